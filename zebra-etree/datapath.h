// SPDX-License-Identifier: GPL-2.0-or-later
/* The loaded VPLS BPF object: its maps, its programs and its events. */
#ifndef ETREE_ZEBRA_DATAPATH_H
#define ETREE_ZEBRA_DATAPATH_H

#include "lib/hook.h"
#include "lib/ipaddr.h"

#include "zebra-etree/bpf/layout.h"
#include "zebra-etree/tc.h"

/* bpf/maps.h gives each one's key and value. */
enum dp_map {
	DP_MAP_SERVICES,
	DP_MAP_COUNTERS,
	DP_MAP_HUBS,
	DP_MAP_PORTS,
	DP_MAP_VLANS,
	DP_MAP_CIRCUITS,
	DP_MAP_CIRCUIT_STATES,
	DP_MAP_PSEUDOWIRES,
	DP_MAP_PSEUDOWIRE_STATES,
	DP_MAP_LABELS,
	DP_MAP_NEXT_HOPS,
	DP_MAP_MAC_TABLES,
};

enum dp_program {
	DP_PROGRAM_CIRCUIT_INGRESS,
	DP_PROGRAM_CIRCUIT_EGRESS,
	DP_PROGRAM_HUB_INGRESS,
	DP_PROGRAM_HUB_EGRESS,
	DP_PROGRAM_PORT_INGRESS,
	DP_PROGRAM_SILENCE,
};

struct dp_counter_text {
	const char *name;
	const char *description;
};

extern const struct dp_counter_text datapath_counters[DP_COUNTER_COUNT];

DECLARE_HOOK(datapath_event, (const struct dp_event *event), (event));

/* Loads the object on first use. Returns 0 or -errno, as all here do. */
int datapath_open(void);
void datapath_close(void);

/* Until the object is loaded, these fail with -ENODEV. */
int datapath_update(enum dp_map map, const void *key, const void *value);
int datapath_lookup(enum dp_map map, const void *key, void *value);
void datapath_delete(enum dp_map map, const void *key);
int datapath_attach(int ifindex, enum bpf_tc_attach_point direction, enum tc_slot slot,
		    enum dp_program program);

/* Writes `wanted` unless `written`, the caller's copy of the entry, is the same already. */
int datapath_sync(enum dp_map map, const void *key, const void *wanted, void *written, size_t size);

/* A service's counters, summed over the CPUs. Resetting them also makes them. */
int datapath_counters_reset(uint32_t service);
void datapath_counters_read(uint32_t service, uint64_t frames[DP_COUNTER_COUNT]);

/* The traffic of a circuit or pseudowire, less the `baseline` at which it was cleared. */
struct dp_traffic datapath_traffic(uint32_t place, const struct dp_traffic *baseline);

struct dp_address datapath_address(const struct ipaddr *address);

#endif
