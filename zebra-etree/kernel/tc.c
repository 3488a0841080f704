// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include <bpf/bpf.h>
#include <linux/pkt_cls.h>
#include <linux/pkt_sched.h>

#include "lib/darr.h"
#include "lib/frrstr.h"

#include "zebra-etree/base/pacer.h"
#include "zebra-etree/frr/zebra.h"
#include "zebra-etree/kernel/netlink.h"
#include "zebra-etree/kernel/registry.h"
#include "zebra-etree/kernel/tc.h"

/* Tells our filters from others of the same priority. */
#define FILTER_HANDLE 0x7796

/* A filter of ours, or of an earlier zebra's, as the kernel reports it. */
struct filter {
	int ifindex;
	enum bpf_tc_attach_point direction;
	enum tc_slot slot;
	uint32_t program_id;
};

/* A dynamic array, which is emptied from its end. */
static struct filter *strays;
static struct paced_job stray_job;

static struct port_filter *entry_of(struct port *port, enum bpf_tc_attach_point direction,
				    enum tc_slot slot)
{
	return &port->filters[slot][direction == BPF_TC_EGRESS];
}

static bool is_of_kind(const struct nlmsghdr *message, const char *name)
{
	const struct nlattr *kind = rtnl_attribute(message, sizeof(struct tcmsg), TCA_KIND);

	return kind && strmatch(mnl_attr_get_str(kind), name);
}

/* Adds to a dynamic array the hooks of a qdisc, as filters with no slot. */
static int note_hooks(const struct nlmsghdr *message, void *arg)
{
	const struct tcmsg *qdisc = mnl_nlmsg_get_payload(message);
	struct filter **hooks = arg;

	if (qdisc->tcm_parent == TC_H_CLSACT)
		darr_push(*hooks, ((struct filter){ qdisc->tcm_ifindex, BPF_TC_INGRESS }));
	if (is_of_kind(message, "clsact"))
		darr_push(*hooks, ((struct filter){ qdisc->tcm_ifindex, BPF_TC_EGRESS }));
	return MNL_CB_OK;
}

/* The older ingress qdisc would take an egress filter and run it on ingress. */
static bool has_egress_hook(int ifindex)
{
	struct rtnl_request request;
	struct tcmsg *qdisc = rtnl_begin(&request, RTM_GETQDISC, NLM_F_ECHO, sizeof(*qdisc));
	struct filter *hooks = NULL;
	bool both;

	qdisc->tcm_ifindex = ifindex;
	qdisc->tcm_parent = TC_H_CLSACT;
	rtnl_send(&request, note_hooks, &hooks);
	both = darr_len(hooks) == 2;
	darr_free(hooks);
	return both;
}

static int attach(int ifindex, enum bpf_tc_attach_point direction, enum tc_slot slot, int fd)
{
	LIBBPF_OPTS(bpf_tc_hook, hook, .ifindex = ifindex, .attach_point = direction);
	LIBBPF_OPTS(bpf_tc_opts, options, .handle = FILTER_HANDLE, .priority = slot, .prog_fd = fd,
		    .flags = BPF_TC_F_REPLACE);
	int error = 0;

	frr_with_privs (&zserv_privs) {
		error = bpf_tc_hook_create(&hook);
		if (error == -EEXIST)
			error = direction == BPF_TC_INGRESS || has_egress_hook(ifindex) ? 0
											: -EBUSY;
		if (!error)
			error = bpf_tc_attach(&hook, &options);
	}
	if (!error)
		*entry_of(registry_get(ifindex), direction,
			  slot) = (struct port_filter){ .program_id = options.prog_id };
	return error;
}

int tc_attach(int ifindex, enum bpf_tc_attach_point direction, enum tc_slot slot,
	      const struct bpf_program *program)
{
	return attach(ifindex, direction, slot, bpf_program__fd(program));
}

void tc_detach(int ifindex, enum bpf_tc_attach_point direction, enum tc_slot slot)
{
	LIBBPF_OPTS(bpf_tc_hook, hook, .ifindex = ifindex, .attach_point = direction);
	LIBBPF_OPTS(bpf_tc_opts, options, .handle = FILTER_HANDLE, .priority = slot);
	struct port *port = registry_get(ifindex);

	*entry_of(port, direction, slot) = (struct port_filter){};
	registry_put(port);
	if (rtnl_frozen())
		return;
	frr_with_privs (&zserv_privs)
		bpf_tc_detach(&hook, &options);
}

bool tc_is_attached(int ifindex, enum bpf_tc_attach_point direction, enum tc_slot slot)
{
	struct port *port = registry_find(ifindex);

	return port && entry_of(port, direction, slot)->program_id &&
	       !entry_of(port, direction, slot)->error;
}

int tc_error(int ifindex, enum tc_slot slot)
{
	const struct port *port = registry_find(ifindex);

	return port ? port->filters[slot][0].error ?: port->filters[slot][1].error : 0;
}

/* Returns false if it is not of a BPF filter in one of our slots. */
static bool parse_filter(const struct nlmsghdr *message, struct filter *filter)
{
	const struct tcmsg *header = mnl_nlmsg_get_payload(message);
	const struct nlattr *id;

	if (message->nlmsg_type != RTM_NEWTFILTER || header->tcm_handle != FILTER_HANDLE ||
	    header->tcm_info >> 16 >= TC_SLOTS || !is_of_kind(message, "bpf"))
		return false;
	id = rtnl_nested(rtnl_attribute(message, sizeof(*header), TCA_OPTIONS), TCA_BPF_ID);
	*filter = (struct filter){
		.ifindex = header->tcm_ifindex,
		.direction = TC_H_MIN(header->tcm_parent) == TC_H_MIN_EGRESS ? BPF_TC_EGRESS
									     : BPF_TC_INGRESS,
		.slot = header->tcm_info >> 16,
		.program_id = id ? mnl_attr_get_u32(id) : 0,
	};
	return true;
}

bool tc_is_expected(const struct nlmsghdr *notification)
{
	struct filter filter;
	struct port *port = parse_filter(notification, &filter) ? registry_find(filter.ifindex)
								: NULL;

	return port &&
	       entry_of(port, filter.direction, filter.slot)->program_id == filter.program_id;
}

static int note_filter(const struct nlmsghdr *message, void *arg)
{
	struct filter **filters = arg, filter;

	if (parse_filter(message, &filter))
		darr_push(*filters, filter);
	return MNL_CB_OK;
}

static void read_filters(int ifindex, enum bpf_tc_attach_point direction, struct filter **filters)
{
	struct rtnl_request request;
	struct tcmsg *header = rtnl_begin(&request, RTM_GETTFILTER, NLM_F_DUMP, sizeof(*header));

	header->tcm_ifindex = ifindex;
	header->tcm_parent = TC_H_MAKE(TC_H_CLSACT, direction == BPF_TC_EGRESS ? TC_H_MIN_EGRESS
									       : TC_H_MIN_INGRESS);
	rtnl_send(&request, note_filter, filters);
}

/* Asks once for each hook that exists, whatever the number of slots. */
static struct filter *read_all_filters(void)
{
	struct filter *hooks = NULL, *filters = NULL, *hook;
	struct rtnl_request request;

	rtnl_begin(&request, RTM_GETQDISC, NLM_F_DUMP, sizeof(struct tcmsg));
	rtnl_send(&request, note_hooks, &hooks);
	darr_foreach_p (hooks, hook) {
		const struct port *port = registry_find(hook->ifindex);

		if (!port || !port->intent.deleting)
			read_filters(hook->ifindex, hook->direction, &filters);
	}
	darr_free(hooks);
	return filters;
}

static int newest_first(const void *a, const void *b)
{
	return numcmp(*(const uint32_t *)b, *(const uint32_t *)a);
}

uint32_t *tc_programs(unsigned int slots)
{
	struct filter *filters = read_all_filters(), *filter;
	uint32_t *ids = NULL;

	darr_foreach_p (filters, filter)
		if (filter->program_id && slots & TC_SLOT_BIT(filter->slot))
			darr_push(ids, filter->program_id);
	darr_free(filters);
	if (ids)
		qsort(ids, darr_len(ids), sizeof(*ids), newest_first);
	return ids;
}

static void attach_again(struct port *port, enum bpf_tc_attach_point direction, enum tc_slot slot,
			 const char *ifname)
{
	struct port_filter *entry = entry_of(port, direction, slot);
	int fd = -1, error;

	frr_with_privs (&zserv_privs)
		fd = bpf_prog_get_fd_by_id(entry->program_id);
	error = fd < 0 ? fd : attach(port->ifindex, direction, slot, fd);
	if (fd >= 0)
		close(fd);
	if (!error)
		zlog_warn("VPLS: our filter %u on %s was gone, and is attached again", slot,
			  ifname);
	else if (error != entry->error)
		zlog_err("VPLS: our filter %u on %s is gone, and cannot be attached again: %s",
			 slot, ifname, safe_strerror(-error));
	entry->error = error;
}

static bool repair_hook(struct port *port, enum bpf_tc_attach_point direction, const char *ifname)
{
	struct filter *filters = NULL, *filter;
	uint32_t found[TC_SLOTS] = {};
	bool intact = true;

	read_filters(port->ifindex, direction, &filters);
	darr_foreach_p (filters, filter)
		found[filter->slot] = filter->program_id;
	darr_free(filters);

	for (enum tc_slot slot = 0; slot < TC_SLOTS; slot++) {
		struct port_filter *entry = entry_of(port, direction, slot);

		if (entry->program_id && entry->program_id != found[slot])
			attach_again(port, direction, slot, ifname);
		else
			entry->error = 0;
		intact &= !entry->error;
	}
	return intact;
}

bool tc_repair(struct port *port, const char *ifname)
{
	bool ingress_intact = repair_hook(port, BPF_TC_INGRESS, ifname);

	return repair_hook(port, BPF_TC_EGRESS, ifname) && ingress_intact;
}

static void detach_strays(struct paced_job *job)
{
	while (darr_len(strays) && !pacer_turn_is_over()) {
		struct filter stray = darr_pop(strays);

		if (!tc_is_attached(stray.ifindex, stray.direction, stray.slot))
			tc_detach(stray.ifindex, stray.direction, stray.slot);
	}
	/* An old program must not send frames to a port that has got our new ones. */
	if (darr_len(strays))
		pacer_add_first(job, detach_strays);
}

/*
 * Those that go first are last. An ingress program sends frames to other links,
 * and relies on their egress programs; and the core's feed the circuits'.
 */
static int removal_cmp(const void *first, const void *second)
{
	const struct filter *a = first, *b = second;

	return numcmp(b->direction, a->direction) ?: numcmp(a->slot, b->slot);
}

void tc_detach_strays(unsigned int slots)
{
	struct filter *filters = read_all_filters(), *filter;

	darr_foreach_p (filters, filter)
		if (slots & TC_SLOT_BIT(filter->slot) &&
		    !tc_is_attached(filter->ifindex, filter->direction, filter->slot))
			darr_push(strays, *filter);
	darr_free(filters);
	if (!strays)
		return;
	qsort(strays, darr_len(strays), sizeof(*strays), removal_cmp);
	pacer_add(&stray_job, detach_strays);
}

void tc_finish(void)
{
	pacer_cancel(&stray_job);
	darr_free(strays);
}
