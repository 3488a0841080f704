// SPDX-License-Identifier: GPL-2.0-or-later
/* From a service to the core: map the role tag, push the labels. */
#ifndef ETREE_BPF_ENCAP_H
#define ETREE_BPF_ENCAP_H

#include "zebra-etree/bpf/learn.h"
#include "zebra-etree/bpf/wire.h"

#define TTL_MAX		 255
#define IP_DONT_FRAGMENT 0x4000
#define UDP_SOURCE_BASE	 0xc000
#define FLOW_LABEL_SPAN	 ((1 << 20) - MPLS_LABEL_FIRST_UNRESERVED)

/* One frame on its way out. */
struct encap {
	__u32 id;
	struct dp_pseudowire pw;
	__u32 hash;
	__u16 priority;
	bool leaf;
	bool is_probe;
	struct frame_head head;
	/* The id and next type of the customer's first tag, if head.type is a TPID. */
	__be16 first_tag[2];
	/* For a super-frame of TCP: the headers that each of its segments will have. */
	__u32 segment_headers;
};

/*
 * Empties the tag slot. A pop lifts the next tag in, without end, so the type
 * after the customer's first tag is hidden and that tag is popped as well.
 * write_payload_head() puts it back.
 */
static __always_inline long clear_tag_slot(struct __sk_buff *skb, struct encap *encap)
{
	const __be16 no_tag = bpf_htons(ETH_P_802_EX1);

	if (is_tpid(encap->head.type) &&
	    (bpf_skb_load_bytes(skb, ETH_HLEN, encap->first_tag, sizeof(encap->first_tag)) ||
	     bpf_skb_store_bytes(skb, ETH_HLEN + 2, &no_tag, sizeof(no_tag), 0) ||
	     bpf_skb_vlan_pop(skb)))
		return -1;
	return bpf_skb_vlan_pop(skb);
}

/* Constant for a flow, and for a whole pseudowire whose frames must stay in order. */
static __always_inline __u32 flow_hash(struct __sk_buff *skb, const struct encap *encap)
{
	const __u16 *macs = (const __u16 *)&encap->head;
	__u32 hash = encap->pw.remote_label;

	if (!(encap->pw.flags & DP_PW_SEQUENCING)) {
		bpf_set_hash_invalid(skb);
		hash ^= bpf_get_hash_recalc(skb) ^ ((__u32)macs[2] << 16 | macs[5]) ^
			((__u32)macs[4] << 16 | macs[1]);
	}
	/* Fibonacci hashing, with the well-mixed high bits folded down. */
	hash *= 2654435769U;
	return hash ^ hash >> 16;
}

static __always_inline __u32 tunnel_size(__u32 flags)
{
	if (!(flags & DP_PW_UDP))
		return 0;
	return flags & DP_PW_IPV6 ? sizeof(struct udp6_header) : sizeof(struct udp4_header);
}

/* What the pseudowire adds to a frame that has lost its tag slot. */
static __always_inline __u32 pseudowire_size(const struct encap *encap)
{
	__u32 flags = encap->pw.flags;

	return LABEL_SIZE + (flags & DP_PW_FLOW_LABEL ? LABEL_SIZE : 0) +
	       (flags & DP_PW_CONTROL_WORD ? CW_SIZE : 0) + (flags & DP_PW_TAGGED ? VLAN_HLEN : 0) +
	       (is_tpid(encap->head.type) ? VLAN_HLEN : 0);
}

/* The caller has made the room. */
static __always_inline void put_word(struct cursor *cursor, __u32 value)
{
	__be32 *word = advance(cursor, sizeof(*word));

	if (word)
		*word = bpf_htonl(value);
}

/* RFC 4385 §4.1: 1 to 65535 and round again; 0 means not in use. */
static __always_inline __u32 next_sequence(const struct encap *encap)
{
	struct dp_pseudowire_state *state = encap->pw.flags & DP_PW_SEQUENCING
						    ? FIND(pw_states, &encap->id)
						    : NULL;

	return state ? __sync_fetch_and_add(&state->sequence_sent, 1) % CW_SEQUENCE_MASK + 1 : 0;
}

static __always_inline void write_labels(struct cursor *cursor, const struct encap *encap)
{
	__u32 flags = encap->pw.flags;
	/* The traffic class carries the priority, which a raw pseudowire has no tag for. */
	__u32 entry = encap->pw.remote_label << MPLS_LS_LABEL_SHIFT |
		      encap->priority >> VLAN_PCP_SHIFT << MPLS_LS_TC_SHIFT | TTL_MAX;

	if (flags & DP_PW_FLOW_LABEL) {
		put_word(cursor, entry);
		/* RFC 6391 §1.3: never a reserved value, and a TTL of 1. */
		entry = MPLS_LABEL_FIRST_UNRESERVED + encap->hash % FLOW_LABEL_SPAN;
		entry = entry << MPLS_LS_LABEL_SHIFT | 1;
	}
	put_word(cursor, entry | MPLS_LS_S_MASK);
	if (flags & DP_PW_CONTROL_WORD)
		put_word(cursor, next_sequence(encap));
}

/* All but the last type, which is still in its place. */
static __always_inline void write_payload_head(struct cursor *cursor, const struct encap *encap)
{
	const struct dp_pseudowire *pw = &encap->pw;
	__u16 vlan = encap->leaf ? pw->leaf_vlan : pw->root_vlan;
	__u32 tpid = pw->flags & DP_PW_S_TAG ? DP_TPID_S : DP_TPID_C;
	__be16 *words = advance(cursor, offsetof(struct frame_head, type));

	if (words)
		__builtin_memcpy(words, &encap->head, offsetof(struct frame_head, type));
	if (pw->flags & DP_PW_TAGGED)
		put_word(cursor, tpid << 16 | encap->priority | vlan);
	words = is_tpid(encap->head.type) ? advance(cursor, VLAN_HLEN + sizeof(*words)) : NULL;
	if (words) {
		words[0] = encap->head.type;
		words[1] = encap->first_tag[0];
		words[2] = encap->first_tag[1];
	}
}

/* RFC 7510 §3. */
static __always_inline struct udphdr udp_header(const struct encap *encap, __u16 length)
{
	return (struct udphdr){
		.source = bpf_htons(UDP_SOURCE_BASE | (__u16)encap->hash),
		.dest = bpf_htons(MPLS_UDP_PORT),
		.len = bpf_htons(length),
	};
}

static __always_inline long write_udp4(struct __sk_buff *skb, const struct encap *encap,
				       const struct dp_address *source)
{
	struct udp4_header header = {
		.ip.version = 4,
		.ip.ihl = sizeof(struct iphdr) / 4,
		.ip.tot_len = bpf_htons(skb->len - ETH_HLEN),
		.ip.frag_off = bpf_htons(IP_DONT_FRAGMENT),
		.ip.ttl = TTL_MAX,
		.ip.protocol = IPPROTO_UDP,
		.ip.saddr = source->words[0],
		.ip.daddr = encap->pw.peer.words[0],
		.udp = udp_header(encap, skb->len - ETH_HLEN - sizeof(struct iphdr)),
	};

	header.ip.check =
		checksum_fold(bpf_csum_diff(NULL, 0, (__be32 *)&header.ip, sizeof(header.ip), 0));
	return bpf_skb_store_bytes(skb, ETH_HLEN, &header, sizeof(header), 0);
}

static __always_inline long write_udp6(struct __sk_buff *skb, const struct encap *encap,
				       const struct dp_address *source)
{
	__u16 length = skb->len - ETH_HLEN - sizeof(struct ipv6hdr);
	struct udp6_header header = {
		.ip.payload_len = bpf_htons(length),
		.ip.nexthdr = IPPROTO_UDP,
		.ip.hop_limit = TTL_MAX,
		.udp = udp_header(encap, length),
	};

	/* Version, and a flow label for routers that do not look at ports (RFC 6438). */
	*(__be32 *)&header.ip = bpf_htonl(6 << 28 | (encap->hash & 0xfffff));
	__builtin_memcpy(&header.ip.saddr, source, sizeof(*source));
	__builtin_memcpy(&header.ip.daddr, &encap->pw.peer, sizeof(*source));
	return bpf_skb_store_bytes(skb, ETH_HLEN, &header, sizeof(header), 0);
}

static __always_inline long write_udp_checksum(struct __sk_buff *skb, bool ipv6)
{
	__u32 offset = ETH_HLEN + (ipv6 ? sizeof(struct ipv6hdr) : sizeof(struct iphdr));
	__u16 checksum = udp_checksum(skb, offset, skb->len - offset, ipv6) ?: 0xffff;

	return bpf_skb_store_bytes(skb, offset + offsetof(struct udphdr, check), &checksum,
				   sizeof(checksum), 0);
}

static __always_inline enum dp_counter write_tunnel(struct __sk_buff *skb, __u32 index,
						    const struct encap *encap)
{
	bool ipv6 = encap->pw.flags & DP_PW_IPV6;
	struct dp_service service;

	if (!fetch_service(index, &service))
		return DP_NO_PSEUDOWIRE;
	if (ipv6 ? write_udp6(skb, encap, &service.address)
		 : write_udp4(skb, encap, &service.address))
		return DP_NO_MEMORY;
	if (needs_udp_checksum(&encap->pw) && write_udp_checksum(skb, ipv6))
		return DP_NO_MEMORY;
	return ACCEPTED;
}

static __always_inline long write_path_header(struct __sk_buff *skb, const struct dp_path *path)
{
	__u64 stack_size = path->header_size - ETH_HLEN;
	struct frame_head *head = head_of(skb);

	if (!head)
		return -1;
	*head = *(const struct frame_head *)path->header;
	if (!stack_size)
		return 0;
	/* Linux 6.1's verifier learns nothing from a test for zero: the size is this + 1. */
	stack_size--;
	barrier_var(stack_size);
	if (stack_size >= sizeof(path->header) - ETH_HLEN)
		return -1;
	barrier_var(stack_size);
	return bpf_skb_store_bytes(skb, ETH_HLEN, path->header + ETH_HLEN, stack_size + 1, 0);
}

/* Leaves a gap for the tunnel's header, whose checksum covers the rest. */
static __always_inline enum dp_counter write_headers(struct __sk_buff *skb, struct encap *encap,
						     const struct dp_path *path)
{
	__u32 offset = path->header_size + tunnel_size(encap->pw.flags);
	__u32 added = offset + pseudowire_size(encap);
	struct cursor cursor;

	if (clear_tag_slot(skb, encap))
		return DP_MALFORMED;
	if ((skb->gso_size ? encap->segment_headers + skb->gso_size : skb->len) + added >
		    path->mtu + ETH_HLEN ||
	    (skb->gso_size && !encap->segment_headers))
		return DP_TOO_BIG;
	if (bpf_skb_change_head(skb, added, 0) || write_path_header(skb, path))
		return DP_NO_MEMORY;

	cursor = cursor_in_headers(skb, offset);
	write_labels(&cursor, encap);
	write_payload_head(&cursor, encap);
	return ACCEPTED;
}

static __always_inline const struct dp_path *choose_path(struct __sk_buff *skb, struct encap *encap)
{
	const struct dp_next_hop *next_hop = FIND(next_hops, &encap->pw.next_hop);
	__u64 index;

	if (!next_hop || !next_hop->path_count)
		return NULL;
	if (next_hop->path_count > 1 || (encap->pw.flags & (DP_PW_FLOW_LABEL | DP_PW_UDP)))
		encap->hash = flow_hash(skb, encap);
	index = (__u64)encap->hash * next_hop->path_count >> 32;
	barrier_var(index);
	return &next_hop->paths[index % DP_PATHS_MAX];
}

static __always_inline enum dp_counter check_role(__u32 id, const struct dp_pseudowire *pw,
						  bool leaf)
{
	const struct dp_pseudowire_state *state;

	if (!leaf || !(pw->flags & (DP_PW_ROOTS_ONLY | DP_PW_LEAVES_HELD)))
		return ACCEPTED;
	if (pw->flags & DP_PW_ROOTS_ONLY)
		return DP_LEAF_ONLY_PEER;
	state = FIND(pw_states, &id);
	return state && state->proof.heard_label == pw->local_label ? ACCEPTED : DP_LEAF_HELD;
}

static __always_inline void count_segments(const struct encap *encap, __u32 length,
					   __u32 segment_size)
{
	__u32 extra = segment_size ? (length - encap->segment_headers - 1) / segment_size : 0;

	count_sent(DP_FRONT_PSEUDOWIRE_STATES, encap->id, 1 + extra,
		   length + extra * encap->segment_headers);
}

/* Takes a frame with its role tag on. The caller has filled in id, pw and head. */
static __always_inline int pseudowire_send(struct __sk_buff *skb, __u32 service,
					   struct encap *encap, const struct dp_path *path)
{
	__u32 length = skb->len, ifindex;
	enum dp_counter verdict;

	set_seal(skb, 0);
	encap->priority = tag_priority(skb);
	encap->leaf = is_from_leaf(skb);
	verdict = check_role(encap->id, &encap->pw, encap->leaf);
	if (verdict == ACCEPTED)
		verdict = path ? write_headers(skb, encap, path) : DP_NO_NEXT_HOP;
	if (verdict == ACCEPTED && (encap->pw.flags & DP_PW_UDP))
		verdict = write_tunnel(skb, service, encap);
	if (verdict != ACCEPTED)
		return drop(service, verdict);

	/* In a reroute the element may have passed to another peer, whose labels are not these. */
	ifindex = path->ifindex;
	barrier();
	if (path->next_hop != encap->pw.next_hop)
		return drop(service, DP_NO_NEXT_HOP);
	if (!encap->is_probe)
		count_segments(encap, length, skb->gso_size);
	return (int)bpf_redirect(ifindex, 0);
}

#endif
