// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include <bpf/bpf.h>
#include <linux/pkt_sched.h>

/* Before lib/vrf.h, which otherwise defines some of the same names. */
#include "zebra-etree/kernel/netlink.h"

#include "lib/darr.h"
#include "lib/frrstr.h"
#include "zebra/zebra_router.h"

#include "zebra-etree/frr/zebra.h"
#include "zebra-etree/kernel/tc.h"

/* Tells our filters from others of the same priority. */
#define FILTER_HANDLE 0x7796

DEFINE_MTYPE_STATIC(ZEBRA, VPLS_FILTER, "VPLS tc filter");

PREDECL_RBTREE_UNIQ(filters);

/* One that we have attached. */
struct tc_filter {
	struct filters_item item;
	int ifindex;
	enum bpf_tc_attach_point direction;
	enum tc_slot slot;
	uint32_t program_id;
	/* Why it could not be attached again. */
	int error;
};

static int filter_cmp(const struct tc_filter *a, const struct tc_filter *b)
{
	return numcmp(a->ifindex, b->ifindex)
	       ?: numcmp(a->direction, b->direction) ?: numcmp(a->slot, b->slot);
}

DECLARE_RBTREE_UNIQ(filters, struct tc_filter, item, filter_cmp);

static struct filters_head filters = INIT_RBTREE_UNIQ(filters);

static int note_qdisc_kind(const struct nlmsghdr *message, void *arg)
{
	const struct nlattr *kind = rtnl_attribute(message, sizeof(struct tcmsg), TCA_KIND);

	*(bool *)arg = kind && strmatch(mnl_attr_get_str(kind), "clsact");
	return MNL_CB_OK;
}

/* The older ingress qdisc would take an egress filter and run it on ingress. */
static bool has_egress_hook(int ifindex)
{
	struct rtnl_request request;
	struct tcmsg *qdisc = rtnl_begin(&request, RTM_GETQDISC, NLM_F_ECHO, sizeof(*qdisc));
	bool clsact = false;

	qdisc->tcm_ifindex = ifindex;
	qdisc->tcm_parent = TC_H_CLSACT;
	rtnl_send(&request, note_qdisc_kind, &clsact);
	return clsact;
}

static int attach(struct tc_filter *filter, int program_fd)
{
	LIBBPF_OPTS(bpf_tc_hook, hook, .ifindex = filter->ifindex,
		    .attach_point = filter->direction);
	LIBBPF_OPTS(bpf_tc_opts, options, .handle = FILTER_HANDLE, .priority = filter->slot,
		    .prog_fd = program_fd, .flags = BPF_TC_F_REPLACE);
	int error = 0;

	frr_with_privs (&zserv_privs) {
		error = bpf_tc_hook_create(&hook);
		if (error == -EEXIST)
			error = filter->direction == BPF_TC_INGRESS ||
						has_egress_hook(filter->ifindex)
					? 0
					: -EBUSY;
		if (!error)
			error = bpf_tc_attach(&hook, &options);
	}
	if (!error)
		filter->program_id = options.prog_id;
	return error;
}

static struct tc_filter *find(int ifindex, enum bpf_tc_attach_point direction, enum tc_slot slot)
{
	struct tc_filter key = { .ifindex = ifindex, .direction = direction, .slot = slot };

	return filters_find(&filters, &key);
}

/* The filters of one interface are neighbours. */
static struct tc_filter *first_on(int ifindex)
{
	struct tc_filter *filter = filters_find_gteq(&filters,
						     &(struct tc_filter){ .ifindex = ifindex });

	return filter && filter->ifindex == ifindex ? filter : NULL;
}

static struct tc_filter *next_on_same(struct tc_filter *filter)
{
	struct tc_filter *next = filters_next(&filters, filter);

	return next && next->ifindex == filter->ifindex ? next : NULL;
}

static void forget(struct tc_filter *filter)
{
	if (!filter)
		return;
	filters_del(&filters, filter);
	XFREE(MTYPE_VPLS_FILTER, filter);
}

int tc_attach(int ifindex, enum bpf_tc_attach_point direction, enum tc_slot slot,
	      const struct bpf_program *program)
{
	struct tc_filter wanted = { .ifindex = ifindex, .direction = direction, .slot = slot };
	int error = attach(&wanted, bpf_program__fd(program));
	struct tc_filter *filter;

	if (error)
		return error;
	forget(find(ifindex, direction, slot));
	filter = XMALLOC(MTYPE_VPLS_FILTER, sizeof(*filter));
	*filter = wanted;
	filters_add(&filters, filter);
	return 0;
}

void tc_detach(int ifindex, enum bpf_tc_attach_point direction, enum tc_slot slot)
{
	LIBBPF_OPTS(bpf_tc_hook, hook, .ifindex = ifindex, .attach_point = direction);
	LIBBPF_OPTS(bpf_tc_opts, options, .handle = FILTER_HANDLE, .priority = slot);

	forget(find(ifindex, direction, slot));
	if (rtnl_frozen())
		return;
	frr_with_privs (&zserv_privs)
		bpf_tc_detach(&hook, &options);
}

static uint32_t tc_program_id(int ifindex, enum bpf_tc_attach_point direction, enum tc_slot slot)
{
	LIBBPF_OPTS(bpf_tc_hook, hook, .ifindex = ifindex, .attach_point = direction);
	LIBBPF_OPTS(bpf_tc_opts, options, .handle = FILTER_HANDLE, .priority = slot);

	frr_with_privs (&zserv_privs)
		bpf_tc_query(&hook, &options);
	return options.prog_id;
}

uint32_t *tc_programs(unsigned int slots)
{
	struct if_nameindex *interfaces = if_nameindex();
	uint32_t *ids = NULL;

	if (!interfaces)
		return NULL;
	for (const struct if_nameindex *entry = interfaces; entry->if_index; entry++)
		for (enum tc_slot slot = TC_SLOT_CFM; slot <= TC_SLOT_CFM_EGRESS; slot++)
			for (int way = BPF_TC_INGRESS; way <= BPF_TC_EGRESS; way++) {
				uint32_t id = slots & TC_SLOT_BIT(slot)
						      ? tc_program_id((int)entry->if_index, way,
								      slot)
						      : 0;

				if (id)
					darr_push(ids, id);
			}
	if_freenameindex(interfaces);
	return ids;
}

static int attach_again(struct tc_filter *filter)
{
	int fd = -1, error;

	frr_with_privs (&zserv_privs)
		fd = bpf_prog_get_fd_by_id(filter->program_id);
	if (fd < 0)
		return fd;
	error = attach(filter, fd);
	close(fd);
	return error;
}

static void mend(struct tc_filter *filter, const char *ifname)
{
	int old_error = filter->error;

	filter->error = 0;
	if (tc_program_id(filter->ifindex, filter->direction, filter->slot) == filter->program_id)
		return;
	filter->error = attach_again(filter);
	if (!filter->error)
		zlog_warn("VPLS: our filter %u on %s was gone, and is attached again", filter->slot,
			  ifname);
	else if (filter->error != old_error)
		zlog_err("VPLS: our filter %u on %s is gone, and cannot be attached again: %s",
			 filter->slot, ifname, safe_strerror(-filter->error));
}

bool tc_mend(int ifindex)
{
	struct tc_filter *filter = first_on(ifindex);
	char ifname[IFNAMSIZ];
	bool sound = true;

	if (filter && !if_indextoname(ifindex, ifname)) {
		while ((filter = first_on(ifindex)))
			forget(filter);
		return false;
	}
	for (; filter; filter = next_on_same(filter)) {
		mend(filter, ifname);
		sound &= !filter->error;
	}
	return sound;
}

bool tc_expects(int ifindex, uint32_t program_id)
{
	for (struct tc_filter *filter = first_on(ifindex); filter; filter = next_on_same(filter))
		if (filter->program_id == program_id)
			return true;
	return false;
}

int tc_error(int ifindex, enum tc_slot slot)
{
	for (struct tc_filter *filter = first_on(ifindex); filter; filter = next_on_same(filter))
		if (filter->slot == slot && filter->error)
			return filter->error;
	return 0;
}

void tc_finish(void)
{
	struct tc_filter *filter;

	while ((filter = filters_pop(&filters)))
		XFREE(MTYPE_VPLS_FILTER, filter);
}

static void detach_stray(int ifindex, enum bpf_tc_attach_point direction, enum tc_slot slot)
{
	if (!find(ifindex, direction, slot))
		tc_detach(ifindex, direction, slot);
}

void tc_detach_strays(enum tc_slot slot)
{
	struct if_nameindex *interfaces = if_nameindex();

	if (!interfaces)
		return;
	/* An ingress program sends frames to other links, and relies on their egress programs. */
	for (const struct if_nameindex *entry = interfaces; entry->if_index; entry++)
		detach_stray((int)entry->if_index, BPF_TC_INGRESS, slot);
	for (const struct if_nameindex *entry = interfaces; entry->if_index; entry++)
		detach_stray((int)entry->if_index, BPF_TC_EGRESS, slot);
	if_freenameindex(interfaces);
}
