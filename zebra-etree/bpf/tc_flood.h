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

/*
 * A flood that waits keeps its CPU busy, and a port may never take the copy. So waiting is paid
 * for: each millisecond of it takes so many without, and so much may be spent in advance.
 */
#define SERVICE_WAIT_PRICE 9
#define SERVICE_WAIT_MSEC  500
#define PE_WAIT_PRICE	   3
#define PE_WAIT_MSEC	   2000
/* Between two tries that are further apart than the clock's tick, the CPU did other work. */
#define TICK_MSEC_MAX 10

struct flood {
	struct origin from;
	/* Its `to` is the next endpoint to get a copy. */
	union ticket ticket;
	__u32 hub;
	/* The hub had no room for the original, so the remaining copies are only counted. */
	bool dropped;
};

/* `waited` says whether the time since the last call was spent in waiting. */
static __always_inline bool within_budget(struct dp_wait_budget *budget, bool waited, __u32 price,
					  __u32 msec)
{
	/* Read before the clock, so that another CPU cannot have stored a later time. */
	__u32 updated = READ_ONCE(budget->updated), now = coarse_msec();
	__u32 elapsed = now - updated, debt = budget->debt;

	if (waited)
		debt += (elapsed < TICK_MSEC_MAX ? elapsed : TICK_MSEC_MAX) * price;
	else
		debt -= elapsed < debt ? elapsed : debt;
	*budget = (struct dp_wait_budget){ now, debt };
	return debt < msec * price;
}

static __always_inline bool may_wait(const struct flood *flood)
{
	struct dp_service_slot *service = service_slot(flood->from.service);
	struct dp_globals *all = find_globals();
	__u32 tries = flood->ticket.tries;

	return service && all && !flood->dropped && tries < TICKET_TRIES_MAX &&
	       within_budget(&service->flood_waits, tries, SERVICE_WAIT_PRICE, SERVICE_WAIT_MSEC) &&
	       within_budget(&all->flood_waits, tries, PE_WAIT_PRICE, PE_WAIT_MSEC);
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
		if (flood->dropped || transmit(skb, flood->hub, true) == ACT_REFUSED)
			verdict = DP_QUEUE_FULL;
	}
	if (verdict == DP_QUEUE_FULL && may_wait(flood)) {
		flood->ticket.tries++;
		flood->ticket.confirm = true;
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
	flood->ticket.errand = ERRAND_FLOOD;
	flood->ticket.segmented = true;
	attach_ticket(skb, flood->ticket);
	return transmit(skb, flood->hub, flood->ticket.confirm);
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
		if (next->to && !round.flood.dropped) {
			int action = continue_later(skb, &round.flood);

			if (action != ACT_REFUSED)
				return action;
			round.flood.dropped = true;
		}
		if (next->to)
			bpf_loop(DP_ENDPOINTS_MAX, take_step, &round, 0);
	}
	return TC_ACT_STOLEN;
}

#endif
