// SPDX-License-Identifier: GPL-2.0-or-later
/* From the core to a bridge: pop the labels, map the VLAN to the role tag, learn. */
#ifndef ETREE_BPF_DECAP_H
#define ETREE_BPF_DECAP_H

#include "zebra-etree/bpf/learn.h"
#include "zebra-etree/bpf/wire.h"

#define EXPLICIT_NULLS_MAX 3
#define IP_FRAGMENT_MASK   0x3fff
#define SEQUENCE_WINDOW	   32768
/* So many refused numbers in a row, each one above the last, mean that the peer restarted. */
#define SEQUENCE_RESYNC_RUN 8

/* One packet on its way in. */
struct decap {
	/* The cursor, and the end of the packet without any link padding. */
	__u32 offset;
	__u32 end;
	/* DP_PW_UDP and DP_PW_IPV6, for how it came. */
	__u32 tunnel;
	struct dp_address source;
	struct dp_address destination;
	bool has_checksum;

	__u32 label_entry;
	bool leaf;
	__u16 priority;
	struct frame_head head;
};

/* Reads at the cursor and advances it. */
static __always_inline bool take(struct __sk_buff *skb, struct decap *decap, void *data, __u32 size)
{
	decap->offset += size;
	return decap->offset <= decap->end &&
	       !bpf_skb_load_bytes(skb, decap->offset - size, data, size);
}

static __always_inline bool take_word(struct __sk_buff *skb, struct decap *decap, __u32 *value)
{
	__be32 word = 0;
	bool ok = take(skb, decap, &word, sizeof(word));

	*value = bpf_ntohl(word);
	return ok;
}

static __always_inline bool take_udp(struct __sk_buff *skb, struct decap *decap)
{
	__u32 start = decap->offset;
	struct udphdr udp;

	if (!take(skb, decap, &udp, sizeof(udp)) || udp.dest != bpf_htons(MPLS_UDP_PORT) ||
	    start + bpf_ntohs(udp.len) > decap->end)
		return false;
	decap->end = start + bpf_ntohs(udp.len);
	decap->has_checksum = udp.check;
	return true;
}

static __always_inline bool take_ipv4(struct __sk_buff *skb, struct decap *decap)
{
	struct iphdr ip;

	if (!take(skb, decap, &ip, sizeof(ip)) || ip.protocol != IPPROTO_UDP ||
	    ip.ihl != sizeof(ip) / 4 || (ip.frag_off & bpf_htons(IP_FRAGMENT_MASK)) ||
	    checksum_fold(bpf_csum_diff(NULL, 0, (__be32 *)&ip, sizeof(ip), 0)))
		return false;
	decap->tunnel = DP_PW_UDP;
	decap->source.words[0] = ip.saddr;
	decap->destination.words[0] = ip.daddr;
	return true;
}

static __always_inline bool take_ipv6(struct __sk_buff *skb, struct decap *decap)
{
	struct ipv6hdr ip;

	if (!take(skb, decap, &ip, sizeof(ip)) || ip.nexthdr != IPPROTO_UDP)
		return false;
	decap->tunnel = DP_PW_UDP | DP_PW_IPV6;
	__builtin_memcpy(&decap->source, &ip.saddr, sizeof(ip.saddr));
	__builtin_memcpy(&decap->destination, &ip.daddr, sizeof(ip.daddr));
	return true;
}

/* Moves the cursor to the label stack, if the port takes this kind of packet. */
static __always_inline bool take_tunnel(struct __sk_buff *skb, struct decap *decap, __u32 port)
{
	if (skb->protocol == bpf_htons(ETH_P_MPLS_UC))
		return port & DP_PORT_MPLS;
	if (!(port & DP_PORT_UDP))
		return false;
	if (skb->protocol == bpf_htons(ETH_P_IP))
		return take_ipv4(skb, decap) && take_udp(skb, decap);
	return skb->protocol == bpf_htons(ETH_P_IPV6) && take_ipv6(skb, decap) &&
	       take_udp(skb, decap);
}

/* The first label that is not an explicit null, if it is one of ours. */
static __always_inline const struct dp_label *take_label(struct __sk_buff *skb, struct decap *decap)
{
	for (int i = 0; i <= EXPLICIT_NULLS_MAX; i++) {
		__u32 label;

		if (!take_word(skb, decap, &decap->label_entry))
			return NULL;
		label = decap->label_entry >> MPLS_LS_LABEL_SHIFT;
		if (label != MPLS_LABEL_IPV4NULL && label != MPLS_LABEL_IPV6NULL)
			return bpf_map_lookup_elem(&labels, &label);
		if (decap->label_entry & MPLS_LS_S_MASK)
			return NULL;
	}
	return NULL;
}

static __always_inline bool same_address(const struct dp_address *a, const struct dp_address *b)
{
	return !((a->words[0] ^ b->words[0]) | (a->words[1] ^ b->words[1]) |
		 (a->words[2] ^ b->words[2]) | (a->words[3] ^ b->words[3]));
}

static __always_inline enum dp_counter check_tunnel(struct __sk_buff *skb,
						    const struct decap *decap,
						    const struct dp_pseudowire *pw)
{
	bool ipv6 = decap->tunnel & DP_PW_IPV6;
	__u32 start = ETH_HLEN + (ipv6 ? sizeof(struct ipv6hdr) : sizeof(struct iphdr));

	if (!decap->tunnel)
		return ACCEPTED;
	if ((pw->flags & (DP_PW_UDP | DP_PW_IPV6)) != decap->tunnel ||
	    !same_address(&decap->source, &pw->peer))
		return DP_WRONG_SOURCE;
	/* RFC 7510 §3.1: only IPv4 may go without. */
	if (!decap->has_checksum)
		return ipv6 ? DP_BAD_CHECKSUM : ACCEPTED;
	return udp_checksum(skb, start, decap->end - start, ipv6) ? DP_BAD_CHECKSUM : ACCEPTED;
}

static __always_inline __u16 sequence_after(__u16 sequence)
{
	return sequence == CW_SEQUENCE_MASK ? 1 : sequence + 1;
}

/* RFC 4385 §4.2. */
static __always_inline bool sequence_in_order(struct dp_pseudowire_state *state, __u16 sequence)
{
	__u16 expected = sequence_after(state->sequence_accepted);
	bool in_window = sequence >= expected ? sequence - expected < SEQUENCE_WINDOW
					      : expected - sequence >= SEQUENCE_WINDOW;

	if (!in_window) {
		bool follows = sequence == sequence_after(state->sequence_refused);

		state->refused_run = follows ? state->refused_run + 1 : 1;
		state->sequence_refused = sequence;
		if (state->refused_run < SEQUENCE_RESYNC_RUN)
			return false;
	}
	state->sequence_accepted = sequence;
	state->refused_run = 0;
	return true;
}

static __always_inline enum dp_counter take_control_word(struct __sk_buff *skb, struct decap *decap,
							 __u32 service,
							 const struct dp_pseudowire *pw,
							 struct dp_pseudowire_state *state)
{
	__u32 word;

	if (!(pw->flags & DP_PW_CONTROL_WORD))
		return ACCEPTED;
	if (!take_word(skb, decap, &word))
		return DP_MALFORMED;
	if (word >> CW_TYPE_SHIFT)
		return word >> CW_TYPE_SHIFT == CW_TYPE_CHANNEL ? DP_ASSOCIATED_CHANNEL
								: DP_MALFORMED;
	if (word & CW_FRAGMENT_MASK)
		return DP_FRAGMENT;
	if (!(word & CW_SEQUENCE_MASK))
		return ACCEPTED;
	if (pw->flags & DP_PW_SEQUENCING)
		return sequence_in_order(state, word) ? ACCEPTED : DP_OUT_OF_ORDER;
	count(service, DP_STRAY_SEQUENCE);
	return ACCEPTED;
}

/* A label that is not the last can only be followed by a flow label. */
static __always_inline bool take_flow_label(struct __sk_buff *skb, struct decap *decap)
{
	__u32 entry;

	return (decap->label_entry & MPLS_LS_S_MASK) ||
	       (take_word(skb, decap, &entry) && (entry & MPLS_LS_S_MASK));
}

/* Reads the customer's addresses and type, and the role from between them. */
static __always_inline enum dp_counter take_payload_head(struct __sk_buff *skb, struct decap *decap,
							 const struct dp_pseudowire *pw)
{
	__u16 vlan;
	__be16 tci;

	if (!take(skb, decap, &decap->head, sizeof(decap->head)))
		return DP_MALFORMED;
	if (!(pw->flags & DP_PW_TAGGED)) {
		decap->leaf = pw->flags & DP_PW_RAW_IS_LEAF;
		decap->priority = (decap->label_entry & MPLS_LS_TC_MASK) >>
				  MPLS_LS_TC_SHIFT << VLAN_PCP_SHIFT;
		return ACCEPTED;
	}

	if (!is_tpid(decap->head.type))
		return DP_UNKNOWN_TAG;
	if (!take(skb, decap, &tci, sizeof(tci)) ||
	    !take(skb, decap, &decap->head.type, sizeof(decap->head.type)))
		return DP_MALFORMED;
	vlan = bpf_ntohs(tci) & VLAN_ID_MASK;
	decap->priority = bpf_ntohs(tci) & ~VLAN_ID_MASK;
	decap->leaf = vlan != pw->root_vlan && !(pw->flags & DP_PW_ANY_TAG);
	return decap->leaf && vlan != pw->leaf_vlan ? DP_UNKNOWN_TAG : ACCEPTED;
}

/*
 * bpf_skb_adjust_room() takes only IP packets. Pushing two tags and popping
 * them makes the kernel read the type again, and believe what we wrote there.
 */
static __always_inline long pass_for_ipv4(struct __sk_buff *skb)
{
	const __be16 type = bpf_htons(ETH_P_IP);

	return bpf_skb_store_bytes(skb, offsetof(struct frame_head, type), &type, sizeof(type),
				   0) ||
	       bpf_skb_vlan_push(skb, bpf_htons(DP_TPID_C), 0) ||
	       bpf_skb_vlan_push(skb, bpf_htons(DP_TPID_C), 0) || bpf_skb_vlan_pop(skb) ||
	       bpf_skb_vlan_pop(skb);
}

/* Removes everything before the cursor, and writes the customer's head in its place. */
static __always_inline long strip_headers(struct __sk_buff *skb, const struct decap *decap)
{
	__u32 left_min = decap->tunnel & DP_PW_IPV6 ? sizeof(struct ipv6hdr) : sizeof(struct iphdr);

	if (decap->end != skb->len && bpf_skb_change_tail(skb, decap->end, 0))
		return -1;
	/* What is left must look long enough for an IP header, so a runt is padded. */
	if (decap->end - decap->offset < left_min &&
	    bpf_skb_change_tail(skb, decap->offset + ETH_ZLEN - ETH_HLEN, 0))
		return -1;
	if (!decap->tunnel && pass_for_ipv4(skb))
		return -1;
	return bpf_skb_adjust_room(skb, ETH_HLEN - (__s32)decap->offset, BPF_ADJ_ROOM_MAC, 0) ||
	       bpf_skb_store_bytes(skb, 0, &decap->head, sizeof(decap->head), 0);
}

static __always_inline enum dp_counter pseudowire_receive(struct __sk_buff *skb,
							  struct decap *decap,
							  struct dp_label label,
							  const struct dp_service *service)
{
	const struct dp_pseudowire *pw = bpf_map_lookup_elem(&pseudowires, &label.pseudowire);
	struct dp_pseudowire_state *state = bpf_map_lookup_elem(&pseudowire_states,
								&label.pseudowire);
	enum dp_counter verdict;

	if (!pw || !state)
		return DP_NO_PSEUDOWIRE;
	if (skb->gso_size || !take_flow_label(skb, decap))
		return DP_MALFORMED;

	verdict = check_tunnel(skb, decap, pw);
	if (verdict == ACCEPTED)
		verdict = take_control_word(skb, decap, label.service, pw, state);
	if (verdict == ACCEPTED)
		verdict = take_payload_head(skb, decap, pw);
	if (verdict == ACCEPTED)
		verdict = admit(label.service, label.pseudowire, &decap->head);
	if (verdict != ACCEPTED)
		return verdict;

	if (strip_headers(skb, decap) || push_role_tag(skb, decap->leaf, decap->priority))
		return DP_NO_MEMORY;
	count_received(&state->traffic, skb->len);
	return skb->len > service->frame_max ? DP_TOO_BIG : ACCEPTED;
}

/* An untagged packet for this host, on a port with these DP_PORT flags. */
static __always_inline int core_receive(struct __sk_buff *skb, __u32 port)
{
	struct decap decap = { .offset = ETH_HLEN, .end = skb->len };
	const struct dp_service *service;
	const struct dp_label *found;
	enum dp_counter verdict;
	struct dp_label label;

	found = take_tunnel(skb, &decap, port) ? take_label(skb, &decap) : NULL;
	if (!found)
		return TC_ACT_UNSPEC;
	label = *found;

	service = bpf_map_lookup_elem(&services, &label.service);
	/* The labels in a datagram that we only route are somebody else's. */
	if (decap.tunnel && !(service && same_address(&decap.destination, &service->address)))
		return TC_ACT_UNSPEC;
	if (!service)
		return drop(label.service, DP_NO_PSEUDOWIRE);

	verdict = pseudowire_receive(skb, &decap, label, service);
	if (verdict != ACCEPTED)
		return drop(label.service, verdict);
	return (int)bpf_redirect(service->port_ifindex, BPF_F_INGRESS);
}

#endif
