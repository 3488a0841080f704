// SPDX-License-Identifier: GPL-2.0-or-later
/* The headers of a pseudowire packet, and their checksums. */
#ifndef ETREE_BPF_WIRE_H
#define ETREE_BPF_WIRE_H

#include <linux/in.h>
#include <linux/ip.h>
#include <linux/ipv6.h>
#include <linux/mpls.h>
#include <linux/udp.h>

#include "zebra-etree/bpf/maps.h"

#define LABEL_SIZE    4
#define MPLS_UDP_PORT 6635

/* The control word of RFC 4385 §3. */
#define CW_SIZE		 4
#define CW_TYPE_SHIFT	 28
#define CW_TYPE_CHANNEL	 1
#define CW_FRAGMENT_MASK 0x00c00000
#define CW_SEQUENCE_MASK 0x0000ffff

struct udp4_header {
	struct iphdr ip;
	struct udphdr udp;
};

struct udp6_header {
	struct ipv6hdr ip;
	struct udphdr udp;
};

static __always_inline __u16 checksum_fold(__u32 sum)
{
	sum = (sum & 0xffff) + (sum >> 16);
	return ~(sum + (sum >> 16));
}

/* RFC 7510 §3.1: only IPv4 may go without. */
static __always_inline bool needs_udp_checksum(const struct dp_pseudowire *pw)
{
	return pw->flags & (DP_PW_IPV6 | DP_PW_UDP_CHECKSUM);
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
 * The checksum of the UDP datagram at `offset`; 0 if the one it holds is right.
 * Both IP versions end their header with the two addresses, so they are summed in place.
 */
static __always_inline __u16 udp_checksum(struct __sk_buff *skb, __u32 offset, __u32 length,
					  bool ipv6)
{
	struct checksum_walk walk = {
		.skb = skb,
		.start = offset - 2 * (ipv6 ? sizeof(struct in6_addr) : sizeof(__be32)),
		.end = offset + length,
		.sum = bpf_htons(IPPROTO_UDP) + bpf_htons(length),
	};

	bpf_loop((walk.end - walk.start + CHECKSUM_CHUNK - 1) / CHECKSUM_CHUNK, checksum_chunk,
		 &walk, 0);
	return checksum_fold(walk.sum);
}

#endif
