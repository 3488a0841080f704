// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include <sys/mman.h>

#include "zebra-etree/bpf/vpls.skel.h"
#include "zebra-etree/fib/backend.h"

DEFINE_HOOK(fib_event, (const struct dp_event *event), (event));

struct vpls_bpf *fib_object;
struct dp_globals *fib_globals;

static const char *const map_names[FIB_TABLE_COUNT] = {
	[FIB_SERVICES] = "services",
	[FIB_ENDPOINTS] = "endpoints",
	[FIB_LABELS] = "label_actions",
	[FIB_NEXT_HOPS] = "next_hops",
	[FIB_PORTS] = "port_table",
	[FIB_MAC_POOLS] = "mac_pools",
	[FIB_CIRCUIT_KEYS] = "circuit_keys",
	[FIB_SERVICE_RECORDS] = "service_records",
	[FIB_ENDPOINT_RECORDS] = "end_records",
	[FIB_RANGE_RECORDS] = "range_records",
};

int backend_map(enum fib_table table)
{
	return fib_object ? bpf_object__find_map_fd_by_name(fib_object->obj, map_names[table])
			  : -ENODEV;
}

static int size_maps(void)
{
	return bpf_map__set_max_entries(fib_object->maps.sequencer_cpus,
					libbpf_num_possible_cpus());
}

static int fill_maps(void)
{
	int error = leftovers_prepare(fib_object->obj);

	if (error)
		return error;
	fib_globals = map_memory(bpf_map__fd(fib_object->maps.globals), sizeof(*fib_globals));
	return fib_globals ? 0 : -errno;
}

static void event_received(const void *event)
{
	hook_call(fib_event, event);
}

DEFINE_LOADER(loader, vpls_bpf, fib_object, .adjust = size_maps, .loaded = fill_maps,
	      .ring = "events", .received = event_received);

bool backend_adopt(uint16_t records_version, void (*old_label)(uint32_t label))
{
	return leftovers_adopt(&loader, records_version, old_label);
}

int backend_open(void)
{
	return loader_load(&loader);
}

void backend_close(void)
{
	if (fib_globals)
		munmap(fib_globals, sizeof(*fib_globals));
	fib_globals = NULL;
	loader_close(&loader);
}
