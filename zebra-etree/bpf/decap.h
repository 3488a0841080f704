// SPDX-License-Identifier: GPL-2.0-or-later
/* From the core to a service: pop the labels, map the VLAN to the role tag, learn. */
#ifndef ETREE_BPF_DECAP_H
#define ETREE_BPF_DECAP_H

#include "zebra-etree/bpf/flood.h"
#include "zebra-etree/bpf/probe.h"

#define EXPLICIT_NULLS_MAX 3
/*
 * From the Ethernet header to the payload's IP protocol, without a tunnel. It is no
 * more than a TCP segment's headers, since pulling in data keeps segments from merging.
 */
#define HEADERS_MAX	 70
#define IP_FRAGMENT_MASK 0x3fff
#define SEQUENCE_WINDOW	 32768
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

/* The next `size` octets, or NULL if the packet ends before. */
static __always_inline const void *take(struct __sk_buff *skb, struct decap *decap, __u32 size)
{
	struct cursor cursor = cursor_in_headers(skb, decap->offset);

	decap->offset += size;
	return decap->offset <= decap->end ? advance(&cursor, size) : NULL;
}

static __always_inline bool take_word(struct __sk_buff *skb, struct decap *decap, __u32 *value)
{
	const __be32 *word = take(skb, decap, sizeof(*word));

	*value = word ? bpf_ntohl(*word) : 0;
	return word;
}

static __always_inline bool take_udp(struct __sk_buff *skb, struct decap *decap)
{
	__u32 start = decap->offset;
	const struct udphdr *udp = take(skb, decap, sizeof(*udp));

	if (!udp || udp->dest != bpf_htons(MPLS_UDP_PORT) ||
	    start + bpf_ntohs(udp->len) > decap->end)
		return false;
	decap->end = start + bpf_ntohs(udp->len);
	decap->has_checksum = udp->check;
	return true;
}

static __always_inline bool take_ipv4(struct __sk_buff *skb, struct decap *decap)
{
	const struct iphdr *ip = take(skb, decap, sizeof(*ip));

	if (!ip || ip->protocol != IPPROTO_UDP || ip->ihl != sizeof(*ip) / 4 ||
	    (ip->frag_off & bpf_htons(IP_FRAGMENT_MASK)) ||
	    checksum_fold(bpf_csum_diff(NULL, 0, (__be32 *)ip, sizeof(*ip), 0)))
		return false;
	decap->tunnel = DP_PW_UDP;
	decap->source.words[0] = ip->saddr;
	decap->destination.words[0] = ip->daddr;
	return true;
}

static __always_inline bool take_ipv6(struct __sk_buff *skb, struct decap *decap)
{
	const struct ipv6hdr *ip = take(skb, decap, sizeof(*ip));

	if (!ip || ip->nexthdr != IPPROTO_UDP)
		return false;
	decap->tunnel = DP_PW_UDP | DP_PW_IPV6;
	decap->source = *(const struct dp_address *)&ip->saddr;
	decap->destination = *(const struct dp_address *)&ip->daddr;
	return true;
}

/* Moves the cursor to the label stack, if the port takes this kind of packet. */
static __always_inline bool take_tunnel(struct __sk_buff *skb, struct decap *decap, __u32 port)
{
	bool labelled = skb->protocol == bpf_htons(ETH_P_MPLS_UC);

	if (!(port & (labelled ? DP_PORT_MPLS : DP_PORT_UDP)))
		return false;
	bring_within_reach(skb, HEADERS_MAX + (labelled ? 0 : sizeof(struct udp6_header)));
	if (labelled)
		return true;
	if (skb->protocol == bpf_htons(ETH_P_IP))
		return take_ipv4(skb, decap) && take_udp(skb, decap);
	return skb->protocol == bpf_htons(ETH_P_IPV6) && take_ipv6(skb, decap) &&
	       take_udp(skb, decap);
}

/* The first label that is not an explicit null, if it is one of ours. */
static __always_inline bool take_label(struct __sk_buff *skb, struct decap *decap,
				       struct dp_label *ours)
{
	for (int i = 0; i <= EXPLICIT_NULLS_MAX; i++) {
		__u32 label;

		if (!take_word(skb, decap, &decap->label_entry))
			return false;
		label = decap->label_entry >> MPLS_LS_LABEL_SHIFT;
		if (label != MPLS_LABEL_IPV4NULL && label != MPLS_LABEL_IPV6NULL)
			return fetch_label(label, ours);
		if (decap->label_entry & MPLS_LS_S_MASK)
			return false;
	}
	return false;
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
	if (!decap->has_checksum)
		return needs_udp_checksum(pw) ? DP_BAD_CHECKSUM : ACCEPTED;
	return udp_checksum(skb, start, decap->end - start, ipv6) ? DP_BAD_CHECKSUM : ACCEPTED;
}

static __always_inline __u16 sequence_after(__u16 sequence)
{
	return sequence == CW_SEQUENCE_MASK ? 1 : sequence + 1;
}

/* RFC 4385 §4.2. */
static __always_inline bool sequence_in_order(__u32 pseudowire, __u16 sequence)
{
	struct dp_pseudowire_state *state = FIND(pw_states, &pseudowire);
	__u16 expected;
	bool in_window;

	if (!state)
		return false;
	expected = sequence_after(state->sequence_accepted);
	in_window = sequence >= expected ? sequence - expected < SEQUENCE_WINDOW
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
							 const struct transit *transit,
							 const struct dp_pseudowire *pw)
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
		return sequence_in_order(transit->from, word) ? ACCEPTED : DP_OUT_OF_ORDER;
	count(transit->service, DP_STRAY_SEQUENCE);
	return ACCEPTED;
}

/* A label that is not the last can only be followed by a flow label, which is never reserved. */
static __always_inline enum dp_counter take_flow_label(struct __sk_buff *skb, struct decap *decap)
{
	__u32 entry;

	if (decap->label_entry & MPLS_LS_S_MASK)
		return ACCEPTED;
	if (!take_word(skb, decap, &entry) || !(entry & MPLS_LS_S_MASK))
		return DP_MALFORMED;
	if (entry >> MPLS_LS_LABEL_SHIFT == MPLS_LABEL_GAL)
		return DP_ASSOCIATED_CHANNEL;
	return entry >> MPLS_LS_LABEL_SHIFT < MPLS_LABEL_FIRST_UNRESERVED ? DP_MALFORMED : ACCEPTED;
}

/* Reads the customer's addresses and type, and the role from between them. */
static __always_inline enum dp_counter take_payload_head(struct __sk_buff *skb, struct decap *decap,
							 const struct dp_pseudowire *pw)
{
	const struct frame_head *head = take(skb, decap, sizeof(*head));
	const __be16 *tag;
	__u16 vlan;

	if (!head)
		return DP_MALFORMED;
	decap->head = *head;
	if (!(pw->flags & DP_PW_TAGGED)) {
		decap->leaf |= pw->flags & DP_PW_RAW_IS_LEAF;
		decap->priority = (decap->label_entry & MPLS_LS_TC_MASK) >>
				  MPLS_LS_TC_SHIFT << VLAN_PCP_SHIFT;
		return ACCEPTED;
	}

	if (!is_tpid(decap->head.type))
		return DP_UNKNOWN_TAG;
	tag = take(skb, decap, VLAN_HLEN);
	if (!tag)
		return DP_MALFORMED;
	vlan = bpf_ntohs(tag[0]) & VLAN_ID_MASK;
	decap->priority = bpf_ntohs(tag[0]) & ~VLAN_ID_MASK;
	decap->head.type = tag[1];
	if (vlan == pw->root_vlan || (pw->flags & DP_PW_ANY_TAG))
		return ACCEPTED;
	decap->leaf = true;
	return vlan == pw->leaf_vlan ? ACCEPTED : DP_UNKNOWN_TAG;
}

/*
 * Writes the head of a frame that has its role tag on. Pushing a second tag and
 * popping it makes the kernel read the type again, and believe what is there.
 */
static __always_inline long write_head(struct __sk_buff *skb, const struct frame_head *head)
{
	struct frame_head *in_frame = head_of(skb);

	if (!in_frame)
		return -1;
	*in_frame = *head;
	if (skb->protocol == head->type)
		return 0;
	return bpf_skb_vlan_push(skb, bpf_htons(DP_TPID_C), 0) || bpf_skb_vlan_pop(skb);
}

/* Removes everything before the cursor, and puts the customer's head and the role tag in its place.
 */
static __always_inline long strip_headers(struct __sk_buff *skb, const struct decap *decap)
{
	/* bpf_skb_adjust_room() takes only IP packets. */
	const struct frame_head disguise = { .type = bpf_htons(ETH_P_IP) };
	__u32 left_min = decap->tunnel & DP_PW_IPV6 ? sizeof(struct ipv6hdr) : sizeof(struct iphdr);

	if (decap->end != skb->len && bpf_skb_change_tail(skb, decap->end, 0))
		return -1;
	/* What is left must look long enough for an IP header, so a runt is padded. */
	if (decap->end - decap->offset < left_min &&
	    bpf_skb_change_tail(skb, decap->offset + ETH_ZLEN - ETH_HLEN, 0))
		return -1;
	return push_role_tag(skb, decap->leaf, decap->priority) ||
	       (!decap->tunnel && write_head(skb, &disguise)) ||
	       bpf_skb_adjust_room(skb, ETH_HLEN - (__s32)decap->offset, BPF_ADJ_ROOM_MAC, 0) ||
	       write_head(skb, &decap->head);
}

static __always_inline __u32 label_of(const struct decap *decap)
{
	return decap->label_entry >> MPLS_LS_LABEL_SHIFT;
}

/*
 * Any frame on our label shows that the peer has heard the advert that came with it.
 * Returns whether the peer's own advert, by which we read its frames, may be outdated.
 */
static __always_inline bool weigh_proof(__u32 id, const struct dp_pseudowire *pw)
{
	struct dp_pseudowire_state *state = FIND(pw_states, &id);

	if (!state)
		return true;
	state->proof.heard_label = pw->local_label;
	return (pw->flags & DP_PW_UNCONFIRMED) && state->proof.confirmed_label != pw->remote_label;
}

static __always_inline enum dp_counter pseudowire_receive(struct __sk_buff *skb,
							  struct decap *decap,
							  struct transit *transit)
{
	struct dp_pseudowire pw;
	enum dp_counter verdict;

	if (!fetch_pseudowire(transit->from, &pw) || pw.local_label != label_of(decap))
		return DP_NO_PSEUDOWIRE;
	if (skb->gso_size)
		return DP_MALFORMED;

	transit->may_queue = !(pw.flags & DP_PW_SEQUENCING);
	verdict = take_flow_label(skb, decap);
	if (verdict == ACCEPTED)
		verdict = check_tunnel(skb, decap, &pw);
	if (verdict == ACCEPTED && (pw.flags & (DP_PW_LEAVES_HELD | DP_PW_UNCONFIRMED)))
		decap->leaf = weigh_proof(transit->from, &pw);
	if (verdict == ACCEPTED)
		verdict = take_control_word(skb, decap, transit, &pw);
	if (verdict == ACCEPTED)
		verdict = take_payload_head(skb, decap, &pw);
	if (verdict == ACCEPTED)
		verdict = admit(transit, &decap->head);
	if (verdict != ACCEPTED)
		return verdict;

	if (strip_headers(skb, decap))
		return DP_NO_MEMORY;
	count_received(DP_FRONT_PSEUDOWIRE_STATES, transit->from, 1, skb->len);
	return ACCEPTED;
}

/* The labels in a datagram that we only route are somebody else's. */
static __always_inline bool is_addressed_to(const struct decap *decap, __u32 index)
{
	struct dp_service service;

	return fetch_service(index, &service) &&
	       same_address(&decap->destination, &service.address);
}

/* A probe fails as a frame, in one of three ways, so only frames that fail are looked at. */
static __always_inline int refuse(struct __sk_buff *skb, const struct decap *decap,
				  const struct transit *transit, __u32 labels_end,
				  enum dp_counter verdict)
{
	bool up = verdict == DP_UNKNOWN_TAG || verdict == DP_INVALID_SOURCE_MAC;
	__u32 word = up || verdict == DP_NO_PSEUDOWIRE ? read_probe(skb, labels_end) : 0;

	if (!word)
		return drop(transit->service, verdict);
	return probe_receive(skb, transit->service, up ? transit->from : DP_PLACE_NONE,
			     label_of(decap), word);
}

/* An untagged packet for this host, on a port with these DP_PORT flags. */
static __always_inline int core_receive(struct __sk_buff *skb, __u32 port)
{
	struct decap decap = { .offset = ETH_HLEN, .end = skb->len };
	struct dp_label label;
	enum dp_counter verdict;
	struct transit transit;
	__u32 labels_end;

	if (!take_tunnel(skb, &decap, port) || !take_label(skb, &decap, &label))
		return TC_ACT_UNSPEC;
	transit = (struct transit){ .service = label.service, .from = label.pseudowire };
	if (decap.tunnel && !is_addressed_to(&decap, transit.service))
		return TC_ACT_UNSPEC;

	labels_end = decap.offset + (decap.label_entry & MPLS_LS_S_MASK ? 0 : LABEL_SIZE);
	verdict = pseudowire_receive(skb, &decap, &transit);
	if (verdict != ACCEPTED)
		return refuse(skb, &decap, &transit, labels_end, verdict);
	return deliver_from_pseudowire(skb, &transit);
}

#endif
