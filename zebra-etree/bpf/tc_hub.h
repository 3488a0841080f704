// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The hub: one veth for all services. A frame that is sent on it is segmented and
 * checksummed by the kernel, and one that is sent on its peer is passed through GRO.
 * Its egress hook also gives each copy of a flood, and each probe, a program to run in.
 */
#ifndef ETREE_BPF_TC_HUB_H
#define ETREE_BPF_TC_HUB_H

#include "zebra-etree/bpf/tc_receive.h"

STAGE int hub_deliver(struct __sk_buff *skb, const struct transit *transit, __u32 options)
{
	return transit ? deliver(skb, transit, options) : TC_ACT_SHOT;
}

/* On the ingress of either end. */
static __always_inline int hub_receive(struct __sk_buff *skb)
{
	union ticket ticket = read_ticket(skb);
	struct transit transit = {};

	if (!redeem_ticket(skb, &transit))
		return TC_ACT_SHOT;
	if (ticket.errand == ERRAND_FLOOD)
		return flood(skb, &transit.from, ticket.mark, ticket.hash);
	return drop_if_refused(transit.from.service, hub_deliver(skb, &transit, SEND_SEGMENTED));
}

/* Makes an order into the probe that it asks for, as a root of the PE itself would send it. */
STAGE int make_probe(struct __sk_buff *skb, struct transit *transit)
{
	struct dp_probe_order order;
	__be32 words[PROBE_WORDS] = {};
	struct endpoint to;

	if (!transit || bpf_skb_load_bytes(skb, 0, &order, sizeof(order)) ||
	    order.type != bpf_htons(DP_PROBE_ORDER_TYPE) || !read_endpoint(order.endpoint, &to) ||
	    to.entry.kind != DP_ENDPOINT_PSEUDOWIRE)
		return false;
	transit->from.service = to.entry.service;
	transit->to = to.id;
	for (__u32 i = PROBE_ZERO_WORDS; i < PROBE_WORDS; i++)
		words[i] = bpf_htonl(order.word);
	return !bpf_skb_change_tail(skb, sizeof(words), 0) &&
	       !bpf_skb_store_bytes(skb, 0, words, sizeof(words), 0);
}

/* Only a copy that met a full queue is reported to its flood as dropped. */
static __always_inline int hub_send(struct __sk_buff *skb)
{
	union ticket ticket = read_ticket(skb);
	__u32 options = SEND_SEGMENTED | SEND_PROBE;
	struct transit transit = {};
	int action;

	if (!ticket.mark) {
		if (!make_probe(skb, &transit))
			return TC_ACT_SHOT;
	} else if (ticket.errand != ERRAND_COPY) {
		return TC_ACT_UNSPEC;
	} else if (redeem_ticket(skb, &transit)) {
		options = ticket.segmented * SEND_SEGMENTED | ticket.confirm * SEND_CONFIRM;
	} else {
		return TC_ACT_STOLEN;
	}
	action = hub_deliver(skb, &transit, options);
	return action == ACT_REFUSED ? TC_ACT_SHOT : action == TC_ACT_SHOT ? TC_ACT_STOLEN : action;
}

#endif
