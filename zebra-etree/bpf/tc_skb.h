// SPDX-License-Identifier: GPL-2.0-or-later
/* A frame as an skb. The kernel keeps its outer tag beside the data, in the tag slot. */
#ifndef ETREE_BPF_TC_SKB_H
#define ETREE_BPF_TC_SKB_H

#include "zebra-etree/bpf/maps.h"
#include "zebra-etree/bpf/wire.h"

static __always_inline int drop(__u32 service, enum dp_counter counter)
{
	count(service, counter);
	return TC_ACT_SHOT;
}

static __always_inline struct cursor packet_of(const struct __sk_buff *skb)
{
	struct cursor cursor;

	/* The compiler would otherwise truncate these, or reach them in ways that are forbidden. */
	asm volatile("%0 = *(u32 *)(%2 + %3); %1 = *(u32 *)(%2 + %4)"
		     : "=&r"(cursor.at), "=&r"(cursor.end)
		     : "r"(skb), "i"(offsetof(struct __sk_buff, data)),
		       "i"(offsetof(struct __sk_buff, data_end)));
	return cursor;
}

/* A driver may have left all but the Ethernet header in pages, out of a cursor's reach. */
static __always_inline void pull_headers(struct __sk_buff *skb, __u32 size)
{
	struct cursor cursor = packet_of(skb);
	__u32 within = cursor.end - cursor.at;

	if (within < size && within < skb->len)
		bpf_skb_pull_data(skb, size < skb->len ? size : skb->len);
}

static __always_inline struct frame_head *head_of(const struct __sk_buff *skb)
{
	struct cursor cursor = packet_of(skb);

	return advance(&cursor, sizeof(struct frame_head));
}

static __always_inline bool read_head(const struct __sk_buff *skb, struct frame_head *head)
{
	const struct frame_head *in_frame = head_of(skb);

	if (in_frame)
		*head = *in_frame;
	return in_frame;
}

/*
 * Whether the sender has left segmentation or a checksum to a device. No field
 * tells of the checksum, but the kernel declines to adjust one that is not yet there.
 */
static __always_inline bool awaits_offload(struct __sk_buff *skb, const struct frame_head *head)
{
	const __u16 first_word = *(const __u16 *)head;
	__u16 *probe;

	if (skb->gso_size || bpf_l4_csum_replace(skb, 0, 0, 1, 0))
		return true;
	probe = (__u16 *)head_of(skb);
	if (!probe || *probe == first_word)
		return true;
	*probe = first_word;
	return false;
}

/* A super-frame counts for as many frames as it will be on a wire, if its sender has said. */
static __always_inline __u32 frames_in(const struct __sk_buff *skb)
{
	return skb->gso_segs > 1 ? skb->gso_segs : 1;
}

/* With the tag in the slot. */
static __always_inline __u32 frame_length(const struct __sk_buff *skb)
{
	return skb->len + !!skb->vlan_present * VLAN_HLEN;
}

#define CHECKSUM_CHUNK 64

struct checksum_walk {
	struct __sk_buff *skb;
	__u32 start;
	__u32 end;
	__u32 sum;
};

static long checksum_chunk(__u32 index, struct checksum_walk *walk)
{
	__u32 offset = walk->start + index * CHECKSUM_CHUNK;
	__be32 chunk[CHECKSUM_CHUNK / sizeof(__be32)] = {};
	/* Linux 6.1's verifier learns nothing from a test for zero: the size is this + 1. */
	__u64 last = walk->end - offset - 1;

	/* Keeps the bounds on the register that the verifier sees passed. */
	barrier_var(last);
	if (last >= CHECKSUM_CHUNK)
		last = CHECKSUM_CHUNK - 1;
	barrier_var(last);
	if (bpf_skb_load_bytes(walk->skb, offset, chunk, last + 1))
		return 1;
	walk->sum = bpf_csum_diff(NULL, 0, chunk, sizeof(chunk), walk->sum);
	return 0;
}

/*
 * The checksum of a datagram with these DP_PW flags, up to `end`; 0 if the one it holds is
 * right. Both IP versions end their header with the two addresses, so they are summed in place.
 */
static __always_inline __u16 udp_checksum(struct __sk_buff *skb, __u32 flags, __u32 end)
{
	__u32 address_size = flags & DP_PW_IPV6 ? sizeof(struct in6_addr) : sizeof(__be32);
	struct checksum_walk walk = {
		.skb = skb,
		.start = udp_offset(flags) - 2 * address_size,
		.end = end,
		.sum = bpf_htons(IPPROTO_UDP) + bpf_htons(end - udp_offset(flags)),
	};

	bpf_loop((walk.end - walk.start + CHECKSUM_CHUNK - 1) / CHECKSUM_CHUNK, checksum_chunk,
		 &walk, 0);
	return checksum_fold(walk.sum);
}

/* Beside tc's own verdicts: the device's queue was full, and nothing has been counted. */
#define ACT_REFUSED (-2)

static __always_inline int drop_if_refused(__u32 service, int action)
{
	return action == ACT_REFUSED ? drop(service, DP_QUEUE_FULL) : action;
}

/* NET_XMIT_CN: it is queued, though another frame may have had to go. */
#define XMIT_CONGESTED 2

/* Unlike a redirect, a clone tells how it fared; but it costs a copy. */
static __always_inline int transmit(struct __sk_buff *skb, __u32 ifindex, bool confirm)
{
	int result;

	if (!confirm)
		return (int)bpf_redirect(ifindex, 0);
	result = (int)bpf_clone_redirect(skb, ifindex, 0);
	return result && result != XMIT_CONGESTED ? ACT_REFUSED : TC_ACT_STOLEN;
}

#endif
