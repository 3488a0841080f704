// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Runs on the ingress of a reflector's VXLAN device, which takes every VNI and
 * hands over the outer header as tunnel metadata. A frame goes out of the same
 * device again, to the PE that owns its destination, or else to all other PEs
 * of the VNI. None ever reaches the reflector's own stack.
 */
#include "zebra-etree/on_demand/bpf/evpn_program.h"

#define RECENT_MAX 8192

DEFINE_MAP(owners, HASH, BPF_F_NO_PREALLOC, EVPN_OWNERS_MAX, struct evpn_mac_key, __be32);
DEFINE_MAP(members, HASH, BPF_F_NO_PREALLOC, EVPN_MEMBERS_MAX, struct evpn_member_key,
	   struct evpn_member);

/* When each request was last reported. */
DEFINE_MAP(recent, LRU_HASH, 0, RECENT_MAX, struct evpn_relayed, __u64);

struct evpn_relay_counters counters;

/* Tunnel keys hold addresses in host order. */
static __always_inline long address_to(struct __sk_buff *skb, const struct bpf_tunnel_key *received,
				       __be32 pe)
{
	struct bpf_tunnel_key key = {
		.tunnel_id = received->tunnel_id,
		.local_ipv4 = received->local_ipv4,
		.remote_ipv4 = bpf_ntohl(pe),
		.tunnel_ttl = TUNNEL_TTL,
	};

	return bpf_skb_set_tunnel_key(skb, &key, sizeof(key), BPF_F_ZERO_CSUM_TX);
}

struct flood {
	struct __sk_buff *skb;
	struct bpf_tunnel_key received;
	__be32 next;
	__u32 distance;
};

/* The distance from the sender must grow, so no PE gets two copies while the ring changes. */
static long flood_step(__u32 step, struct flood *flood)
{
	const struct evpn_member_key key = { flood->received.tunnel_id, flood->next };
	const __u32 distance = bpf_ntohl(key.address) - flood->received.remote_ipv4;
	const struct evpn_member *member = bpf_map_lookup_elem(&members, &key);

	if (!member || distance <= flood->distance)
		return 1;
	flood->distance = distance;
	flood->next = member->next;
	if (!address_to(flood->skb, &flood->received, key.address))
		bpf_clone_redirect(flood->skb, flood->skb->ifindex, 0);
	return 0;
}

static __always_inline void report(struct evpn_member *sender, struct evpn_relayed *request)
{
	const __u64 now = bpf_ktime_get_coarse_ns();
	const __u64 *last = bpf_map_lookup_elem(&recent, request);

	if (last && now - *last < EVPN_SECOND)
		return;
	if (!evpn_pace_allows(&sender->pace, now, settings.interval) ||
	    bpf_ringbuf_output(&reports, request, sizeof(*request), 0)) {
		COUNT(rate_limited);
		return;
	}
	bpf_map_update_elem(&recent, request, &now, BPF_ANY);
}

static __always_inline struct evpn_member *find_sender(struct __sk_buff *skb,
						       struct bpf_tunnel_key *received)
{
	struct evpn_member_key key;

	if (bpf_skb_get_tunnel_key(skb, received, sizeof(*received), 0))
		return NULL;
	key.vni = received->tunnel_id;
	key.address = bpf_htonl(received->remote_ipv4);
	return bpf_map_lookup_elem(&members, &key);
}

SEC("tc")
int evpn_relay(struct __sk_buff *skb)
{
	struct flood flood = { .skb = skb };
	struct evpn_member *sender = find_sender(skb, &flood.received);
	struct evpn_relayed request = {
		.destination.vni = flood.received.tunnel_id,
		.sender = bpf_htonl(flood.received.remote_ipv4),
	};
	const __be32 *owner;

	if (!sender) {
		COUNT(unknown_sender);
		return TC_ACT_SHOT;
	}
	if (!load_unicast_destination(skb, &request.destination)) {
		COUNT(not_unicast);
		return TC_ACT_SHOT;
	}

	owner = bpf_map_lookup_elem(&owners, &request.destination);
	if (!owner) {
		COUNT(flooded);
		flood.next = sender->next;
		bpf_loop(EVPN_MEMBERS_MAX, flood_step, &flood, 0);
		return TC_ACT_STOLEN;
	}
	if (*owner == request.sender) {
		COUNT(sender_is_owner);
		return TC_ACT_SHOT;
	}

	COUNT(relayed);
	report(sender, &request);
	if (address_to(skb, &flood.received, *owner))
		return TC_ACT_SHOT;
	return (int)bpf_redirect(skb->ifindex, 0);
}
