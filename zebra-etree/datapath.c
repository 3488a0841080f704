// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include <bpf/bpf.h>

#include "lib/frrevent.h"
#include "zebra/zebra_router.h"

#include "zebra-etree/bpf/vpls.skel.h"
#include "zebra-etree/datapath.h"
#include "zebra-etree/debug.h"
#include "zebra-etree/privileges.h"

DEFINE_HOOK(datapath_event, (const struct dp_event *event), (event));

/* A load runs the verifier, so every service should not try a failing one in turn. */
#define RETRY_SECONDS 2

#define COUNTER_TEXT(identifier, name, description) { name, description },

const struct dp_counter_text datapath_counters[DP_COUNTER_COUNT] = { DP_COUNTERS(COUNTER_TEXT) };

static struct vpls_bpf *object;
static struct ring_buffer *event_ring;
static struct event *event_reader;
static int load_error;
static time_t load_tried;

static int map_fd(enum dp_map map)
{
	if (!object)
		return -ENODEV;

	const struct bpf_map *const maps[] = {
		[DP_MAP_SERVICES] = object->maps.services,
		[DP_MAP_COUNTERS] = object->maps.counters,
		[DP_MAP_HUBS] = object->maps.hubs,
		[DP_MAP_PORTS] = object->maps.ports,
		[DP_MAP_VLANS] = object->maps.vlans,
		[DP_MAP_CIRCUITS] = object->maps.circuits,
		[DP_MAP_CIRCUIT_STATES] = object->maps.circuit_states,
		[DP_MAP_PSEUDOWIRES] = object->maps.pseudowires,
		[DP_MAP_PSEUDOWIRE_STATES] = object->maps.pseudowire_states,
		[DP_MAP_LABELS] = object->maps.labels,
		[DP_MAP_NEXT_HOPS] = object->maps.next_hops,
		[DP_MAP_MAC_TABLES] = object->maps.mac_tables,
	};

	return bpf_map__fd(maps[map]);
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
		[DP_PROGRAM_PORT_INGRESS] = object->progs.port_ingress,
		[DP_PROGRAM_SILENCE] = object->progs.silence,
	};

	DEBUGD(&debug_dataplane, "Attaching %s to ifindex %d", bpf_program__name(programs[program]),
	       ifindex);
	return tc_attach(ifindex, direction, slot, programs[program]);
}

int datapath_update(enum dp_map map, const void *key, const void *value)
{
	return object ? bpf_map_update_elem(map_fd(map), key, value, BPF_ANY) : -ENODEV;
}

int datapath_lookup(enum dp_map map, const void *key, void *value)
{
	return object ? bpf_map_lookup_elem(map_fd(map), key, value) : -ENODEV;
}

void datapath_delete(enum dp_map map, const void *key)
{
	if (object)
		bpf_map_delete_elem(map_fd(map), key);
}

int datapath_sync(enum dp_map map, const void *key, const void *wanted, void *written, size_t size)
{
	int error;

	if (!memcmp(wanted, written, size))
		return 0;
	error = datapath_update(map, key, wanted);
	if (!error)
		memcpy(written, wanted, size);
	return error;
}

static struct dp_counters *counters_for_each_cpu(void)
{
	return XCALLOC(MTYPE_TMP, libbpf_num_possible_cpus() * sizeof(struct dp_counters));
}

int datapath_counters_reset(uint32_t service)
{
	struct dp_counters *zeros = counters_for_each_cpu();
	int error = datapath_update(DP_MAP_COUNTERS, &service, zeros);

	XFREE(MTYPE_TMP, zeros);
	return error;
}

void datapath_counters_read(uint32_t service, uint64_t frames[DP_COUNTER_COUNT])
{
	struct dp_counters *counters = counters_for_each_cpu();

	datapath_lookup(DP_MAP_COUNTERS, &service, counters);
	for (int counter = 0; counter < DP_COUNTER_COUNT; counter++) {
		frames[counter] = 0;
		for (int cpu = 0; cpu < libbpf_num_possible_cpus(); cpu++)
			frames[counter] += counters[cpu].frames[counter];
	}
	XFREE(MTYPE_TMP, counters);
}

struct dp_traffic datapath_traffic(uint32_t place, const struct dp_traffic *baseline)
{
	union {
		struct dp_traffic traffic;
		struct dp_circuit_state circuit;
		struct dp_pseudowire_state pseudowire;
	} state;
	enum dp_map map = place & DP_PLACE_PSEUDOWIRE ? DP_MAP_PSEUDOWIRE_STATES
						      : DP_MAP_CIRCUIT_STATES;

	if (datapath_lookup(map, &place, &state))
		return (struct dp_traffic){};
	if (baseline) {
		state.traffic.rx_frames -= baseline->rx_frames;
		state.traffic.rx_octets -= baseline->rx_octets;
		state.traffic.tx_frames -= baseline->tx_frames;
		state.traffic.tx_octets -= baseline->tx_octets;
	}
	return state.traffic;
}

struct dp_address datapath_address(const struct ipaddr *address)
{
	struct dp_address words = {};

	if (!IS_IPADDR_NONE(address))
		memcpy(&words, &address->ip, IPADDRSZ(address));
	return words;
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

static int load(void)
{
	int error;

	object = vpls_bpf__open_and_load();
	if (!object)
		return -errno;
	event_ring = ring_buffer__new(bpf_map__fd(object->maps.events), event_received, NULL, NULL);
	if (!event_ring) {
		error = -errno;
		datapath_close();
		return error;
	}
	event_add_read(zrouter.master, read_events, NULL, ring_buffer__epoll_fd(event_ring),
		       &event_reader);
	return 0;
}

int datapath_open(void)
{
	if (object || (load_error && monotime(NULL) - load_tried < RETRY_SECONDS))
		return load_error;

	frr_with_privs (&zserv_privs)
		load_error = load();
	load_tried = monotime(NULL);
	return load_error;
}

void datapath_close(void)
{
	event_cancel(&event_reader);
	ring_buffer__free(event_ring);
	event_ring = NULL;
	vpls_bpf__destroy(object);
	object = NULL;
}
