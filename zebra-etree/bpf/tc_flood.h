// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Floods. Each copy is a clone that the hub's egress hook sends to one endpoint.
 *
 * A stock kernel's backlog and qdiscs hold about 1,000 frames. So the copies are made in
 * rounds, and after each the original crosses the hub and queues behind them. A large
 * flood also learns whether each copy was queued, and waits in that way for one that was not.
 */
#ifndef ETREE_BPF_TC_FLOOD_H
#define ETREE_BPF_TC_FLOOD_H

#include "zebra-etree/bpf/tc_ticket.h"

#define FLOOD_ROUND 64
#define FLOOD_LARGE 256
/* Congestion ends after so long without a full queue. Once it is so old, no flood waits. */
#define CONGESTION_GAP_MSEC	100
#define CONGESTION_LASTING_MSEC 500

struct flood {
	struct origin from;
	/* Its `to` is the next endpoint to get a copy. */
	union ticket ticket;
	__u32 hub;
};

static __always_inline bool may_wait(const struct flood *flood)
{
	struct dp_service_slot *service = service_slot(flood->from.service);
	__u32 now = coarse_msec();

	if (!service || !flood->ticket.confirm)
		return false;
	if (now - service->congestion_seen > CONGESTION_GAP_MSEC)
		service->congestion_began = now;
	service->congestion_seen = now;
	return now - service->congestion_began < CONGESTION_LASTING_MSEC &&
	       flood->ticket.tries < TICKET_TRIES_MAX;
}

/* Returns whether the round ends. */
STAGE int copy_to_next(struct __sk_buff *skb, struct flood *flood)
{
	enum dp_counter verdict;
	struct endpoint to;
	__u64 list;

	if (!flood)
		return 1;
	list = flood->ticket.flood_list;
	barrier_var(list);
	if (list >= DP_FLOOD_LISTS || !read_endpoint(flood->ticket.to, &to)) {
		count(flood->from.service, DP_BLOCKED);
		flood->ticket.to = DP_NO_ENDPOINT;
		return 1;
	}
	verdict = may_reach(&flood->from, &to);
	if (verdict == DP_ACCEPTED) {
		attach_ticket(skb, flood->ticket);
		if (transmit(skb, flood->hub, true) == ACT_REFUSED)
			verdict = DP_QUEUE_FULL;
	}
	if (verdict == DP_QUEUE_FULL && may_wait(flood)) {
		flood->ticket.tries++;
		return 1;
	}
	if (verdict != DP_ACCEPTED && verdict != DP_SAME_SIDE)
		count(flood->from.service, verdict);
	flood->ticket.tries = 0;
	flood->ticket.to = to.slot->flood_next[list];
	return !flood->ticket.to;
}

struct round {
	struct __sk_buff *skb;
	struct flood flood;
};

static long take_step(__u32 index, struct round *round)
{
	return copy_to_next(round->skb, &round->flood) ? 1 : 0;
}

static __always_inline int continue_later(struct __sk_buff *skb, struct flood *flood)
{
	int action;

	flood->ticket.errand = ERRAND_FLOOD;
	flood->ticket.segmented = true;
	attach_ticket(skb, flood->ticket);
	action = transmit(skb, flood->hub, flood->ticket.confirm);
	return action == ACT_REFUSED ? drop(flood->from.service, DP_QUEUE_FULL) : action;
}

/* The first endpoint of the list, unless none of it may be reached. */
static __always_inline __u32 enter_list(const struct origin *from, struct dp_service_slot *service,
					enum dp_flood_list list, bool counts)
{
	enum dp_counter verdict = may_flood(from, list);

	if (counts && verdict == DP_LEAF_TO_LEAF && service->flood_size[list])
		__sync_fetch_and_add(&service->counters[DP_LEAF_TO_LEAF],
				     service->flood_size[list] - (from->flood_list == list));
	return verdict == DP_ACCEPTED ? service->flood_first[list] : DP_NO_ENDPOINT;
}

/* Begins a flood, or goes on with one if its ticket names an endpoint. */
STAGE int flood(struct __sk_buff *skb, const struct origin *from, __u32 mark, __u32 hash)
{
	struct dp_service_slot *service = from ? service_slot(from->service) : NULL;
	const union ticket ticket = { .mark = mark, .hash = hash };
	struct round round = { .skb = skb };
	union ticket *next = &round.flood.ticket;
	/* Read together, so that a circuit that changes its role is not met on two lists. */
	__u32 first[DP_FLOOD_LISTS], size = 0;

	if (!service)
		return TC_ACT_SHOT;
	round.flood = (struct flood){ *from, ticket, link_ifindex(DP_LINK_HUB) };
#pragma unroll
	for (__u32 list = 0; list < DP_FLOOD_LISTS; list++) {
		if (!ticket.to || list > ticket.flood_list)
			first[list] = enter_list(from, service, list, !ticket.to);
		else
			first[list] = list == ticket.flood_list ? ticket.to : DP_NO_ENDPOINT;
		size += first[list] ? service->flood_size[list] : 0;
	}
	next->errand = ERRAND_COPY;
	next->confirm |= size > FLOOD_LARGE;

#pragma unroll
	for (__u32 list = 0; list < DP_FLOOD_LISTS; list++) {
		next->flood_list = list;
		next->to = first[list];
		/* The kernel segments and checksums it once, for all pseudowires. */
		if (next->to && (list != DP_FLOOD_MESH || next->segmented))
			bpf_loop(FLOOD_ROUND, take_step, &round, 0);
		if (next->to)
			return continue_later(skb, &round.flood);
	}
	return TC_ACT_STOLEN;
}

#endif
