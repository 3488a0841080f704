// SPDX-License-Identifier: GPL-2.0-or-later
/* Uses all of the data path that must know no skb, from programs that have none. */
#include "tests/bpf/hooks.h"
#include "zebra-etree/bpf/encap.h"
#include "zebra-etree/bpf/parse.h"

#ifdef ETREE_BPF_TC_SKB_H
#error "A header that is not named tc_* includes one that is"
#endif

#define READS_PER_RUN 10000

char LICENSE[] SEC("license") = "GPL";

struct decision decision;
/* If set, the circuit is flushed in the middle of the run, and this is its new generation. */
__u32 next_generation;

static __always_inline struct cursor packet_of(const struct xdp_md *context)
{
	struct cursor cursor;

	asm volatile("%0 = *(u32 *)(%2 + %3); %1 = *(u32 *)(%2 + %4)"
		     : "=&r"(cursor.at), "=&r"(cursor.end)
		     : "r"(context), "i"(offsetof(struct xdp_md, data)),
		       "i"(offsetof(struct xdp_md, data_end)));
	return cursor;
}

static __always_inline int conclude(__u32 service, const struct transit *transit,
				    enum dp_counter verdict)
{
	struct endpoint to;

	if (verdict == DP_ACCEPTED && transit->to != DP_NO_ENDPOINT)
		verdict = read_endpoint(transit->to, &to) ? may_reach(&transit->from, &to)
							  : DP_BLOCKED;
	if (verdict != DP_ACCEPTED) {
		count(service, verdict);
		return XDP_DROP;
	}
	decision = (struct decision){ transit->to, transit->from.leaf };
	return XDP_REDIRECT;
}

/* Returns a verdict of enum dp_counter. */
STAGE int admit_packet(struct xdp_md *context, struct decap *decap, __u32 id,
		       struct transit *transit)
{
	enum dp_counter verdict;
	struct endpoint from;

	if (!decap || !transit || !read_endpoint(id, &from) || !(from.entry.flags & DP_RECEIVES))
		return DP_NO_PSEUDOWIRE;
	verdict = take_flow_label(packet_of(context), decap);
	if (verdict == DP_ACCEPTED && decap->tunnel)
		verdict = check_tunnel(packet_of(context), decap, &from.entry.pw);
	if (verdict == DP_ACCEPTED)
		verdict = take_payload(packet_of(context), decap, &from);
	transit->from = origin_at(&from, decap->leaf);
	return verdict == DP_ACCEPTED ? (int)admit(transit, &from, &decap->head) : (int)verdict;
}

/* Decides, and leaves the packet as it is. */
SEC("xdp")
int from_core(struct xdp_md *context)
{
	struct decap decap = { .offset = ETH_HLEN, .end = bpf_xdp_get_buff_len(context) };
	struct cursor cursor = packet_of(context);
	const struct frame_head *head = advance(&cursor, sizeof(*head));
	struct transit transit = {};
	struct dp_service service;
	union dp_label label;

	if (!head || !take_tunnel(packet_of(context), &decap, head->type))
		return XDP_PASS;
	label = take_label(packet_of(context), &decap);
	if (label.action == DP_LABEL_FOREIGN ||
	    (decap.tunnel &&
	     !(read_service(label.service, &service) &&
	       tunnel_has_address(packet_of(context), &decap, true, &service.address))))
		return XDP_PASS;
	return conclude(label.service, &transit,
			admit_packet(context, &decap, label.endpoint, &transit));
}

/* With labels alone, on the first path. */
STAGE int add_headers(struct xdp_md *context, const struct transit *transit)
{
	struct cursor cursor = packet_of(context);
	const struct frame_head *head = advance(&cursor, sizeof(*head));
	const struct dp_next_hop_slot *next_hop;
	struct encap encap = {};
	struct endpoint to;

	if (!head || !transit || !read_endpoint(transit->to, &to))
		return XDP_ABORTED;
	if (to.entry.kind != DP_ENDPOINT_PSEUDOWIRE)
		return XDP_REDIRECT;
	encap.head = *head;
	next_hop = next_hop_of(&to.entry.pw);
	if (!next_hop || !choose_path(next_hop, &encap) ||
	    bpf_xdp_adjust_head(context, -(int)encap_size(&to.entry.pw, &encap.path)))
		return XDP_ABORTED;
	write_path(packet_of(context), &encap.path);
	write_pseudowire(packet_of(context), &to.entry.pw, transit, &encap);
	return XDP_REDIRECT;
}

STAGE int admit_from_port(struct xdp_md *context, struct transit *transit)
{
	struct cursor cursor = packet_of(context);
	const struct frame_head *head = advance(&cursor, sizeof(*head));
	struct endpoint from;

	if (!head || !transit ||
	    !read_endpoint(read_port(context->ingress_ifindex).endpoint, &from))
		return DP_MALFORMED;
	if (next_generation)
		from.slot->generation = next_generation;
	transit->from = origin_at(&from, from.entry.role == DP_ROLE_LEAF);
	return from.entry.flags & DP_RECEIVES ? (int)admit(transit, &from, head) : DP_BLOCKED;
}

/* Decides, and encapsulates what is for a pseudowire. */
SEC("xdp")
int from_whole_port(struct xdp_md *context)
{
	struct transit transit = {};
	enum dp_counter verdict = admit_from_port(context, &transit);

	if (conclude(transit.from.service, &transit, verdict) == XDP_DROP)
		return XDP_DROP;
	return add_headers(context, &transit);
}

struct watch watch;

/* The writer gives all the words of an entry one value. */
static __always_inline void judge(bool read, const void *entry, __u32 size)
{
	const __u64 *words = entry;
	__u64 difference = 0;

	if (!read)
		return;
	for (__u32 i = 1; i < size / sizeof(*words); i++)
		difference |= words[i] ^ words[0];
	watch.torn += difference != 0;
	watch.changes += words[0] != watch.last;
	watch.last = words[0];
}

static long read_once(__u32 index, void *unused)
{
	const struct dp_pseudowire pw = { .next_hop = watch.next_hop };
	const struct dp_next_hop_slot *next_hop = next_hop_of(&pw);
	struct encap encap = { .hash = bpf_get_prandom_u32() };
	struct endpoint endpoint = {};

	if (watch.endpoint)
		judge(read_endpoint(watch.endpoint, &endpoint), &endpoint.entry,
		      sizeof(endpoint.entry));
	else if (next_hop)
		judge(choose_path(next_hop, &encap), &encap.path, sizeof(encap.path));
	return 0;
}

SEC("xdp")
int read_often(struct xdp_md *context)
{
	bpf_loop(READS_PER_RUN, read_once, NULL, 0);
	return XDP_PASS;
}
