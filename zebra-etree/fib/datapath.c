// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "zebra-etree/bpf/vpls.skel.h"
#include "zebra-etree/fib/datapath.h"
#include "zebra-etree/fib/leftovers.h"
#include "zebra-etree/base/debug.h"
#include "zebra-etree/kernel/loader.h"
#include "zebra-etree/kernel/old_maps.h"

DEFINE_HOOK(datapath_event, (const struct dp_event *event), (event));

static struct vpls_bpf *object;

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

static void event_received(const void *event)
{
	hook_call(datapath_event, event);
}

static int write_manifest(void)
{
	return leftovers_prepare(object->obj);
}

static const char *check_manifest(void)
{
	return leftovers_check(object->obj);
}

DEFINE_LOADER(loader, vpls_bpf, object, .loaded = write_manifest, .closing = datapath_tables_close,
	      .ring = "events", .received = event_received, .adoptable = true);

bool datapath_adopt(void (*old_label)(uint32_t label))
{
	const char *problem;

	if (!old_maps_open(TC_SLOTS_OF_VPLS, "labels"))
		return false;
	problem = loader_adopt(&loader, check_manifest);
	if (problem) {
		zlog_warn(
			"VPLS: building the data path anew rather than adopting an earlier zebra's: %s",
			problem);
		leftovers_each_label(old_label);
		leftovers_release_ports();
	}
	old_maps_close();
	return !problem;
}

int datapath_open(void)
{
	return loader_load(&loader);
}

void datapath_close(void)
{
	loader_close(&loader);
}
