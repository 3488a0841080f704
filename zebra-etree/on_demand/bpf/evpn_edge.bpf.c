// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Runs on the egress of a PE's VXLAN device, which every frame for a remote or
 * unknown MAC passes. It notes the last use of each MAC, reports those not seen
 * before, and steers unknown unicast to the reflector if there is a default entry.
 *
 * The device sends all that it has no entry for to its flood list, and a
 * second device cannot share its UDP port, so steering encapsulates here.
 */
#include <linux/tcp.h>

#include "zebra-etree/on_demand/bpf/evpn_program.h"

#define VXLAN_VNI_VALID	  0x08000000
#define DYNAMIC_PORT_BASE 0xc000

DEFINE_MAP(ports, HASH, BPF_F_NO_PREALLOC, EVPN_PORTS_MAX, __u32, struct evpn_port);
DEFINE_MAP(uses, HASH, BPF_F_NO_PREALLOC, EVPN_USES_MAX, struct evpn_mac_key, struct evpn_use);

struct evpn_edge_counters counters;
/* zebra has no room for another MAC. */
bool full;

struct tunnel_header {
	struct iphdr ip;
	struct udphdr udp;
	__be32 vxlan_flags;
	__be32 vxlan_vni;
};

#define OVERHEAD (ETH_HLEN + sizeof(struct tunnel_header))

/* The entry made here keeps further frames from reporting the MAC again. */
static __always_inline void report_miss(struct evpn_port *port, const struct evpn_mac_key *key,
					__u64 now)
{
	const struct evpn_use use = { .last_frame = now };

	if (!evpn_pace_allows(&port->pace, now, settings.interval)) {
		COUNT(rate_limited);
		return;
	}
	if (bpf_map_update_elem(&uses, key, &use, BPF_NOEXIST))
		return;
	if (bpf_ringbuf_output(&reports, (void *)key, sizeof(*key), 0)) {
		bpf_map_delete_elem(&uses, key);
		COUNT(rate_limited);
		return;
	}
	COUNT(misses);
}

/* The kernel records where the inner headers are, so offloads still work. */
static __always_inline long make_room_in_ip_frame(struct __sk_buff *skb)
{
	const __u64 flags = BPF_F_ADJ_ROOM_FIXED_GSO | BPF_F_ADJ_ROOM_ENCAP_L3_IPV4 |
			    BPF_F_ADJ_ROOM_ENCAP_L4_UDP | BPF_F_ADJ_ROOM_ENCAP_L2_ETH |
			    BPF_F_ADJ_ROOM_ENCAP_L2(ETH_HLEN);
	struct ethhdr inner;

	return bpf_skb_load_bytes(skb, 0, &inner, ETH_HLEN) ||
	       bpf_skb_adjust_room(skb, OVERHEAD, BPF_ADJ_ROOM_MAC, flags) ||
	       bpf_skb_store_bytes(skb, OVERHEAD, &inner, ETH_HLEN, 0);
}

/* A VLAN push moves the tag that the skb holds aside, if any, into the frame. */
static __always_inline long push_scratch_tag(struct __sk_buff *skb)
{
	return bpf_skb_vlan_push(skb, bpf_htons(ETH_P_8021Q), 0);
}

static __always_inline long make_room_in_other_frame(struct __sk_buff *skb)
{
	return push_scratch_tag(skb) || bpf_skb_change_head(skb, OVERHEAD, 0);
}

/* No helper sets skb->protocol, but popping a tag from the frame reads it afresh. */
static __always_inline long reread_protocol(struct __sk_buff *skb)
{
	if (push_scratch_tag(skb) || bpf_skb_vlan_pop(skb))
		return -1;
	return bpf_skb_vlan_pop(skb);
}

static __always_inline long write_headers(struct __sk_buff *skb, const struct evpn_port *port,
					  __u32 flow_hash)
{
	const struct ethhdr outer = { .h_proto = bpf_htons(ETH_P_IP) };
	struct tunnel_header header = {
		.ip.version = 4,
		.ip.ihl = sizeof(struct iphdr) / 4,
		.ip.tot_len = bpf_htons(skb->len - ETH_HLEN),
		.ip.id = bpf_get_prandom_u32(),
		.ip.ttl = TUNNEL_TTL,
		.ip.protocol = IPPROTO_UDP,
		.ip.saddr = port->local,
		.ip.daddr = port->relay,
		.udp.source = bpf_htons(DYNAMIC_PORT_BASE | (__u16)flow_hash),
		.udp.dest = settings.udp_port,
		.udp.len = bpf_htons(skb->len - ETH_HLEN - sizeof(struct iphdr)),
		.vxlan_flags = bpf_htonl(VXLAN_VNI_VALID),
		.vxlan_vni = bpf_htonl(port->vni << 8),
	};

	header.ip.check = ipv4_checksum(&header.ip);
	return bpf_skb_store_bytes(skb, 0, &outer, sizeof(outer), 0) ||
	       bpf_skb_store_bytes(skb, ETH_HLEN, &header, sizeof(header), 0);
}

static __always_inline bool is_plain_ip(const struct __sk_buff *skb)
{
	return !skb->vlan_present &&
	       (skb->protocol == bpf_htons(ETH_P_IP) || skb->protocol == bpf_htons(ETH_P_IPV6));
}

/* The frames that a plain IP super-frame is cut into. IPv6 extension headers are not counted. */
static __always_inline __u32 segment_length(struct __sk_buff *skb)
{
	__u32 headers = ETH_HLEN;
	struct tcphdr tcp;
	union {
		struct iphdr v4;
		struct ipv6hdr v6;
	} ip;
	bool v4;

	if (bpf_skb_load_bytes(skb, headers, &ip, sizeof(ip.v4)))
		return skb->len;
	v4 = ip.v4.version == 4;
	headers += v4 ? ip.v4.ihl * 4U : sizeof(ip.v6);
	if ((v4 ? ip.v4.protocol : ip.v6.nexthdr) == IPPROTO_TCP &&
	    !bpf_skb_load_bytes(skb, headers, &tcp, sizeof(tcp)))
		return headers + tcp.doff * 4 + skb->gso_size;
	return headers + sizeof(struct udphdr) + skb->gso_size;
}

/* Nothing after this program would fragment the packet, or segment other than plain IP. */
static __always_inline bool can_steer(struct __sk_buff *skb, const struct evpn_port *port)
{
	__u32 length = skb->len + (skb->vlan_present ? VLAN_HLEN : 0);
	__u32 mtu = 0;

	if (!port->relay_ifindex || bpf_check_mtu(skb, port->relay_ifindex, &mtu, 0, 0) < 0)
		return false;
	if (skb->gso_size) {
		if (!is_plain_ip(skb) || skb->len + OVERHEAD > 0xffff)
			return false;
		length = segment_length(skb);
	}
	return length + sizeof(struct tunnel_header) <= mtu;
}

/* A frame that cannot be steered is flooded, as it would be without a default entry. */
static __always_inline int steer(struct __sk_buff *skb, const struct evpn_port *port)
{
	const __u32 flow_hash = bpf_get_hash_recalc(skb);
	const __u32 length = skb->len;
	const bool plain_ip = is_plain_ip(skb);

	if (!can_steer(skb, port)) {
		COUNT(not_steered);
		return TC_ACT_UNSPEC;
	}
	if ((plain_ip ? make_room_in_ip_frame(skb) : make_room_in_other_frame(skb)) ||
	    write_headers(skb, port, flow_hash) || (!plain_ip && reread_protocol(skb))) {
		COUNT(not_steered);
		return plain_ip && skb->len == length ? TC_ACT_UNSPEC : TC_ACT_SHOT;
	}
	COUNT(steered);
	return (int)bpf_redirect_neigh(port->relay_ifindex, NULL, 0, 0);
}

SEC("tc")
int evpn_edge(struct __sk_buff *skb)
{
	const __u32 ifindex = skb->ifindex;
	const __u64 now = bpf_ktime_get_coarse_ns();
	struct evpn_port *port = bpf_map_lookup_elem(&ports, &ifindex);
	struct evpn_mac_key key = {};
	struct evpn_use *use;

	if (!port || !load_unicast_destination(skb, &key))
		return TC_ACT_UNSPEC;
	key.vni = port->vni;

	use = bpf_map_lookup_elem(&uses, &key);
	if (use) {
		/* The coarse clock spares the cache line on most frames. */
		if (use->last_frame != now)
			use->last_frame = now;
		if (use->resolved)
			return TC_ACT_UNSPEC;
	} else if (full) {
		/* Steering it would bring a route that there is no room for. */
		COUNT(over_limit);
		return TC_ACT_UNSPEC;
	} else {
		report_miss(port, &key, now);
	}
	return port->relay ? steer(skb, port) : TC_ACT_UNSPEC;
}
