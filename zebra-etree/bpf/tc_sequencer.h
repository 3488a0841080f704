// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Sequence numbers. Two CPUs that number frames would let them overtake each other
 * on the way to the wire, and the peer would drop those. So finished packets cross a
 * veth whose XDP program moves them to one CPU, which numbers and sends them. Only
 * their octets survive that, so a trailer says what to do.
 */
#ifndef ETREE_BPF_TC_SEQUENCER_H
#define ETREE_BPF_TC_SEQUENCER_H

#include "zebra-etree/bpf/tc_skb.h"

/* A queue that has been still for so long is empty, whatever its depth says. */
#define SEQUENCER_IDLE_MSEC 1000

/* zebra gives it as many entries as there are CPUs. */
struct {
	__uint(type, BPF_MAP_TYPE_CPUMAP);
	__uint(max_entries, 1);
	__type(key, __u32);
	__type(value, __u32);
} sequencer_cpus SEC(".maps");

struct trailer {
	__u32 endpoint;
	__u32 ifindex;
	/* Offsets; the second is 0 for a packet with no UDP checksum. */
	__u16 control_word;
	__u16 checksum;
	/* See transmit(). */
	__u32 confirm;
};

/* RFC 4385 §4.1: 1 to 65535 and round again; 0 means not in use. */
static __always_inline int number_and_send(struct __sk_buff *skb, const struct trailer *trailer)
{
	struct dp_endpoint_slot *slot = endpoint_slot(trailer->endpoint);
	__be32 word;
	int action;

	if (!slot)
		return TC_ACT_SHOT;
	word = bpf_htonl(__sync_fetch_and_add(&slot->state.sequence.sent, 1) % CW_SEQUENCE_MASK +
			 1);
	if (bpf_skb_store_bytes(skb, trailer->control_word, &word, sizeof(word), 0) ||
	    (trailer->checksum && bpf_l4_csum_replace(skb, trailer->checksum, 0, word,
						      BPF_F_MARK_MANGLED_0 | sizeof(word))))
		return drop(slot->copies[0].service, DP_NO_MEMORY);
	/* A qdisc such as fq_codel keeps the order only within one hash. */
	bpf_set_hash(skb, trailer->endpoint);
	action = transmit(skb, trailer->ifindex, trailer->confirm);
	return action == ACT_REFUSED ? drop(slot->copies[0].service, DP_QUEUE_FULL) : action;
}

/* The CPU map would drop what it has no room for without a word, so we count its frames. */
static __always_inline bool sequencer_has_room(struct dp_globals *all)
{
	__u32 now = coarse_msec();

	if (now - all->sequencer_active > SEQUENCER_IDLE_MSEC) {
		all->sequencer_active = now;
		all->sequencer_depth = 0;
	}
	return all->sequencer_depth < DP_SEQUENCER_QUEUE / 2;
}

static __always_inline int send_in_sequence(struct __sk_buff *skb, __u32 service,
					    const struct trailer *trailer)
{
	struct dp_globals *all = find_globals();
	__u32 length = skb->len;
	int action;

	if (!all || !all->links[DP_LINK_SEQUENCER])
		return number_and_send(skb, trailer);
	if (!sequencer_has_room(all))
		return ACT_REFUSED;
	if (bpf_skb_change_tail(skb, length + sizeof(*trailer), 0) ||
	    bpf_skb_store_bytes(skb, length, trailer, sizeof(*trailer), 0))
		return drop(service, DP_NO_MEMORY);
	action = transmit(skb, all->links[DP_LINK_SEQUENCER], true);
	if (action != ACT_REFUSED)
		__sync_fetch_and_add(&all->sequencer_depth, 1);
	return action;
}

static __always_inline int sequencer_receive(struct __sk_buff *skb)
{
	struct dp_globals *all = find_globals();
	struct trailer trailer;
	__u32 length = skb->len - sizeof(trailer);

	if (!all)
		return TC_ACT_SHOT;
	all->sequencer_active = coarse_msec();
	__sync_fetch_and_add(&all->sequencer_depth, -1);
	if (bpf_skb_load_bytes(skb, length, &trailer, sizeof(trailer)) ||
	    bpf_skb_change_tail(skb, length, 0))
		return TC_ACT_SHOT;
	return number_and_send(skb, &trailer);
}

static __always_inline int move_to_sequencer_cpu(void)
{
	const struct dp_globals *all = find_globals();

	return all ? (int)bpf_redirect_map(&sequencer_cpus, all->sequencer_cpu, XDP_PASS)
		   : XDP_PASS;
}

#endif
