// SPDX-License-Identifier: GPL-2.0-or-later
/* zebra's reading and writing of the VPLS maps. Errors are -errno. */
#ifndef ETREE_ZEBRA_FIB_MAPS_H
#define ETREE_ZEBRA_FIB_MAPS_H

#include "lib/ipaddr.h"

#include "zebra-etree/bpf/layout.h"
#include "zebra-etree/kernel/raw_map.h"

/* bpf/maps.h gives each one's key and value. */
enum dp_map {
	DP_MAP_SERVICES,
	DP_MAP_COUNTERS,
	DP_MAP_HUBS,
	DP_MAP_PORTS,
	DP_MAP_VLANS,
	DP_MAP_CIRCUITS,
	DP_MAP_ROOTS,
	DP_MAP_CIRCUIT_STATES,
	DP_MAP_PSEUDOWIRES,
	DP_MAP_PSEUDOWIRE_STATES,
	DP_MAP_LABELS,
	DP_MAP_NEXT_HOPS,
	DP_MAP_MAC_TABLES,
	DP_MAP_SERVICE_RECORDS,
	DP_MAP_CIRCUIT_RECORDS,
	DP_MAP_PSEUDOWIRE_RECORDS,
	DP_MAP_RANGE_RECORDS,
};

/* Until the object is loaded, these fail with -ENODEV. */
int datapath_update(enum dp_map map, const void *key, const void *value);
int datapath_lookup(enum dp_map map, const void *key, void *value);
void datapath_delete(enum dp_map map, const void *key);

/* For 32-bit keys and values of `size` octets. After an error, some may have been written. */
int datapath_update_many(enum dp_map map, const uint32_t *keys, const void *values, size_t size,
			 size_t count);
/* The same, but faster, for keys that the table does not have. */
int datapath_add_many(enum dp_map map, const uint32_t *keys, const void *values, size_t size,
		      size_t count);

/* Not for the counters or the MAC tables. The traffic in a state lacks what its front tallied. */
int datapath_walk(enum dp_map map, map_visitor visit, void *arg);

/* Before the maps themselves are closed. */
void datapath_tables_close(void);

/* Writes `wanted` unless `written`, the caller's copy of the entry, is the same already. */
int datapath_sync(enum dp_map map, const void *key, const void *wanted, void *written, size_t size);

struct dp_address datapath_address(const struct ipaddr *address);
/* For an -errno from the data path. */
const char *datapath_strerror(int error);

#endif
