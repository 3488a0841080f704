// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * How the entries of layout.h are stored.
 *
 * Ids are dense, so most tables are arrays, which zebra maps into its memory. A BPF
 * map cannot grow, so an array is a map of chunks, which zebra adds as it needs them.
 * All chunks of an array have one size, because only then is their lookup inlined.
 *
 * A slot has two copies of its entry. zebra writes the one that is not in use and
 * then raises the version, so a reader never acts on half of an update, even if
 * zebra dies in the middle of one.
 */
#ifndef ETREE_BPF_TABLES_H
#define ETREE_BPF_TABLES_H

#include "zebra-etree/bpf/layout.h"

#define DP_LABELS_MAX	 (1 << 20)
#define DP_PORTS_MAX	 (1U << 31)
#define DP_MAC_POOLS_MAX 32

/* The slots in a chunk. A small PE has one chunk of each, and adding one waits for RCU. */
#define DP_SERVICE_CHUNK  1024
#define DP_ENDPOINT_CHUNK 2048
#define DP_LABEL_CHUNK	  32768
#define DP_NEXT_HOP_CHUNK 256
#define DP_PORT_CHUNK	  131072
#define DP_CHUNKS_MAX	  (DP_PORTS_MAX / DP_PORT_CHUNK)

/* An endpoint counts its traffic in several shards, so that CPUs seldom share a cache line. */
#define DP_TRAFFIC_SHARDS 8

/* What the programs write begins a cache line of its own. */
#define DP_WRITTEN __attribute__((aligned(64)))

struct dp_service_slot {
	__u32 version;
	/* The first endpoint of each flood list, and its length. */
	__u32 flood_first[DP_FLOOD_LISTS];
	__u32 flood_size[DP_FLOOD_LISTS];
	struct dp_service copies[2];

	/* Their difference is the number of its MACs. Only zebra writes the second. */
	__u32 macs_added DP_WRITTEN;
	__u32 macs_removed;
	/* The second in which each type of event was last sent. */
	__u32 event_sent[DP_EVENT_TYPE_COUNT];
	struct dp_wait_budget flood_waits;
	__u64 counters[DP_COUNTER_COUNT];
};

struct dp_endpoint_slot {
	__u32 version;
	/* A new one flushes its MACs. None is ever used twice. */
	__u32 generation;
	/* These outlast its time on a list, so that a flood which stands on it can go on. */
	__u32 flood_next[DP_FLOOD_LISTS];
	struct dp_endpoint copies[2];

	struct dp_endpoint_state state DP_WRITTEN;
	struct {
		struct dp_traffic traffic DP_WRITTEN;
	} shards[DP_TRAFFIC_SHARDS];
};

struct dp_next_hop_slot {
	__u32 version;
	struct dp_next_hop copies[2];
};

/* The sizes of what zebra notes down for the next zebra. No program reads these. */
#define DP_SERVICE_RECORD_SIZE	256
#define DP_ENDPOINT_RECORD_SIZE 160
#define DP_RANGE_RECORD_SIZE	32

#endif
