// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include <bpf/bpf.h>
#include <linux/pkt_cls.h>
#include <linux/pkt_sched.h>

#include "lib/darr.h"
#include "lib/frrstr.h"

#include "zebra-etree/frr/zebra.h"
#include "zebra-etree/kernel/link_facts.h"
#include "zebra-etree/kernel/registry.h"

/* Tells our filters from others of the same priority. */
#define FILTER_HANDLE 0x7796

#define EGRESS_SLOTS  (TC_INGRESS(0) - TC_EGRESS(1))
#define INGRESS_SLOTS (EGRESS_SLOTS << TC_PRIORITIES)

/* A filter of ours, or of an earlier zebra's, as the kernel reports it. */
struct filter {
	int ifindex;
	unsigned int slot;
	uint32_t program_id;
};

/* A dynamic array, which is emptied from its end. */
static struct filter *strays;
static struct paced_job stray_job;

/* Of the first slot in a set. */
static unsigned int number_of(unsigned int slots)
{
	return __builtin_ctz(slots);
}

static bool is_of_kind(const struct nlmsghdr *message, const char *name)
{
	return strmatch(rtnl_text(rtnl_attribute(message, sizeof(struct tcmsg), TCA_KIND)), name);
}

/* Adds a qdisc to a dynamic array, as a filter in all the slots that it has. */
static int note_qdisc(const struct nlmsghdr *message, void *arg)
{
	const struct tcmsg *qdisc = mnl_nlmsg_get_payload(message);
	unsigned int slots = INGRESS_SLOTS | (is_of_kind(message, "clsact") ? EGRESS_SLOTS : 0);
	struct filter **qdiscs = arg;

	if (qdisc->tcm_parent == TC_H_CLSACT)
		darr_push(*qdiscs, ((struct filter){ qdisc->tcm_ifindex, slots }));
	return MNL_CB_OK;
}

/* The older ingress qdisc would take an egress filter and run it on ingress. */
static bool has_egress_hook(int ifindex)
{
	struct rtnl_request request;
	struct tcmsg *qdisc = rtnl_begin(&request, RTM_GETQDISC, NLM_F_ECHO, sizeof(*qdisc));
	struct filter *found = NULL;
	bool has;

	qdisc->tcm_ifindex = ifindex;
	qdisc->tcm_parent = TC_H_CLSACT;
	rtnl_send(&request, note_qdisc, &found);
	has = found && found->slot & EGRESS_SLOTS;
	darr_free(found);
	return has;
}

static struct bpf_tc_hook hook_of(int ifindex, enum tc_slot slot)
{
	return (struct bpf_tc_hook){
		.sz = sizeof(struct bpf_tc_hook),
		.ifindex = ifindex,
		.attach_point = slot & EGRESS_SLOTS ? BPF_TC_EGRESS : BPF_TC_INGRESS,
	};
}

static int attach_filter(int ifindex, enum tc_slot slot, int fd, uint32_t *program_id)
{
	struct bpf_tc_hook hook = hook_of(ifindex, slot);
	LIBBPF_OPTS(bpf_tc_opts, options, .handle = FILTER_HANDLE, .prog_fd = fd,
		    .priority = number_of(slot) % TC_PRIORITIES, .flags = BPF_TC_F_REPLACE);
	int error = bpf_tc_hook_create(&hook);

	if (error == -EEXIST)
		error = slot & INGRESS_SLOTS || has_egress_hook(ifindex) ? 0 : -EBUSY;
	if (!error)
		error = bpf_tc_attach(&hook, &options);
	*program_id = options.prog_id;
	return error;
}

static int attach(int ifindex, enum tc_slot slot, int fd)
{
	struct port *port;
	uint32_t id = 0;
	int error = 0;

	frr_with_privs (&zserv_privs) {
		if (slot == TC_SLOT_XDP)
			error = bpf_xdp_attach(ifindex, fd, XDP_FLAGS_DRV_MODE, NULL)
					?: bpf_xdp_query_id(ifindex, XDP_FLAGS_DRV_MODE, &id);
		else
			error = attach_filter(ifindex, slot, fd, &id);
	}
	if (error)
		return error;
	port = registry_get(ifindex);
	port->programs[number_of(slot)] = id;
	port->filled |= slot;
	port->broken &= ~slot;
	return 0;
}

int tc_attach(int ifindex, enum tc_slot slot, const struct bpf_program *program)
{
	return tc_is_attached(ifindex, slot) ? 0 : attach(ifindex, slot, bpf_program__fd(program));
}

void tc_detach(int ifindex, unsigned int slots)
{
	struct port *port = registry_get(ifindex);

	port->filled &= ~slots;
	port->broken &= ~slots;
	registry_put(ifindex);
	for (; slots && !rtnl_frozen(); slots &= slots - 1) {
		struct bpf_tc_hook hook = hook_of(ifindex, 1U << number_of(slots));
		LIBBPF_OPTS(bpf_tc_opts, options, .handle = FILTER_HANDLE,
			    .priority = number_of(slots) % TC_PRIORITIES);

		frr_with_privs (&zserv_privs)
			bpf_tc_detach(&hook, &options);
	}
}

bool tc_is_attached(int ifindex, unsigned int slots)
{
	const struct port *port = registry_find(ifindex);

	return port && (port->filled & ~port->broken & slots) == slots;
}

bool tc_is_broken(int ifindex, unsigned int slots)
{
	const struct port *port = registry_find(ifindex);

	return port && port->broken & slots;
}

static int note_filter(const struct nlmsghdr *message, void *arg)
{
	const struct tcmsg *header = mnl_nlmsg_get_payload(message);
	const struct nlattr *options = rtnl_attribute(message, sizeof(*header), TCA_OPTIONS);
	bool egress = TC_H_MIN(header->tcm_parent) == TC_H_MIN_EGRESS;
	uint32_t priority = header->tcm_info >> 16;
	struct filter **filters = arg;

	if (header->tcm_handle == FILTER_HANDLE && priority < TC_PRIORITIES &&
	    is_of_kind(message, "bpf"))
		*darr_append(*filters) = (struct filter){
			.ifindex = header->tcm_ifindex,
			.slot = egress ? TC_EGRESS(priority) : TC_INGRESS(priority),
			.program_id = rtnl_u32(rtnl_nested(options, TCA_BPF_ID)),
		};
	return MNL_CB_OK;
}

static void read_hook(int ifindex, uint16_t hook, struct filter **filters)
{
	struct rtnl_request request;
	struct tcmsg *header = rtnl_begin(&request, RTM_GETTFILTER, NLM_F_DUMP, sizeof(*header));

	header->tcm_ifindex = ifindex;
	header->tcm_parent = TC_H_MAKE(TC_H_CLSACT, hook);
	rtnl_send(&request, note_filter, filters);
}

/* Adds to a dynamic array all of ours on the hooks that those slots are of. */
static void read_filters(int ifindex, unsigned int slots, struct filter **filters)
{
	if (slots & INGRESS_SLOTS)
		read_hook(ifindex, TC_H_MIN_INGRESS, filters);
	if (slots & EGRESS_SLOTS)
		read_hook(ifindex, TC_H_MIN_EGRESS, filters);
}

static struct filter *read_all_filters(void)
{
	struct filter *qdiscs = NULL, *filters = NULL, *qdisc;
	struct rtnl_request request;

	rtnl_begin(&request, RTM_GETQDISC, NLM_F_DUMP, sizeof(struct tcmsg));
	rtnl_send(&request, note_qdisc, &qdiscs);
	darr_foreach_p (qdiscs, qdisc) {
		const struct port *port = registry_find(qdisc->ifindex);

		if (!port || !port->intent.deleting)
			read_filters(qdisc->ifindex, qdisc->slot, &filters);
	}
	darr_free(qdiscs);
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
		if (filter->program_id && slots & filter->slot)
			darr_push(ids, filter->program_id);
	darr_free(filters);
	if (ids)
		qsort(ids, darr_len(ids), sizeof(*ids), newest_first);
	return ids;
}

static void attach_again(struct port *port, enum tc_slot slot, const char *ifname)
{
	char what[sizeof("XDP program")] = "XDP program";
	int fd = -1, error;

	frr_with_privs (&zserv_privs)
		fd = bpf_prog_get_fd_by_id(port->programs[number_of(slot)]);
	error = fd < 0 ? fd : attach(port->ifindex, slot, fd);
	if (fd >= 0)
		close(fd);

	if (slot != TC_SLOT_XDP)
		snprintf(what, sizeof(what), "filter %u", number_of(slot) % TC_PRIORITIES);
	if (!error)
		zlog_warn("VPLS: our %s on %s was gone, and is attached again", what, ifname);
	else if (!(port->broken & slot))
		zlog_err("VPLS: our %s on %s is gone, and cannot be attached again: %s", what,
			 ifname, safe_strerror(-error));
	if (error)
		port->broken |= slot;
}

bool tc_repair(const struct link_facts *facts)
{
	struct port *port = registry_get(facts->ifindex);
	struct filter *filters = NULL, *filter;
	unsigned int lost = port->filled;

	darr_push(filters, ((struct filter){ port->ifindex, TC_SLOT_XDP, facts->xdp }));
	read_filters(port->ifindex, port->filled, &filters);
	darr_foreach_p (filters, filter)
		if (filter->program_id == port->programs[number_of(filter->slot)])
			lost &= ~filter->slot;
	darr_free(filters);

	port->broken &= lost;
	for (; lost; lost &= lost - 1)
		attach_again(port, 1U << number_of(lost), facts->name);
	return !port->broken;
}

static void detach_strays(struct paced_job *job)
{
	while (darr_len(strays) && !pacer_turn_is_over()) {
		struct filter stray = darr_pop(strays);

		if (!tc_is_attached(stray.ifindex, stray.slot))
			tc_detach(stray.ifindex, stray.slot);
	}
	/* An old program must not send frames to a port that has got our new ones. */
	if (darr_len(strays))
		pacer_add_first(job, detach_strays);
}

/*
 * The highest slots go first. An ingress program sends frames to other links,
 * and relies on their egress programs; and the core's feed the circuits'.
 */
static int slot_cmp(const void *a, const void *b)
{
	return numcmp(((const struct filter *)a)->slot, ((const struct filter *)b)->slot);
}

void tc_detach_strays(unsigned int slots)
{
	struct filter *filters = read_all_filters(), *filter;

	darr_foreach_p (filters, filter)
		if (slots & filter->slot)
			darr_push(strays, *filter);
	darr_free(filters);
	if (!strays)
		return;
	qsort(strays, darr_len(strays), sizeof(*strays), slot_cmp);
	pacer_add(&stray_job, detach_strays);
}

void tc_finish(void)
{
	pacer_cancel(&stray_job);
	darr_free(strays);
}
