// SPDX-License-Identifier: GPL-2.0-or-later
/* The headers of a pseudowire packet, and the cursor by which they are read and written. */
#ifndef ETREE_BPF_WIRE_H
#define ETREE_BPF_WIRE_H

#include <linux/if_ether.h>
#include <linux/in.h>
#include <linux/ip.h>
#include <linux/ipv6.h>
#include <linux/mpls.h>
#include <linux/udp.h>

#include "zebra-etree/bpf/layout.h"
#include "zebra-etree/bpf/program.h"

#define VLAN_HLEN      4
#define VLAN_ID_MASK   0x0fff
#define VLAN_PCP_SHIFT 13

#define LABEL_SIZE 4

/* The control word of RFC 4385 §3. */
#define CW_SIZE		 4
#define CW_TYPE_SHIFT	 28
#define CW_TYPE_CHANNEL	 1
#define CW_FRAGMENT_MASK 0x00c00000
#define CW_SEQUENCE_MASK 0x0000ffff

/*
 * A probe is a 60-octet frame that begins with 20 zero octets, and repeats one
 * word to its end. So it reads the same with or without a control word, and to a
 * PE that knows no probes it is a frame with no source address and no VLAN.
 */
#define PROBE_WORDS	 (ETH_ZLEN / sizeof(__be32))
#define PROBE_ZERO_WORDS 5

/* The head of a frame. The type is that of its first tag, if it has one in its data. */
struct frame_head {
	struct dp_mac_address destination;
	struct dp_mac_address source;
	__be16 type;
};

/* A place in a frame. Any helper that changes the frame ends its life. */
struct cursor {
	void *at;
	void *end;
};

/*
 * For an offset that is no constant. No run of headers is 256 octets long, but the
 * verifier forgets that bound if the compiler keeps the offset on the stack.
 */
static __always_inline struct cursor cursor_after(struct cursor start, __u64 offset)
{
	barrier_var(offset);
	start.at += offset & 0xff;
	return start;
}

/* The next `size` octets, or NULL if there are not so many. */
static __always_inline void *advance(struct cursor *cursor, __u32 size)
{
	void *start = cursor->at;

	barrier_var(start);
	cursor->at = start + size;
	return cursor->at <= cursor->end ? start : NULL;
}

static __always_inline bool is_tpid(__be16 type)
{
	return type == bpf_htons(DP_TPID_C) || type == bpf_htons(DP_TPID_S);
}

static __always_inline __u16 checksum_fold(__u32 sum)
{
	sum = (sum & 0xffff) + (sum >> 16);
	return ~(sum + (sum >> 16));
}

/* 0 if the one that the header holds is right. */
static __always_inline __u16 ipv4_checksum(const struct iphdr *ip)
{
	return checksum_fold(bpf_csum_diff(NULL, 0, (__be32 *)ip, sizeof(*ip), 0));
}

/* These two take DP_PW flags. RFC 7510 §3.1: only IPv4 may go without. */
static __always_inline bool needs_udp_checksum(__u32 flags)
{
	return (flags & DP_PW_UDP) && (flags & (DP_PW_IPV6 | DP_PW_UDP_CHECKSUM));
}

static __always_inline __u32 udp_offset(__u32 flags)
{
	return ETH_HLEN + (flags & DP_PW_IPV6 ? sizeof(struct ipv6hdr) : sizeof(struct iphdr));
}

/* For a frame that is not IP; and for one of which that cannot be told. */
#define PROTOCOL_NONE	 IPPROTO_MAX
#define PROTOCOL_UNKNOWN IPPROTO_RAW

static __always_inline __u32 ip_protocol(struct cursor cursor)
{
	const struct frame_head *head = advance(&cursor, sizeof(*head));
	const __u8 *ip;

	if (!head || is_tpid(head->type))
		return PROTOCOL_UNKNOWN;
	if (head->type != bpf_htons(ETH_P_IP) && head->type != bpf_htons(ETH_P_IPV6))
		return PROTOCOL_NONE;
	ip = advance(&cursor, offsetof(struct iphdr, check));
	if (!ip)
		return PROTOCOL_UNKNOWN;
	return head->type == bpf_htons(ETH_P_IP) ? ip[offsetof(struct iphdr, protocol)]
						 : ip[offsetof(struct ipv6hdr, nexthdr)];
}

#endif
