// SPDX-License-Identifier: GPL-2.0-or-later
/* The copying of floods that is not left to the bridge. */
#ifndef ETREE_BPF_FLOOD_H
#define ETREE_BPF_FLOOD_H

#include "zebra-etree/bpf/forward.h"

/* A frame that is being copied to each of a service's pseudowires, or roots. */
struct flood {
	struct __sk_buff *skb;
	__u32 service;
};

/* The copy goes to the hub's egress hook, and its mark names the pseudowire. */
static long flood_to_slot(__u32 slot, const struct flood *flood)
{
	__u32 id = DP_PSEUDOWIRE_ID(flood->service, slot);
	struct __sk_buff *skb = flood->skb;
	enum dp_counter verdict;
	struct dp_pseudowire pw;

	if (!fetch_pseudowire(id, &pw))
		return 0;
	verdict = check_role(id, &pw, is_from_leaf(skb));
	if (verdict != ACCEPTED) {
		count(flood->service, verdict);
		return 0;
	}
	skb->mark = id;
	if (bpf_clone_redirect(skb, skb->ifindex, 0) < 0)
		count(flood->service, DP_NO_MEMORY);
	return 0;
}

static long flood_to_root(__u32 slot, const struct flood *flood)
{
	__u32 key = DP_ROOT_KEY(flood->service, slot), member;
	struct dp_circuit circuit;

	if (!FETCH(roots, &key, &member) || !fetch_circuit(member, &circuit) ||
	    circuit.service != flood->service || circuit.leaf)
		return 0;
	if (!flood->skb->gso_size && flood->skb->len > circuit.frame_max)
		count(flood->service, DP_TOO_BIG);
	else if (bpf_clone_redirect(flood->skb, member, 0) < 0)
		count(flood->service, DP_NO_MEMORY);
	return 0;
}

/* The bridge would offer it to the leaves as well, and one of those may have lost its filters. */
static __always_inline int flood_to_roots(struct __sk_buff *skb, __u32 index,
					  const struct dp_service *service)
{
	struct flood flood = { .skb = skb, .service = index };
	struct dp_counters *all = FIND(counters, &index);

	if (all)
		all->frames[DP_LEAF_TO_LEAF] += service->open_leaves;
	bpf_loop(service->root_slots, flood_to_root, &flood, 0);
	return TC_ACT_STOLEN;
}

static __always_inline int flood_from_pseudowire(struct __sk_buff *skb, __u32 index)
{
	struct dp_service service;

	if (!fetch_service(index, &service))
		return drop(index, DP_NO_PSEUDOWIRE);
	if (!skb->gso_size && skb->len > service.frame_max)
		return drop(index, DP_TOO_BIG);
	if (service.leaves && is_from_leaf(skb))
		return flood_to_roots(skb, index, &service);
	return (int)bpf_redirect(service.port_ifindex, BPF_F_INGRESS);
}

/* Takes a frame that has been admitted, and has its role tag on. */
static __always_inline int deliver_from_pseudowire(struct __sk_buff *skb,
						   const struct transit *transit)
{
	int action = forward_from_pseudowire(skb, transit);

	return action == TO_FLOOD ? flood_from_pseudowire(skb, transit->service) : action;
}

#endif
