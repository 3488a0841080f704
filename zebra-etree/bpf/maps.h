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

#define VLAN_HLEN      4
#define VLAN_ID_MASK   0x0fff
#define VLAN_PCP_SHIFT 13
#define NSEC_PER_SEC   1000000000ULL

/* Without preallocation an update swaps the element whole, under readers' feet. */
#define DEFINE_MAP(name, map_type, key_type, value_type, entries)                                  \
	struct {                                                                                   \
		__uint(type, map_type);                                                            \
		__uint(map_flags, BPF_F_NO_PREALLOC);                                              \
		__uint(max_entries, entries);                                                      \
		__type(key, key_type);                                                             \
		__type(value, value_type);                                                         \
	} name SEC(".maps")
#define DEFINE_HASH(name, key, value, entries)                                                     \
	DEFINE_MAP(name, BPF_MAP_TYPE_HASH, key, value, entries)

DEFINE_HASH(services, __u32, struct dp_service, DP_SERVICES_MAX);
DEFINE_MAP(counters, BPF_MAP_TYPE_PERCPU_HASH, __u32, struct dp_counters, DP_SERVICES_MAX);
/* The service index, by the ifindex of its hub. */
DEFINE_HASH(hubs, __u32, __u32, DP_SERVICES_MAX);
/* DP_PORT flags, by ifindex. */
DEFINE_HASH(ports, __u32, __u32, DP_CIRCUITS_MAX);
/* The ifindex of a VLAN circuit's bridge port. */
DEFINE_HASH(vlans, struct dp_vlan_key, __u32, DP_CIRCUITS_MAX);
DEFINE_HASH(circuits, __u32, struct dp_circuit, DP_CIRCUITS_MAX);
DEFINE_HASH(circuit_states, __u32, struct dp_circuit_state, DP_CIRCUITS_MAX);
DEFINE_HASH(pseudowires, __u32, struct dp_pseudowire, DP_PSEUDOWIRES_MAX);
DEFINE_HASH(pseudowire_states, __u32, struct dp_pseudowire_state, DP_PSEUDOWIRES_MAX);
DEFINE_HASH(labels, __u32, struct dp_label, DP_LABELS_MAX);
DEFINE_HASH(next_hops, __u32, struct dp_next_hop, DP_NEXT_HOPS_MAX);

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
	struct dp_counters *all = bpf_map_lookup_elem(&counters, &service);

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

static __always_inline void count_received(struct dp_traffic *traffic, __u32 octets)
{
	__sync_fetch_and_add(&traffic->rx_frames, 1);
	__sync_fetch_and_add(&traffic->rx_octets, octets);
}

static __always_inline void count_sent(struct dp_traffic *traffic, __u32 octets)
{
	__sync_fetch_and_add(&traffic->tx_frames, 1);
	__sync_fetch_and_add(&traffic->tx_octets, octets);
}

static __always_inline bool is_tpid(__be16 type)
{
	return type == bpf_htons(DP_TPID_C) || type == bpf_htons(DP_TPID_S);
}

/* The kernel keeps a frame's outer tag beside it, in the skb's tag slot. */
static __always_inline bool has_role_tag(const struct __sk_buff *skb)
{
	return skb->vlan_present && (skb->vlan_tci & VLAN_ID_MASK) == DP_ROLE_VLAN;
}

static __always_inline bool is_from_leaf(const struct __sk_buff *skb)
{
	return skb->vlan_proto != bpf_htons(DP_TPID_ROOT);
}

/* The priority and drop-eligible bits of the outer tag. */
static __always_inline __u16 tag_priority(const struct __sk_buff *skb)
{
	return skb->vlan_tci & ~VLAN_ID_MASK;
}

static __always_inline long push_role_tag(struct __sk_buff *skb, bool leaf, __u16 priority)
{
	return bpf_skb_vlan_push(skb, leaf ? bpf_htons(DP_TPID_LEAF) : bpf_htons(DP_TPID_ROOT),
				 priority | DP_ROLE_VLAN);
}

#endif
