// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/frrevent.h"
#include "zebra/zebra_router.h"

#include "zebra-etree/bpf/vpls.skel.h"
#include "zebra-etree/fib/datapath.h"
#include "zebra-etree/fib/leftovers.h"
#include "zebra-etree/base/debug.h"
#include "zebra-etree/frr/privileges.h"

DEFINE_HOOK(datapath_event, (const struct dp_event *event), (event));

/* A load runs the verifier, so every service should not try a failing one in turn. */
#define RETRY_SECONDS 2

static struct vpls_bpf *object;
static struct ring_buffer *event_ring;
static struct event *event_reader;
static int load_error;
static time_t load_tried;

int datapath_map_fd(const char *name)
{
	return object ? bpf_object__find_map_fd_by_name(object->obj, name) : -ENODEV;
}

int datapath_attach(int ifindex, enum bpf_tc_attach_point direction, enum tc_slot slot,
		    enum dp_program program)
{
	if (!object)
		return -ENODEV;

	const struct bpf_program *const programs[] = {
		[DP_PROGRAM_CIRCUIT_INGRESS] = object->progs.circuit_ingress,
		[DP_PROGRAM_CIRCUIT_EGRESS] = object->progs.circuit_egress,
		[DP_PROGRAM_HUB_INGRESS] = object->progs.hub_ingress,
		[DP_PROGRAM_HUB_EGRESS] = object->progs.hub_egress,
		[DP_PROGRAM_GATHER_INGRESS] = object->progs.gather_ingress,
		[DP_PROGRAM_PORT_INGRESS] = object->progs.port_ingress,
		[DP_PROGRAM_SILENCE] = object->progs.silence,
	};

	DEBUGD(&debug_dataplane, "Attaching %s to ifindex %d", bpf_program__name(programs[program]),
	       ifindex);
	return tc_attach(ifindex, direction, slot, programs[program]);
}

static int event_received(void *context, void *data, size_t size)
{
	hook_call(datapath_event, data);
	return 0;
}

static void read_events(struct event *event)
{
	ring_buffer__consume(event_ring);
	event_add_read(zrouter.master, read_events, NULL, EVENT_FD(event), &event_reader);
}

static int listen_to_events(void)
{
	event_ring = ring_buffer__new(bpf_map__fd(object->maps.events), event_received, NULL, NULL);
	if (!event_ring)
		return -errno;
	event_add_read(zrouter.master, read_events, NULL, ring_buffer__epoll_fd(event_ring),
		       &event_reader);
	return 0;
}

static int open_object(void)
{
	object = vpls_bpf__open();
	return object ? 0 : -errno;
}

static int load_object(void)
{
	int error = vpls_bpf__load(object) ?: leftovers_prepare(object->obj) ?: listen_to_events();

	if (error)
		datapath_close();
	return error;
}

/* Returns why it cannot be done, or NULL. */
static const char *load_on_leftovers(void)
{
	const char *problem = open_object() ? "ours cannot be opened"
					    : leftovers_reuse(object->obj);

	if (problem)
		datapath_close();
	else if (load_object())
		problem = "our programs cannot be loaded on its maps";
	return problem;
}

static bool adopt(void (*old_label)(uint32_t label))
{
	const char *problem;

	if (!leftovers_find())
		return false;
	problem = load_on_leftovers();
	if (problem) {
		zlog_warn(
			"VPLS: building the data path anew rather than adopting an earlier zebra's: %s",
			problem);
		leftovers_each_label(old_label);
		leftovers_release_ports();
	}
	return !problem;
}

bool datapath_adopt(void (*old_label)(uint32_t label))
{
	bool adopted = false;

	frr_with_privs (&zserv_privs)
		adopted = adopt(old_label);
	leftovers_close();
	return adopted;
}

int datapath_open(void)
{
	if (object || (load_error && monotime(NULL) - load_tried < RETRY_SECONDS))
		return load_error;

	frr_with_privs (&zserv_privs)
		load_error = open_object() ?: load_object();
	load_tried = monotime(NULL);
	return load_error;
}

void datapath_close(void)
{
	event_cancel(&event_reader);
	ring_buffer__free(event_ring);
	event_ring = NULL;
	datapath_tables_close();
	vpls_bpf__destroy(object);
	object = NULL;
}
