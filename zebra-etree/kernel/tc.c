// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include <bpf/bpf.h>
#include <linux/pkt_sched.h>

#include "lib/darr.h"

#include "zebra-etree/frr/zebra.h"
#include "zebra-etree/kernel/netlink.h"
#include "zebra-etree/kernel/registry.h"

/* Tells our filters from others of the same priority. */
#define FILTER_HANDLE 0x7796

/* A slot of an interface. */
struct place {
	int ifindex;
	enum tc_slot slot;
};

struct place_search {
	unsigned int slots;
	/* A dynamic array. */
	struct place *found;
};

/* Where an earlier zebra may have left a filter. They are taken from the end. */
static struct place_search strays;
static struct paced_job stray_job;

static unsigned int number_of(enum tc_slot slot)
{
	return __builtin_ctz(slot);
}

static bool is_egress(enum tc_slot slot)
{
	return slot < TC_INGRESS(0);
}

/* Declares `hook` and `filter`, by which libbpf knows what is in the slot. */
#define DECLARE_FILTER(index, slot)                                                                \
	LIBBPF_OPTS(bpf_tc_hook, hook, .ifindex = (index),                                         \
		    .attach_point = is_egress(slot) ? BPF_TC_EGRESS : BPF_TC_INGRESS);             \
	LIBBPF_OPTS(bpf_tc_opts, filter, .handle = FILTER_HANDLE,                                  \
		    .priority = number_of(slot) % TC_PRIORITIES)

/* The older ingress qdisc has no egress hook, and would take such a filter for its ingress. */
static int note_places(const struct nlmsghdr *message, void *arg)
{
	const struct tcmsg *qdisc = mnl_nlmsg_get_payload(message);
	const char *kind = rtnl_text(rtnl_attribute(message, sizeof(*qdisc), TCA_KIND));
	const struct port *port = registry_find(qdisc->tcm_ifindex);
	struct place_search *search = arg;

	if (qdisc->tcm_parent != TC_H_CLSACT || (port && port->intent.deleting))
		return MNL_CB_OK;
	for (enum tc_slot slot = 1; slot <= search->slots; slot <<= 1)
		if (search->slots & slot && (!is_egress(slot) || strmatch(kind, "clsact")))
			darr_push(search->found, ((struct place){ qdisc->tcm_ifindex, slot }));
	return MNL_CB_OK;
}

/* Adds the slots that have a qdisc, on that interface or with 0 on any. */
static void find_places(int ifindex, struct place_search *search)
{
	struct rtnl_request request;
	struct tcmsg *qdisc = rtnl_begin(&request, RTM_GETQDISC, ifindex ? NLM_F_ECHO : NLM_F_DUMP,
					 sizeof(*qdisc));

	qdisc->tcm_ifindex = ifindex;
	qdisc->tcm_parent = TC_H_CLSACT;
	rtnl_send(&request, note_places, search);
}

/* Returns the program's id, or 0 if there is none, or -errno. */
static int64_t program_in(int ifindex, enum tc_slot slot)
{
	DECLARE_FILTER(ifindex, slot);
	int error = slot == TC_SLOT_XDP
			    ? bpf_xdp_query_id(ifindex, XDP_FLAGS_DRV_MODE, &filter.prog_id)
			    : bpf_tc_query(&hook, &filter);

	return error && error != -ENOENT && error != -EINVAL ? error : (int64_t)filter.prog_id;
}

static int attach_filter(int ifindex, enum tc_slot slot, int fd)
{
	DECLARE_FILTER(ifindex, slot);
	struct place_search search = { slot };
	int error = bpf_tc_hook_create(&hook);

	if (error == -EEXIST) {
		find_places(ifindex, &search);
		error = search.found ? 0 : -EBUSY;
		darr_free(search.found);
	}
	filter.prog_fd = fd;
	filter.flags = BPF_TC_F_REPLACE;
	return error ?: bpf_tc_attach(&hook, &filter);
}

static int attach(int ifindex, enum tc_slot slot, int fd)
{
	struct bpf_prog_info program = {};
	uint32_t size = sizeof(program);
	int error = bpf_obj_get_info_by_fd(fd, &program, &size);
	struct port *port;

	if (error)
		return error;
	frr_with_privs (&zserv_privs)
		error = slot == TC_SLOT_XDP ? bpf_xdp_attach(ifindex, fd, XDP_FLAGS_DRV_MODE, NULL)
					    : attach_filter(ifindex, slot, fd);
	if (error)
		return error;
	port = registry_get(ifindex);
	port->programs[number_of(slot)] = program.id;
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
	for (enum tc_slot slot = 1; slot <= slots && !rtnl_frozen(); slot <<= 1) {
		DECLARE_FILTER(ifindex, slot);

		if (slots & slot)
			frr_with_privs (&zserv_privs)
				bpf_tc_detach(&hook, &filter);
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

uint32_t tc_newest_program(unsigned int slots, uint32_t below)
{
	struct place_search search = { slots };
	const struct place *place;
	uint32_t newest = 0;

	find_places(0, &search);
	darr_foreach_p (search.found, place) {
		int64_t id = program_in(place->ifindex, place->slot);

		if (id > newest && id < below)
			newest = id;
	}
	darr_free(search.found);
	return newest;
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

bool tc_repair(struct port *port, const char *ifname)
{
	for (enum tc_slot slot = 1; slot <= port->filled; slot <<= 1) {
		int64_t id;

		if (!(port->filled & slot))
			continue;
		id = program_in(port->ifindex, slot);
		if (id == port->programs[number_of(slot)])
			port->broken &= ~slot;
		else if (id >= 0)
			attach_again(port, slot, ifname);
	}
	return !port->broken;
}

static void detach_strays(struct paced_job *job)
{
	while (darr_len(strays.found) && !pacer_turn_is_over()) {
		struct place stray = darr_pop(strays.found);

		if (!tc_is_attached(stray.ifindex, stray.slot))
			tc_detach(stray.ifindex, stray.slot);
	}
	/* An old program must not send frames to a port that has got our new ones. */
	if (darr_len(strays.found))
		pacer_add_first(job, detach_strays);
}

/*
 * The highest slots go first. An ingress program sends frames to other links,
 * and relies on their egress programs; and the core's feed the circuits'.
 */
static int slot_cmp(const void *a, const void *b)
{
	return numcmp(((const struct place *)a)->slot, ((const struct place *)b)->slot);
}

void tc_detach_strays(unsigned int slots)
{
	strays.slots = slots;
	find_places(0, &strays);
	if (!strays.found)
		return;
	qsort(strays.found, darr_len(strays.found), sizeof(*strays.found), slot_cmp);
	pacer_add(&stray_job, detach_strays);
}

void tc_finish(void)
{
	pacer_cancel(&stray_job);
	darr_free(strays.found);
}
