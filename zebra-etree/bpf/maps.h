// SPDX-License-Identifier: GPL-2.0-or-later
/* The VPLS maps, and the few things that every program does. */
#ifndef ETREE_BPF_MAPS_H
#define ETREE_BPF_MAPS_H

#include <stdbool.h>
#include <stddef.h>

#include <linux/bpf.h>
#include <linux/if_ether.h>
#include <linux/pkt_cls.h>

#include <bpf/bpf_endian.h>
#include <bpf/bpf_helpers.h>

#include "zebra-etree/bpf/layout.h"
#include "zebra-etree/bpf/records.h"

/*
 * A hash map's buckets cost memory whether used or not. So a table is a small
 * map, and a slot for a second one that zebra makes when the first is full.
 * An update swaps the element whole, but the old one may at once be used for another key.
 */
#define DEFINE_TABLE(name, map_type, key_type, value_type)                                         \
	struct {                                                                                   \
		__uint(type, map_type);                                                            \
		__uint(map_flags, BPF_F_NO_PREALLOC);                                              \
		__uint(max_entries, DP_TABLE_FIRST_SIZE);                                          \
		__type(key, key_type);                                                             \
		__type(value, value_type);                                                         \
	} name SEC(".maps");                                                                       \
	struct name##_rest {                                                                       \
		__uint(type, map_type);                                                            \
		__uint(map_flags, BPF_F_NO_PREALLOC);                                              \
		__uint(max_entries, 1);                                                            \
		__uint(key_size, sizeof(key_type));                                                \
		__uint(value_size, sizeof(value_type));                                            \
	};                                                                                         \
	struct {                                                                                   \
		__uint(type, BPF_MAP_TYPE_ARRAY_OF_MAPS);                                          \
		__uint(max_entries, 1);                                                            \
		__type(key, __u32);                                                                \
		__array(values, struct name##_rest);                                               \
	} more_##name SEC(".maps")
#define DEFINE_HASH(name, key, value) DEFINE_TABLE(name, BPF_MAP_TYPE_HASH, key, value)

static __always_inline void *find_in_rest(void *slot, const void *key)
{
	const __u32 zero = 0;
	void *rest = bpf_map_lookup_elem(slot, &zero);

	return rest ? bpf_map_lookup_elem(rest, key) : NULL;
}

#define FIND(table, key) (bpf_map_lookup_elem(&(table), key) ?: find_in_rest(&more_##table, key))

/* The second lookup shows that the element was this key's throughout the copy. */
static __always_inline bool copy_entry(void *map, const void *key, void *value, __u32 size)
{
	const __u32 *found = bpf_map_lookup_elem(map, key), *again;

	if (!found)
		return false;
	__builtin_memcpy(__builtin_assume_aligned(value, 4), found, size);
	again = bpf_map_lookup_elem(map, key);
	if (again && again != found)
		__builtin_memcpy(__builtin_assume_aligned(value, 4), again, size);
	return again;
}

static __always_inline bool copy_from_rest(void *slot, const void *key, void *value, __u32 size)
{
	const __u32 zero = 0;
	void *rest = bpf_map_lookup_elem(slot, &zero);

	return rest && copy_entry(rest, key, value, size);
}

/*
 * Copies the value, and gives whether there is one. The verifier walks a program
 * once for each map that a live pointer may point into, so none is kept for long.
 */
#define FETCH(table, key, value)                                                                   \
	(copy_entry(&(table), key, value, sizeof(*(value))) ||                                     \
	 copy_from_rest(&more_##table, key, value, sizeof(*(value))))

DEFINE_HASH(services, __u32, struct dp_service);
DEFINE_TABLE(counters, BPF_MAP_TYPE_PERCPU_HASH, __u32, struct dp_counters);
/* The service index, by the ifindex of its hub. */
DEFINE_HASH(hubs, __u32, __u32);
/* DP_PORT flags, by ifindex. */
DEFINE_HASH(ports, __u32, __u32);
/* The ifindex of a VLAN circuit's bridge port. */
DEFINE_HASH(vlans, struct dp_vlan_key, __u32);
DEFINE_HASH(circuits, __u32, struct dp_circuit);
/* The bridge port of each root circuit of an E-Tree that is up, by DP_ROOT_KEY(). */
DEFINE_HASH(roots, __u32, __u32);
DEFINE_HASH(circuit_states, __u32, struct dp_circuit_state);
DEFINE_HASH(pseudowires, __u32, struct dp_pseudowire);
DEFINE_HASH(pw_states, __u32, struct dp_pseudowire_state);
DEFINE_HASH(labels, __u32, struct dp_label);
DEFINE_HASH(next_hops, __u32, struct dp_next_hop);

struct {
	__uint(type, BPF_MAP_TYPE_ARRAY);
	__uint(map_flags, BPF_F_MMAPABLE);
	__uint(max_entries, DP_FRONT_COUNT *DP_FRONT_SLOTS);
	__type(key, __u32);
	__type(value, struct dp_front_slot);
} fronts SEC(".maps");

struct {
	__uint(type, BPF_MAP_TYPE_PERCPU_ARRAY);
	__uint(max_entries, DP_FRONT_TALLIED *DP_FRONT_SLOTS);
	__type(key, __u32);
	__type(value, struct dp_traffic);
} tallies SEC(".maps");

/* zebra may be rewriting the slot, and then the stamp does not stay. */
static __always_inline bool fetch_front(enum dp_front front, __u32 key, void *value, __u32 size)
{
	__u32 index = DP_FRONT_INDEX(front, key);
	const struct dp_front_slot *slot = bpf_map_lookup_elem(&fronts, &index);
	__u64 stamp = slot ? slot->stamp : 0;

	if (!slot || DP_STAMP_KEY(stamp) != key)
		return false;
	barrier();
	__builtin_memcpy(__builtin_assume_aligned(value, 4), &slot->value, size);
	barrier();
	return slot->stamp == stamp;
}

#define DEFINE_FETCH(name, front, table, type)                                                     \
	static __always_inline bool name(__u32 key, type *value)                                   \
	{                                                                                          \
		return fetch_front(front, key, value, sizeof(*value)) ||                           \
		       FETCH(table, &key, value);                                                  \
	}

DEFINE_FETCH(fetch_port, DP_FRONT_PORTS, ports, __u32)
DEFINE_FETCH(fetch_hub, DP_FRONT_HUBS, hubs, __u32)
DEFINE_FETCH(fetch_service, DP_FRONT_SERVICES, services, struct dp_service)
DEFINE_FETCH(fetch_label, DP_FRONT_LABELS, labels, struct dp_label)
DEFINE_FETCH(fetch_circuit, DP_FRONT_CIRCUITS, circuits, struct dp_circuit)
DEFINE_FETCH(fetch_pseudowire, DP_FRONT_PSEUDOWIRES, pseudowires, struct dp_pseudowire)

/* For the next zebra: see records.h. */
struct {
	__uint(type, BPF_MAP_TYPE_ARRAY);
	__uint(max_entries, 1);
	__type(key, __u32);
	__type(value, struct dp_manifest);
} manifest SEC(".maps");
/* Never filled. The types of a map within a map would be missing from the layout's check. */
struct {
	__uint(type, BPF_MAP_TYPE_HASH);
	__uint(max_entries, 1);
	__type(key, struct dp_mac_key);
	__type(value, struct dp_mac);
} mac_layout SEC(".maps");
DEFINE_HASH(service_records, __u32, struct dp_service_blob);
DEFINE_HASH(circuit_records, __u32, struct dp_circuit_blob);
DEFINE_HASH(pw_records, __u32, struct dp_pseudowire_blob);
DEFINE_HASH(range_records, __u32, struct dp_range_blob);

/* Each service has a table of its own, whose size is its MAC limit. */
struct mac_table {
	__uint(type, BPF_MAP_TYPE_HASH);
	__uint(map_flags, BPF_F_NO_PREALLOC);
	__uint(max_entries, 1);
	__uint(key_size, sizeof(struct dp_mac_key));
	__uint(value_size, sizeof(struct dp_mac));
};

struct {
	__uint(type, BPF_MAP_TYPE_ARRAY_OF_MAPS);
	__uint(max_entries, DP_SERVICES_MAX + 1);
	__type(key, __u32);
	__array(values, struct mac_table);
} mac_tables SEC(".maps");

struct {
	__uint(type, BPF_MAP_TYPE_RINGBUF);
	__uint(max_entries, 65536);
} events SEC(".maps");

static __always_inline void count(__u32 service, enum dp_counter counter)
{
	struct dp_counters *all = FIND(counters, &service);

	if (all && counter < DP_COUNTER_COUNT)
		all->frames[counter]++;
}

static __always_inline int drop(__u32 service, enum dp_counter counter)
{
	count(service, counter);
	return TC_ACT_SHOT;
}

/* The verdict of a check: ACCEPTED, or the counter of the reason to drop. */
#define ACCEPTED DP_COUNTER_COUNT

static __always_inline void count_traffic(enum dp_front front, __u32 place, bool sent, __u32 frames,
					  __u32 octets)
{
	__u32 index = DP_FRONT_INDEX(front, place);
	const struct dp_front_slot *slot = bpf_map_lookup_elem(&fronts, &index);
	struct dp_traffic *traffic;

	if (slot && DP_STAMP_KEY(slot->stamp) == place) {
		traffic = bpf_map_lookup_elem(&tallies, &index);
		if (!traffic)
			return;
		*(sent ? &traffic->tx_frames : &traffic->rx_frames) += frames;
		*(sent ? &traffic->tx_octets : &traffic->rx_octets) += octets;
		return;
	}

	/* Both kinds of state begin with their traffic. */
	traffic = front == DP_FRONT_CIRCUIT_STATES ? FIND(circuit_states, &place)
						   : FIND(pw_states, &place);
	if (!traffic)
		return;
	__sync_fetch_and_add(sent ? &traffic->tx_frames : &traffic->rx_frames, frames);
	__sync_fetch_and_add(sent ? &traffic->tx_octets : &traffic->rx_octets, octets);
}

static __always_inline void count_received(enum dp_front front, __u32 place, __u32 frames,
					   __u32 octets)
{
	count_traffic(front, place, false, frames, octets);
}

static __always_inline void count_sent(enum dp_front front, __u32 place, __u32 frames, __u32 octets)
{
	count_traffic(front, place, true, frames, octets);
}

#endif
