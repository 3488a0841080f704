// SPDX-License-Identifier: GPL-2.0-or-later
/* What the EVPN programs and zebra share. Times are CLOCK_MONOTONIC, in nanoseconds. */
#ifndef ETREE_ZEBRA_ON_DEMAND_BPF_EVPN_MAPS_H
#define ETREE_ZEBRA_ON_DEMAND_BPF_EVPN_MAPS_H

#include <linux/types.h>
#include <stdbool.h>

#define EVPN_SECOND 1000000000ULL

/* The largest request limit, and room for the misses that zebra has yet to read. */
#define EVPN_USES_MAX	 (1 << 17)
#define EVPN_PORTS_MAX	 (1 << 14)
#define EVPN_OWNERS_MAX	 (1 << 20)
#define EVPN_MEMBERS_MAX (1 << 18)
#define EVPN_RING_SIZE	 (1 << 18)

struct evpn_mac_key {
	__u32 vni;
	__u8 mac[6];
	__u16 zero;
};

/* A PE's VXLAN device, by ifindex. */
struct evpn_port {
	__u32 vni;
	__be32 local;
	/* The next hop of the default entry, and the way to it; zero without. */
	__be32 relay;
	__u32 relay_ifindex;
	__u64 pace;
};

struct evpn_use {
	__u64 last_frame;
	/* The kernel has an entry for the MAC. */
	__u64 resolved;
};

struct evpn_settings {
	/* One second divided by the request rate. */
	__u64 interval;
	__be16 udp_port;
};

struct evpn_edge_counters {
	__u64 misses;
	__u64 rate_limited;
	__u64 over_limit;
	__u64 steered;
	__u64 not_steered;
};

struct evpn_member_key {
	__u32 vni;
	__be32 address;
};

/* The PEs of a VNI form a ring, in rising order of address. */
struct evpn_member {
	__be32 next;
	__u32 zero;
	__u64 pace;
};

struct evpn_relayed {
	struct evpn_mac_key destination;
	__be32 sender;
};

struct evpn_relay_counters {
	__u64 relayed;
	__u64 flooded;
	__u64 rate_limited;
	__u64 unknown_sender;
	__u64 not_unicast;
	__u64 sender_is_owner;
};

/* Allows one event each `interval`, with bursts of a second's worth. `pace` starts at zero. */
static inline bool evpn_pace_allows(__u64 *pace, __u64 now, __u64 interval)
{
	__u64 due = *pace > now ? *pace : now;

	if (due + interval > now + EVPN_SECOND)
		return false;
	*pace = due + interval;
	return true;
}

#endif
