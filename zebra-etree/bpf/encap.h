// SPDX-License-Identifier: GPL-2.0-or-later
/* Chooses a pseudowire's path to the core, and writes its headers. */
#ifndef ETREE_BPF_ENCAP_H
#define ETREE_BPF_ENCAP_H

#include "zebra-etree/bpf/decide.h"

#define TTL_MAX		 255
#define IP_DONT_FRAGMENT 0x4000
#define UDP_SOURCE_BASE	 0xc000
#define FLOW_LABEL_SPAN	 ((1 << 20) - MPLS_LABEL_FIRST_UNRESERVED)

/* One frame on its way out. */
struct encap {
	struct dp_path path;
	/* Constant for a flow. */
	__u32 hash;
	struct frame_head head;
};

static __always_inline const struct dp_next_hop_slot *next_hop_of(const struct dp_pseudowire *pw)
{
	return find_slot(&next_hops, pw->next_hop, DP_NEXT_HOP_CHUNK,
			 sizeof(struct dp_next_hop_slot));
}

static __always_inline bool needs_flow_hash(const struct dp_pseudowire *pw,
					    const struct dp_next_hop_slot *slot)
{
	return (pw->flags & (DP_PW_FLOW_LABEL | DP_PW_UDP)) ||
	       slot->copies[slot->version & 1].path_count > 1;
}

/* `upper` is a hash of the frame's IP addresses and ports. Sequenced frames all keep together. */
static __always_inline __u32 flow_hash(const struct dp_pseudowire *pw,
				       const struct frame_head *head, __u32 upper)
{
	const __u16 *macs = (const __u16 *)head;
	__u32 hash = pw->remote_label;

	if (!(pw->flags & DP_PW_SEQUENCING))
		hash ^= upper ^ ((__u32)macs[2] << 16 | macs[5]) ^ ((__u32)macs[4] << 16 | macs[1]);
	/* Fibonacci hashing, with the well-mixed high bits folded down. */
	hash *= 2654435769U;
	return hash ^ hash >> 16;
}

static __always_inline bool choose_path(const struct dp_next_hop_slot *slot, struct encap *encap)
{
#pragma nounroll
	for (int try = 0; try < READ_TRIES; try++) {
		__u32 seen = READ_ONCE(slot->version);
		const struct dp_next_hop *next_hop = &slot->copies[seen & 1];
		__u64 count = READ_ONCE(next_hop->path_count), index = encap->hash * count >> 32;

		barrier_var(index);
		if (copy_unchanged(&slot->version, seen, &encap->path,
				   &next_hop->paths[index % DP_PATHS_MAX], sizeof(encap->path)))
			return count;
	}
	return false;
}

/* From the first octet to the end of the pseudowire's labels. */
static __always_inline __u32 labels_end(const struct dp_pseudowire *pw, const struct dp_path *path)
{
	__u32 start = pw->flags & DP_PW_UDP ? udp_offset(pw->flags) + sizeof(struct udphdr)
					    : ETH_HLEN + path->label_count * LABEL_SIZE;

	return start + LABEL_SIZE + (pw->flags & DP_PW_FLOW_LABEL ? LABEL_SIZE : 0);
}

/* What the pseudowire adds to a frame. */
static __always_inline __u32 encap_size(const struct dp_pseudowire *pw, const struct dp_path *path)
{
	return labels_end(pw, path) + (pw->flags & DP_PW_CONTROL_WORD ? CW_SIZE : 0) +
	       (pw->flags & DP_PW_TAGGED ? VLAN_HLEN : 0);
}

/* The caller has made the room. */
static __always_inline void put_raw(struct cursor *cursor, __be32 value)
{
	__be32 *word = advance(cursor, sizeof(*word));

	if (word)
		*word = value;
}

static __always_inline void put_word(struct cursor *cursor, __u32 value)
{
	put_raw(cursor, bpf_htonl(value));
}

/* RFC 7510 §3. `length` is the whole packet's. The UDP checksum is left at 0. */
static __always_inline void write_tunnel(struct cursor cursor, const struct dp_pseudowire *pw,
					 const struct dp_address *source, __u32 hash, __u32 length)
{
	struct ipv6hdr *ipv6;
	struct iphdr *ipv4;
	struct udphdr *udp;

	if (pw->flags & DP_PW_IPV6) {
		ipv6 = advance(&cursor, sizeof(*ipv6) + sizeof(*udp));
		if (!ipv6)
			return;
		/* Version, and a flow label for routers that do not look at ports (RFC 6438). */
		*(__be32 *)ipv6 = bpf_htonl(6 << 28 | (hash & 0xfffff));
		ipv6->payload_len = bpf_htons(length - ETH_HLEN - sizeof(*ipv6));
		ipv6->nexthdr = IPPROTO_UDP;
		ipv6->hop_limit = TTL_MAX;
		*(struct dp_address *)&ipv6->saddr = *source;
		*(struct dp_address *)&ipv6->daddr = pw->peer;
		udp = (struct udphdr *)(ipv6 + 1);
	} else {
		ipv4 = advance(&cursor, sizeof(*ipv4) + sizeof(*udp));
		if (!ipv4)
			return;
		*ipv4 = (struct iphdr){
			.version = 4,
			.ihl = sizeof(*ipv4) / 4,
			.tot_len = bpf_htons(length - ETH_HLEN),
			.frag_off = bpf_htons(IP_DONT_FRAGMENT),
			.ttl = TTL_MAX,
			.protocol = IPPROTO_UDP,
			.saddr = source->words[0],
			.daddr = pw->peer.words[0],
		};
		ipv4->check = ipv4_checksum(ipv4);
		udp = (struct udphdr *)(ipv4 + 1);
	}
	*udp = (struct udphdr){
		.source = bpf_htons(UDP_SOURCE_BASE | (__u16)hash),
		.dest = bpf_htons(MPLS_UDP_PORT),
		.len = bpf_htons(length - udp_offset(pw->flags)),
	};
}

static __always_inline void write_path(struct cursor cursor, const struct dp_path *path)
{
	struct frame_head *head = advance(&cursor, sizeof(*head));

	if (head)
		*head = *(const struct frame_head *)path->ethernet;
#pragma unroll
	for (__u32 i = 0; i < DP_LABEL_STACK_MAX; i++) {
		if (i >= READ_ONCE(path->label_count))
			break;
		put_raw(&cursor, path->labels[i]);
	}
}

/*
 * From the pseudowire's label to its tag. The control word has no sequence number yet.
 * Returns a cursor at the customer's first tag or type.
 */
static __always_inline struct cursor write_pseudowire(struct cursor packet,
						      const struct dp_pseudowire *pw,
						      const struct transit *transit,
						      const struct encap *encap)
{
	/* The traffic class carries the priority, which a raw pseudowire has no tag for. */
	__u32 entry = pw->remote_label << MPLS_LS_LABEL_SHIFT |
		      transit->priority >> VLAN_PCP_SHIFT << MPLS_LS_TC_SHIFT | TTL_MAX;
	__u32 tpid = pw->flags & DP_PW_S_TAG ? DP_TPID_S : DP_TPID_C;
	__u32 end = labels_end(pw, &encap->path);
	struct cursor cursor;
	__be16 *addresses;

	if (pw->flags & DP_PW_FLOW_LABEL) {
		cursor = cursor_after(packet, end - 2 * LABEL_SIZE);
		put_word(&cursor, entry);
		/* RFC 6391 §1.3: never a reserved value, and a TTL of 1. */
		entry = MPLS_LABEL_FIRST_UNRESERVED + encap->hash % FLOW_LABEL_SPAN;
		entry = entry << MPLS_LS_LABEL_SHIFT | 1;
	}
	cursor = cursor_after(packet, end - LABEL_SIZE);
	put_word(&cursor, entry | MPLS_LS_S_MASK);
	if (pw->flags & DP_PW_CONTROL_WORD)
		put_word(&cursor, 0);

	addresses = advance(&cursor, offsetof(struct frame_head, type));
	if (addresses)
		__builtin_memcpy(addresses, &encap->head, offsetof(struct frame_head, type));
	if (pw->flags & DP_PW_TAGGED)
		put_word(&cursor, tpid << 16 | transit->priority |
					  (transit->from.leaf ? pw->leaf_vlan : pw->root_vlan));
	return cursor;
}

#endif
