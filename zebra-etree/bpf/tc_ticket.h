// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * What a frame takes along when it is handed to the hub, in the skb's mark and hash.
 * GRO merges only frames of one hash, so those of two endpoints or roles stay apart.
 */
#ifndef ETREE_BPF_TC_TICKET_H
#define ETREE_BPF_TC_TICKET_H

#include "zebra-etree/bpf/decide.h"
#include "zebra-etree/bpf/tc_skb.h"

#define PRIORITY_SHIFT	 12
#define TICKET_TRIES_MAX ((1 << (32 - DP_ENDPOINT_BITS)) - 1)

enum errand {
	/* It is to be sent to its endpoint from the hub's egress hook. */
	ERRAND_COPY,
	/* The same once it has crossed the veth. */
	ERRAND_SEND,
	/* After crossing, its flood is to go on from that endpoint. */
	ERRAND_FLOOD,
};

union ticket {
	struct {
		__u32 mark;
		__u32 hash;
	};
	struct {
		__u32 from : DP_ENDPOINT_BITS;
		/* How often in a row its flood has met a full queue. */
		__u32 tries : 32 - DP_ENDPOINT_BITS;

		__u32 to : DP_ENDPOINT_BITS;
		__u32 errand : 2;
		__u32 flood_list : 2;
		__u32 priority : 4;
		__u32 leaf : 1;
		__u32 oam : 1;
		/* The kernel has done its segmentation and checksum. */
		__u32 segmented : 1;
		/* See transmit(). */
		__u32 confirm : 1;
	};
};

static __always_inline union ticket ticket_for(const struct transit *transit, enum errand errand)
{
	union ticket ticket = { .mark = 0, .hash = 0 };

	ticket.from = transit->from.endpoint;
	ticket.to = transit->to;
	ticket.errand = errand;
	ticket.priority = transit->priority >> PRIORITY_SHIFT;
	ticket.leaf = transit->from.leaf;
	ticket.oam = transit->oam;
	return ticket;
}

static __always_inline void attach_ticket(struct __sk_buff *skb, union ticket ticket)
{
	skb->mark = ticket.mark;
	bpf_set_hash(skb, ticket.hash);
}

static __always_inline union ticket read_ticket(const struct __sk_buff *skb)
{
	return (union ticket){ .mark = skb->mark, .hash = skb->hash };
}

/* Fails for a frame with no ticket, or whose origin was removed while it was queued. */
STAGE int redeem_ticket(struct __sk_buff *skb, struct transit *transit)
{
	union ticket ticket = read_ticket(skb);
	struct endpoint endpoint;

	bpf_set_hash_invalid(skb);
	if (!transit || !read_endpoint(ticket.from, &endpoint))
		return false;
	if (endpoint.entry.kind == DP_ENDPOINT_NONE) {
		if (ticket.from && read_endpoint(ticket.to, &endpoint))
			count(endpoint.entry.service, DP_BLOCKED);
		return false;
	}
	transit->from = origin_at(&endpoint, ticket.leaf);
	transit->to = ticket.to;
	transit->priority = ticket.priority << PRIORITY_SHIFT;
	transit->oam = ticket.oam;
	return true;
}

static __always_inline int hand_to_hub(struct __sk_buff *skb, const struct transit *transit,
				       enum errand errand, enum dp_link link)
{
	union ticket ticket = ticket_for(transit, errand);

	ticket.segmented = errand == ERRAND_SEND;
	attach_ticket(skb, ticket);
	return (int)bpf_redirect(link_ifindex(link), 0);
}

#endif
