// SPDX-License-Identifier: GPL-2.0-or-later
/* Reads a packet from the core: its tunnel, its labels, and the head of the frame within. */
#ifndef ETREE_BPF_PARSE_H
#define ETREE_BPF_PARSE_H

#include "zebra-etree/bpf/maps.h"
#include "zebra-etree/bpf/wire.h"

#define POPS_MAX	 3
#define IP_FRAGMENT_MASK 0x3fff
#define SEQUENCE_WINDOW	 32768
/* So many refused numbers in a row, each one above the last, mean that the peer restarted. */
#define SEQUENCE_RESYNC_RUN 8

/* One packet on its way in. Every function here takes a cursor at its first octet. */
struct decap {
	/* How far it has been read, and its end without any link padding. */
	__u32 offset;
	__u32 end;
	/* DP_PW_UDP and DP_PW_IPV6, for how it came. */
	__u32 tunnel;
	__u32 label_entry;
	bool has_checksum;

	bool leaf;
	/* The priority and drop-eligible bits of a tag. */
	__u16 priority;
	struct frame_head head;
};

/* The next `size` octets, or NULL if the packet ends before. */
static __always_inline const void *take(struct cursor packet, struct decap *decap, __u32 size)
{
	struct cursor cursor = cursor_after(packet, decap->offset);

	decap->offset += size;
	return decap->offset <= decap->end ? advance(&cursor, size) : NULL;
}

static __always_inline bool take_word(struct cursor packet, struct decap *decap, __u32 *value)
{
	const __be32 *word = take(packet, decap, sizeof(*word));

	*value = word ? bpf_ntohl(*word) : 0;
	return word;
}

static __always_inline bool take_udp(struct cursor packet, struct decap *decap)
{
	__u32 start = decap->offset;
	const struct udphdr *udp = take(packet, decap, sizeof(*udp));

	if (!udp || udp->dest != bpf_htons(MPLS_UDP_PORT) ||
	    start + bpf_ntohs(udp->len) > decap->end)
		return false;
	decap->end = start + bpf_ntohs(udp->len);
	decap->has_checksum = udp->check;
	return true;
}

static __always_inline bool take_ipv4(struct cursor packet, struct decap *decap)
{
	const struct iphdr *ip = take(packet, decap, sizeof(*ip));

	decap->tunnel = DP_PW_UDP;
	return ip && ip->protocol == IPPROTO_UDP && ip->ihl == sizeof(*ip) / 4 &&
	       !(ip->frag_off & bpf_htons(IP_FRAGMENT_MASK)) && !ipv4_checksum(ip);
}

static __always_inline bool take_ipv6(struct cursor packet, struct decap *decap)
{
	const struct ipv6hdr *ip = take(packet, decap, sizeof(*ip));

	decap->tunnel = DP_PW_UDP | DP_PW_IPV6;
	return ip && ip->nexthdr == IPPROTO_UDP;
}

/* Moves on to the label stack of a packet of that EtherType. */
static __always_inline bool take_tunnel(struct cursor packet, struct decap *decap, __be16 type)
{
	if (type == bpf_htons(ETH_P_MPLS_UC))
		return true;
	if (type == bpf_htons(ETH_P_IP))
		return take_ipv4(packet, decap) && take_udp(packet, decap);
	return type == bpf_htons(ETH_P_IPV6) && take_ipv6(packet, decap) && take_udp(packet, decap);
}

/* Whether the datagram is from that address; or with `destination`, to it. */
static __always_inline bool tunnel_has_address(struct cursor packet, const struct decap *decap,
					       bool destination, const struct dp_address *address)
{
	const struct ipv6hdr *ipv6;
	const struct iphdr *ipv4;
	const __be32 *words;

	packet.at += ETH_HLEN;
	if (!(decap->tunnel & DP_PW_IPV6)) {
		ipv4 = advance(&packet, sizeof(*ipv4));
		return ipv4 && !(((destination ? ipv4->daddr : ipv4->saddr) ^ address->words[0]) |
				 address->words[1] | address->words[2] | address->words[3]);
	}
	ipv6 = advance(&packet, sizeof(*ipv6));
	if (!ipv6)
		return false;
	words = (const __be32 *)(destination ? &ipv6->daddr : &ipv6->saddr);
	return !((words[0] ^ address->words[0]) | (words[1] ^ address->words[1]) |
		 (words[2] ^ address->words[2]) | (words[3] ^ address->words[3]));
}

static __always_inline __u32 label_of(const struct decap *decap)
{
	return decap->label_entry >> MPLS_LS_LABEL_SHIFT;
}

/* The entry of the first label that is not merely popped. */
static __always_inline union dp_label take_label(struct cursor packet, struct decap *decap)
{
#pragma nounroll
	for (int i = 0; i <= POPS_MAX && take_word(packet, decap, &decap->label_entry); i++) {
		union dp_label label = read_label(label_of(decap));

		if (label.action != DP_LABEL_POP)
			return label;
		if (decap->label_entry & MPLS_LS_S_MASK)
			break;
	}
	return (union dp_label){ .word = 0 };
}

/* A label that is not the last can only be followed by a flow label, which is never reserved. */
static __always_inline enum dp_counter take_flow_label(struct cursor packet, struct decap *decap)
{
	__u32 entry;

	if (decap->label_entry & MPLS_LS_S_MASK)
		return DP_ACCEPTED;
	if (!take_word(packet, decap, &entry) || !(entry & MPLS_LS_S_MASK))
		return DP_MALFORMED;
	if (entry >> MPLS_LS_LABEL_SHIFT == MPLS_LABEL_GAL)
		return DP_ASSOCIATED_CHANNEL;
	return entry >> MPLS_LS_LABEL_SHIFT < MPLS_LABEL_FIRST_UNRESERVED ? DP_MALFORMED
									  : DP_ACCEPTED;
}

/* All but the value of the checksum, which needs the whole packet. */
static __always_inline enum dp_counter check_tunnel(struct cursor packet, const struct decap *decap,
						    const struct dp_pseudowire *pw)
{
	if ((pw->flags & (DP_PW_UDP | DP_PW_IPV6)) != decap->tunnel ||
	    !tunnel_has_address(packet, decap, false, &pw->peer))
		return DP_WRONG_SOURCE;
	return !decap->has_checksum && needs_udp_checksum(pw->flags) ? DP_BAD_CHECKSUM
								     : DP_ACCEPTED;
}

static __always_inline __u16 sequence_after(__u16 sequence)
{
	return sequence == CW_SEQUENCE_MASK ? 1 : sequence + 1;
}

/* RFC 4385 §4.2. */
static __always_inline bool sequence_in_order(struct dp_sequence *state, __u16 sequence)
{
	__u16 expected = sequence_after(state->accepted);
	bool in_window = sequence >= expected ? sequence - expected < SEQUENCE_WINDOW
					      : expected - sequence >= SEQUENCE_WINDOW;

	if (!in_window) {
		bool follows = sequence == sequence_after(state->refused);

		state->refused_run = follows ? state->refused_run + 1 : 1;
		state->refused = sequence;
		if (state->refused_run < SEQUENCE_RESYNC_RUN)
			return false;
	}
	state->accepted = sequence;
	state->refused_run = 0;
	return true;
}

static __always_inline enum dp_counter take_control_word(struct cursor packet, struct decap *decap,
							 const struct endpoint *from)
{
	__u32 word;

	if (!(from->entry.pw.flags & DP_PW_CONTROL_WORD))
		return DP_ACCEPTED;
	if (!take_word(packet, decap, &word))
		return DP_MALFORMED;
	if (word >> CW_TYPE_SHIFT)
		return word >> CW_TYPE_SHIFT == CW_TYPE_CHANNEL ? DP_ASSOCIATED_CHANNEL
								: DP_MALFORMED;
	if (word & CW_FRAGMENT_MASK)
		return DP_FRAGMENT;
	if (!(word & CW_SEQUENCE_MASK))
		return DP_ACCEPTED;
	if (from->entry.pw.flags & DP_PW_SEQUENCING)
		return sequence_in_order(&from->slot->state.sequence, word) ? DP_ACCEPTED
									    : DP_OUT_OF_ORDER;
	count(from->entry.service, DP_STRAY_SEQUENCE);
	return DP_ACCEPTED;
}

/* Reads the customer's addresses and type, and the role from between them. */
static __always_inline enum dp_counter take_payload_head(struct cursor packet, struct decap *decap,
							 const struct dp_pseudowire *pw)
{
	const struct frame_head *head = take(packet, decap, sizeof(*head));
	const __be16 *tag;
	__u16 vlan;

	if (!head)
		return DP_MALFORMED;
	decap->head = *head;
	if (!(pw->flags & DP_PW_TAGGED)) {
		decap->leaf |= !!(pw->flags & DP_PW_RAW_IS_LEAF);
		decap->priority = (decap->label_entry & MPLS_LS_TC_MASK) >>
				  MPLS_LS_TC_SHIFT << VLAN_PCP_SHIFT;
		return DP_ACCEPTED;
	}

	if (!is_tpid(decap->head.type))
		return DP_UNKNOWN_TAG;
	tag = take(packet, decap, VLAN_HLEN);
	if (!tag)
		return DP_MALFORMED;
	vlan = bpf_ntohs(tag[0]) & VLAN_ID_MASK;
	decap->priority = bpf_ntohs(tag[0]) & ~VLAN_ID_MASK;
	decap->head.type = tag[1];
	if (vlan == pw->root_vlan || (pw->flags & DP_PW_ANY_TAG))
		return DP_ACCEPTED;
	decap->leaf = true;
	return vlan == pw->leaf_vlan ? DP_ACCEPTED : DP_UNKNOWN_TAG;
}

/* What follows the labels. */
static __always_inline enum dp_counter take_payload(struct cursor packet, struct decap *decap,
						    const struct endpoint *from)
{
	struct dp_proof *proof = &from->slot->state.proof;
	const struct dp_endpoint *entry = &from->entry;
	enum dp_counter verdict;

	/* Any frame on our label shows that the peer has heard the advert that came with it. */
	if (entry->flags & (DP_LEAVES_HELD | DP_UNCONFIRMED)) {
		proof->heard_label = entry->pw.local_label;
		decap->leaf = (entry->flags & DP_UNCONFIRMED) &&
			      proof->confirmed_label != entry->pw.remote_label;
	}
	verdict = take_control_word(packet, decap, from);
	return verdict == DP_ACCEPTED ? take_payload_head(packet, decap, &entry->pw) : verdict;
}

/* The probe's word, or 0 if what follows the labels at `offset` is no probe. */
static __always_inline __u32 read_probe(struct cursor packet, __u32 offset)
{
	struct cursor cursor = cursor_after(packet, offset);
	/* One more than the zeros, for a control word. */
	const __be32 *words = advance(&cursor, (PROBE_ZERO_WORDS + 2) * sizeof(*words));
	__u32 word;

	if (!words || (words[0] | words[1] | words[2] | words[3] | words[4]))
		return 0;
	word = bpf_ntohl(words[PROBE_ZERO_WORDS + 1]);
	return DP_PROBE_KIND(word) == DP_PROBE_REQUEST || DP_PROBE_KIND(word) == DP_PROBE_REPLY
		       ? word
		       : 0;
}

#endif
