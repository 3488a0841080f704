// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Sequence numbers. Two CPUs that number frames would let them overtake each other on
 * the way to the wire, and the peer would drop those. So a pseudowire keeps to one CPU
 * until it is idle. A packet that is finished on another crosses a veth, whose XDP
 * program moves it there. Only its octets survive that, so a trailer says what to do.
 */
#ifndef ETREE_BPF_TC_SEQUENCER_H
#define ETREE_BPF_TC_SEQUENCER_H

#include "zebra-etree/bpf/tc_skb.h"

/* After so long a pseudowire's last frame has left, and another CPU may take it over. */
#define PSEUDOWIRE_IDLE_MSEC 20
/* A queue that has been still for so long is empty, whatever its depth says. */
#define QUEUE_IDLE_MSEC 1000

/* zebra gives it as many entries as there are CPUs. */
DEFINE_MAP(sequencer_cpus, CPUMAP, 0, 1, __u32, __u32);

/* The kernel sends frames of its own on the veth too, such as MLD reports. */
#define TRAILER_MAGIC 0x7796c0de

struct trailer {
	__u32 endpoint;
	__u32 ifindex;
	/* Offsets; the second is 0 for a packet with no UDP checksum. */
	__u16 control_word;
	__u16 checksum;
	/* See transmit(). */
	__u16 confirm;
	__u16 cpu;
	__u32 magic;
};

/* RFC 4385 §4.1: 1 to 65535 and round again; 0 means not in use. */
static __always_inline int number_and_send(struct __sk_buff *skb, const struct trailer *trailer)
{
	struct dp_endpoint_slot *slot = endpoint_slot(trailer->endpoint);
	__be32 word;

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
	return drop_if_refused(slot->copies[0].service,
			       transmit(skb, trailer->ifindex, trailer->confirm));
}

/* The CPU map would drop what it has no room for without a word, so we count its frames. */
static __always_inline struct dp_cpu_queue *queue_of(struct dp_globals *all, __u64 cpu)
{
	struct dp_cpu_queue *queue;
	__u32 now = coarse_msec();

	barrier_var(cpu);
	queue = &all->sequencer_queues[cpu % DP_SEQUENCER_QUEUES];
	if ((__s32)(now - queue->active) > QUEUE_IDLE_MSEC)
		*queue = (struct dp_cpu_queue){ .active = now };
	return queue;
}

/* The owner is a CPU in its low half, and in the high half the time of its last frame. */
static __always_inline __u32 numbering_cpu(struct dp_globals *all, __u64 *owner)
{
	__u64 old = READ_ONCE(*owner), now = coarse_msec(), next;
	__u32 cpu = old;

	if ((__u32)(now - (old >> 32)) > PSEUDOWIRE_IDLE_MSEC && queue_of(all, cpu)->depth <= 0)
		cpu = bpf_get_smp_processor_id();
	next = now << 32 | cpu;
	if (next == old)
		return cpu;
	next = __sync_val_compare_and_swap(owner, old, next);
	return next == old ? cpu : next;
}

static __always_inline int send_in_sequence(struct __sk_buff *skb, const struct endpoint *to,
					    struct trailer *trailer)
{
	struct dp_globals *all = find_globals();
	struct dp_cpu_queue *queue;
	__u32 length = skb->len;
	int action;

	if (!all || !all->links[DP_LINK_SEQUENCER])
		return number_and_send(skb, trailer);
	trailer->cpu = numbering_cpu(all, &to->slot->state.sequence_owner);
	queue = queue_of(all, trailer->cpu);
	/* Its flow may have just moved here from another CPU, and have frames in the queue. */
	if (trailer->cpu == bpf_get_smp_processor_id() && queue->depth <= 0)
		return number_and_send(skb, trailer);
	if (queue->depth >= DP_SEQUENCER_QUEUE / 2)
		return ACT_REFUSED;
	trailer->magic = TRAILER_MAGIC;
	if (bpf_skb_change_tail(skb, length + sizeof(*trailer), 0) ||
	    bpf_skb_store_bytes(skb, length, trailer, sizeof(*trailer), 0))
		return drop(to->entry.service, DP_NO_MEMORY);
	if (__sync_fetch_and_add(&queue->depth, 1) <= 0)
		queue->active = coarse_msec();
	action = transmit(skb, all->links[DP_LINK_SEQUENCER], true);
	if (action == ACT_REFUSED)
		__sync_fetch_and_add(&queue->depth, -1);
	return action;
}

static __always_inline int sequencer_receive(struct __sk_buff *skb)
{
	struct dp_globals *all = find_globals();
	__u32 length = skb->len - sizeof(struct trailer);
	struct dp_cpu_queue *queue;
	struct trailer trailer;

	if (!all || bpf_skb_load_bytes(skb, length, &trailer, sizeof(trailer)) ||
	    trailer.magic != TRAILER_MAGIC)
		return TC_ACT_SHOT;
	queue = queue_of(all, trailer.cpu);
	queue->active = coarse_msec();
	/* A frame that has outstayed QUEUE_IDLE_MSEC has been written off already. */
	if (queue->depth > 0)
		__sync_fetch_and_add(&queue->depth, -1);
	return bpf_skb_change_tail(skb, length, 0) ? TC_ACT_SHOT : number_and_send(skb, &trailer);
}

#endif
