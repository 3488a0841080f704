// SPDX-License-Identifier: GPL-2.0-or-later
/* What the PE's and the reflector's programs have in common. */
#ifndef ETREE_ZEBRA_ON_DEMAND_BPF_EVPN_PROGRAM_H
#define ETREE_ZEBRA_ON_DEMAND_BPF_EVPN_PROGRAM_H

#include <linux/bpf.h>
#include <linux/if_ether.h>
#include <linux/pkt_cls.h>

#include <bpf/bpf_endian.h>
#include <bpf/bpf_helpers.h>

#include "zebra-etree/on_demand/bpf/evpn_maps.h"

#define TUNNEL_TTL 64

#define COUNT(counter) __sync_fetch_and_add(&counters.counter, 1)

/* Entries cost memory only while they exist. */
#define SPARSE_HASH(name, key_type, value_type, size)                                              \
	struct {                                                                                   \
		__uint(type, BPF_MAP_TYPE_HASH);                                                   \
		__uint(map_flags, BPF_F_NO_PREALLOC);                                              \
		__uint(max_entries, size);                                                         \
		__type(key, key_type);                                                             \
		__type(value, value_type);                                                         \
	} name SEC(".maps")

struct {
	__uint(type, BPF_MAP_TYPE_RINGBUF);
	__uint(max_entries, EVPN_RING_SIZE);
} reports SEC(".maps");

struct evpn_settings settings;

char LICENSE[] SEC("license") = "GPL";

/* Reads the destination MAC. The all-zero one is the flood list's, and no host's. */
static __always_inline bool load_unicast_destination(struct __sk_buff *skb,
						     struct evpn_mac_key *key)
{
	const __u8 *mac = key->mac;

	if (bpf_skb_load_bytes(skb, 0, key->mac, ETH_ALEN))
		return false;
	return !(mac[0] & 1) && (mac[0] | mac[1] | mac[2] | mac[3] | mac[4] | mac[5]);
}

#endif
