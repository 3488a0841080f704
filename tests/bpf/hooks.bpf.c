// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The VPLS programs, as BPF_PROG_TEST_RUN can drive them. At a real hook a
 * frame's outer tag is in the skb's tag slot, which a test run neither fills
 * nor reports, so these wrappers move it there and back. What a program sends
 * is written down for the rig, and goes to no device.
 */
#include "tests/bpf/hooks.h"
#include "zebra-etree/bpf/program.h"

static __always_inline long note_redirect(__u32 ifindex);
static __always_inline long note_clone(struct __sk_buff *skb, __u32 ifindex);

#define bpf_redirect(ifindex, flags)		note_redirect(ifindex)
#define bpf_clone_redirect(skb, ifindex, flags) note_clone(skb, ifindex)

#include "zebra-etree/bpf/tc_hub.h"

#define ADDRESSES_SIZE offsetof(struct frame_head, type)
#define NET_XMIT_DROP  1

char LICENSE[] SEC("license") = "GPL";

/* Of the frame that is run, before and after. */
__u32 frame_size, frame_ifindex, frame_mark, frame_hash;

struct full_queue full_queue;
__u32 clone_count;
struct frame clones[CLONES_MAX];

static __always_inline long note_redirect(__u32 ifindex)
{
	frame_ifindex = ifindex;
	return TC_ACT_REDIRECT;
}

STAGE int keep_clone(struct __sk_buff *skb, __u32 ifindex)
{
	__u64 index = clone_count++, last = skb->len - ADDRESSES_SIZE - 1;
	struct frame *clone;

	barrier_var(index);
	barrier_var(last);
	if (index >= CLONES_MAX || last >= sizeof(clone->data) - ADDRESSES_SIZE - VLAN_HLEN)
		return -1;
	clone = &clones[index];
	clone->size = frame_length(skb);
	clone->ifindex = ifindex;
	clone->mark = skb->mark;
	clone->hash = skb->hash;
	bpf_skb_load_bytes(skb, 0, clone->data, ADDRESSES_SIZE);
	*(__be16 *)&clone->data[ADDRESSES_SIZE] = skb->vlan_proto;
	*(__be16 *)&clone->data[ADDRESSES_SIZE + 2] = bpf_htons(skb->vlan_tci);
	return (int)bpf_skb_load_bytes(skb, ADDRESSES_SIZE,
				       clone->data + ADDRESSES_SIZE +
					       (skb->vlan_present ? VLAN_HLEN : 0),
				       last + 1);
}

static __always_inline long note_clone(struct __sk_buff *skb, __u32 ifindex)
{
	union ticket ticket = read_ticket(skb);

	if (!full_queue.times || full_queue.ifindex != ifindex ||
	    full_queue.endpoint != ticket.to ||
	    ticket.errand != (full_queue.original ? ERRAND_FLOOD : ERRAND_COPY))
		return keep_clone(skb, ifindex);
	full_queue.times--;
	return NET_XMIT_DROP;
}

static __always_inline void begin(struct __sk_buff *skb)
{
	if (skb->len != frame_size)
		bpf_skb_change_tail(skb, frame_size, 0);
	/* Pushing fills the slot, and popping then lifts the frame's own first tag into it. */
	if (is_tpid(skb->protocol) && !bpf_skb_vlan_push(skb, bpf_htons(DP_TPID_C), 0))
		bpf_skb_vlan_pop(skb);
	skb->mark = frame_mark;
	bpf_set_hash(skb, frame_hash);
}

static __always_inline int end(struct __sk_buff *skb, int verdict)
{
	frame_mark = skb->mark;
	frame_hash = skb->hash;
	if (skb->vlan_present)
		bpf_skb_vlan_push(skb, bpf_htons(DP_TPID_C), 0);
	return verdict;
}

#define WRAP(name, function)                                                                       \
	SEC("tc") int name(struct __sk_buff *skb)                                                  \
	{                                                                                          \
		begin(skb);                                                                        \
		return end(skb, function(skb));                                                    \
	}

WRAP(from_circuit, whole_port_receive)
WRAP(from_port, port_receive)
WRAP(from_host, host_receive)
WRAP(to_whole_port, guard_whole_port)
WRAP(from_hub, hub_receive)
WRAP(to_hub, hub_send)
WRAP(from_sequencer, sequencer_receive)
