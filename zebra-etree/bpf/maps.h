// SPDX-License-Identifier: GPL-2.0-or-later
/* The maps, and how the programs read them and count in them. */
#ifndef ETREE_BPF_MAPS_H
#define ETREE_BPF_MAPS_H

#include "zebra-etree/bpf/program.h"
#include "zebra-etree/bpf/tables.h"

/*
 * A map of maps, which zebra makes in the sizes that it needs. The two pointers put the
 * types of its entries in the BTF, where the manifest's hash would otherwise miss them.
 */
#define DEFINE_MAPS(name, count, inner_type, flags, key_type, value_type)                          \
	static typeof(key_type) *name##_key __attribute__((used));                                 \
	static typeof(value_type) *name##_value __attribute__((used));                             \
	struct name##_inner {                                                                      \
		__uint(type, inner_type);                                                          \
		__uint(map_flags, flags);                                                          \
		__uint(max_entries, 1);                                                            \
		__uint(key_size, sizeof(key_type));                                                \
		__uint(value_size, sizeof(value_type));                                            \
	};                                                                                         \
	struct {                                                                                   \
		__uint(type, BPF_MAP_TYPE_ARRAY_OF_MAPS);                                          \
		__uint(max_entries, count);                                                        \
		__type(key, __u32);                                                                \
		__array(values, struct name##_inner);                                              \
	} name SEC(".maps")
/* A chunk is one value: before 6.1.33, Linux finds only the first of an inner array's. */
#define DEFINE_ARRAY(name, value, limit, chunk)                                                    \
	DEFINE_MAPS(name, (limit) / (chunk), BPF_MAP_TYPE_ARRAY, BPF_F_MMAPABLE, __u32,            \
		    value[chunk])
#define DEFINE_HASHES(name, count, key, value)                                                     \
	DEFINE_MAPS(name, count, BPF_MAP_TYPE_HASH, BPF_F_NO_PREALLOC, key, value)

DEFINE_ARRAY(services, struct dp_service_slot, DP_SERVICES_MAX, DP_SERVICE_CHUNK);
DEFINE_ARRAY(endpoints, struct dp_endpoint_slot, DP_ENDPOINTS_MAX, DP_ENDPOINT_CHUNK);
DEFINE_ARRAY(label_actions, union dp_label, DP_LABELS_MAX, DP_LABEL_CHUNK);
DEFINE_ARRAY(next_hops, struct dp_next_hop_slot, DP_NEXT_HOPS_MAX, DP_NEXT_HOP_CHUNK);
DEFINE_ARRAY(port_table, union dp_port, DP_PORTS_MAX, DP_PORT_CHUNK);
DEFINE_HASHES(mac_pools, DP_MAC_POOLS_MAX, struct dp_mac_key, struct dp_mac);
/* Only zebra writes these, so it can replace one that is full by a larger copy. */
DEFINE_HASHES(circuit_keys, 1, struct dp_circuit_key, __u32);
DEFINE_HASHES(service_records, 1, __u32, char[DP_SERVICE_RECORD_SIZE]);
DEFINE_HASHES(end_records, 1, __u32, char[DP_ENDPOINT_RECORD_SIZE]);
DEFINE_HASHES(range_records, 1, __u32, char[DP_RANGE_RECORD_SIZE]);

DEFINE_MAP(globals, ARRAY, BPF_F_MMAPABLE, 1, __u32, struct dp_globals);
/* The loader's: the version, and a hash of the types. */
DEFINE_MAP(manifest, ARRAY, 0, 1, __u32, __u32[2]);

struct {
	__uint(type, BPF_MAP_TYPE_RINGBUF);
	__uint(max_entries, 65536);
} events SEC(".maps");

static __always_inline void *find_in(void *maps, __u32 index, const void *key)
{
	void *inner = bpf_map_lookup_elem(maps, &index);

	return inner ? bpf_map_lookup_elem(inner, key) : NULL;
}

static __always_inline void *find_slot(void *array, __u32 id, __u32 chunk_slots, __u64 slot_size)
{
	void *chunk = find_in(array, id / chunk_slots, &(__u32){ 0 });

	return chunk ? chunk + id % chunk_slots * slot_size : NULL;
}

static __always_inline struct dp_globals *find_globals(void)
{
	return bpf_map_lookup_elem(&globals, &(__u32){ 0 });
}

static __always_inline __u32 link_ifindex(enum dp_link link)
{
	const struct dp_globals *all = find_globals();

	return all ? all->links[link] : 0;
}

/* Close enough to milliseconds, and cheap. */
static __always_inline __u32 coarse_msec(void)
{
	return bpf_ktime_get_coarse_ns() >> 20;
}

/*
 * A global function, which the verifier checks once by itself and not for every path that
 * leads to it. It must test its pointers. Those that are not nested share their stack.
 */
#define STAGE __attribute__((noinline, visibility("default")))

#define READ_ONCE(value) (*(const volatile typeof(value) *)&(value))

/* A read is tried again only if zebra wrote the slot in those nanoseconds. */
#define READ_TRIES 3

/*
 * Copies part of a slot, and gives whether the version is still `seen`. BPF has no read
 * barrier, so the address of the last load depends on the others, which orders it on arm64.
 */
static __always_inline bool copy_unchanged(const __u32 *version, __u32 seen, void *to,
					   const void *from, __u32 size)
{
	__u64 dependency = 0;

#pragma unroll
	for (__u32 at = 0; at < size; at += sizeof(__u64)) {
		__u64 word = *(const volatile __u64 *)(from + at);

		__builtin_memcpy(__builtin_assume_aligned(to + at, 8), &word, sizeof(word));
		dependency ^= word;
	}
	asm volatile("%0 &= 0" : "+r"(dependency));
	return *(const volatile __u32 *)((const char *)version + dependency) == seen;
}

static __always_inline bool read_entry(const __u32 *version, const void *copies, void *entry,
				       __u32 size)
{
#pragma nounroll
	for (int try = 0; try < READ_TRIES; try++) {
		__u32 seen = READ_ONCE(*version);

		if (copy_unchanged(version, seen, entry, copies + (__u64)(seen & 1) * size, size))
			return true;
	}
	return false;
}

static __always_inline struct dp_service_slot *service_slot(__u32 index)
{
	return find_slot(&services, index, DP_SERVICE_CHUNK, sizeof(struct dp_service_slot));
}

/* Copies the entry. Returns NULL if there is none. */
static __always_inline struct dp_service_slot *read_service(__u32 index, struct dp_service *entry)
{
	struct dp_service_slot *slot = service_slot(index);

	if (!slot || !read_entry(&slot->version, slot->copies, entry, sizeof(*entry)))
		return NULL;
	return entry->mac_domain ? slot : NULL;
}

/* An endpoint, as a program holds it. */
struct endpoint {
	struct dp_endpoint entry;
	struct dp_endpoint_slot *slot;
	__u32 id;
	/* Read before the entry, so a flush voids what a frame that is under way still teaches. */
	__u32 generation;
};

static __always_inline struct dp_endpoint_slot *endpoint_slot(__u32 id)
{
	return find_slot(&endpoints, id, DP_ENDPOINT_CHUNK, sizeof(struct dp_endpoint_slot));
}

/* A free id gives an entry of zeros, which neither receives nor transmits. */
static __always_inline bool read_endpoint(__u32 id, struct endpoint *endpoint)
{
	struct dp_endpoint_slot *slot = endpoint_slot(id);

	if (!slot)
		return false;
	endpoint->id = id;
	endpoint->slot = slot;
	endpoint->generation = READ_ONCE(slot->generation);
	return read_entry(&slot->version, slot->copies, &endpoint->entry, sizeof(endpoint->entry));
}

static __always_inline union dp_label read_label(__u32 label)
{
	const __u64 *word = find_slot(&label_actions, label, DP_LABEL_CHUNK, sizeof(*word));

	return (union dp_label){ .word = word ? READ_ONCE(*word) : 0 };
}

static __always_inline union dp_port read_port(__u32 ifindex)
{
	const __u32 *word = find_slot(&port_table, ifindex, DP_PORT_CHUNK, sizeof(*word));

	return (union dp_port){ .word = word ? READ_ONCE(*word) : 0 };
}

static __always_inline __u32 find_circuit(__u32 ifindex, __u16 vlan, __u16 inner_vlan)
{
	const struct dp_circuit_key key = { ifindex, vlan, inner_vlan };
	const __u32 *id = find_in(&circuit_keys, 0, &key);

	return id ? *id : DP_NO_ENDPOINT;
}

STAGE int count(__u32 service, enum dp_counter counter)
{
	struct dp_service_slot *slot = service_slot(service);
	__u64 index = counter;

	barrier_var(index);
	if (slot && index < DP_COUNTER_COUNT)
		__sync_fetch_and_add(&slot->counters[index], 1);
	return 0;
}

static __always_inline void count_traffic(const struct endpoint *endpoint, bool sent, __u64 frames,
					  __u64 octets)
{
	__u32 shard = bpf_get_smp_processor_id() % DP_TRAFFIC_SHARDS;
	struct dp_traffic *traffic = &endpoint->slot->shards[shard].traffic;

	__sync_fetch_and_add(sent ? &traffic->tx_frames : &traffic->rx_frames, frames);
	__sync_fetch_and_add(sent ? &traffic->tx_octets : &traffic->rx_octets, octets);
}

#endif
