// SPDX-License-Identifier: GPL-2.0-or-later
/* What the PE's and the reflector's programs have in common. */
#ifndef ETREE_ZEBRA_ON_DEMAND_BPF_EVPN_PROGRAM_H
#define ETREE_ZEBRA_ON_DEMAND_BPF_EVPN_PROGRAM_H

#include "zebra-etree/bpf/wire.h"
#include "zebra-etree/on_demand/bpf/evpn_maps.h"

#define TUNNEL_TTL 64

#define COUNT(counter) __sync_fetch_and_add(&counters.counter, 1)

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
