// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Probes, by which a PE proves that it has heard of a peer's label.
 *
 * A probe is a 60-octet frame that begins with 20 zero octets, and repeats one
 * word to its end. So it reads the same with or without a control word, and to a
 * PE that knows no probes it is a frame with no source address and no VLAN.
 */
#ifndef ETREE_BPF_PROBE_H
#define ETREE_BPF_PROBE_H

#include "zebra-etree/bpf/encap.h"

#define PROBE_WORDS	 (ETH_ZLEN / sizeof(__be32))
#define PROBE_ZERO_WORDS 5

/* The probe's word, or 0 if what follows the labels at `offset` is no probe. */
static __always_inline __u32 read_probe(struct __sk_buff *skb, __u32 offset)
{
	/* One more than the zeros, for a control word. */
	__be32 words[PROBE_ZERO_WORDS + 2];
	__u32 word;

	if (bpf_skb_load_bytes(skb, offset, words, sizeof(words)) ||
	    (words[0] | words[1] | words[2] | words[3] | words[4]))
		return 0;
	word = bpf_ntohl(words[PROBE_ZERO_WORDS + 1]);
	return DP_PROBE_KIND(word) == DP_PROBE_REQUEST || DP_PROBE_KIND(word) == DP_PROBE_REPLY
		       ? word
		       : 0;
}

/* Turns the request into an order for its reply, and takes that to the service's hub. */
static __always_inline int order_reply(struct __sk_buff *skb, __u32 index, __u32 id, __u32 label)
{
	const struct dp_probe_order order = {
		.type = bpf_htons(DP_PROBE_ORDER_TYPE),
		.pseudowire = id,
		.word = DP_PROBE_REPLY | label,
	};
	struct dp_service service;

	if (!fetch_service(index, &service) ||
	    bpf_skb_store_bytes(skb, 0, &order, sizeof(order), 0))
		return drop(index, DP_NO_MEMORY);
	skb->mark = 0;
	return (int)bpf_redirect(service.hub_ifindex, 0);
}

/* `id` is DP_PLACE_NONE if no pseudowire is up on the label that the probe came by. */
static __always_inline int probe_receive(struct __sk_buff *skb, __u32 service, __u32 id,
					 __u32 label, __u32 word)
{
	struct dp_pseudowire_state *state = FIND(pw_states, &id);

	count(service, DP_PROBES);
	if (!state)
		return TC_ACT_SHOT;
	state->proof.heard_label = label;
	state->proof.peer_probes = true;
	if (DP_PROBE_KIND(word) == DP_PROBE_REQUEST)
		return order_reply(skb, service, id, label);
	state->proof.confirmed_label = word ^ DP_PROBE_REPLY;
	return TC_ACT_SHOT;
}

/* Makes an order into a probe with a root's role tag. Returns its pseudowire, or DP_PLACE_NONE. */
static __always_inline __u32 carry_out_order(struct __sk_buff *skb)
{
	struct dp_probe_order order;
	__be32 words[PROBE_WORDS] = {};

	if (bpf_skb_load_bytes(skb, 0, &order, sizeof(order)) ||
	    order.type != bpf_htons(DP_PROBE_ORDER_TYPE))
		return DP_PLACE_NONE;
	for (__u32 i = PROBE_ZERO_WORDS; i < PROBE_WORDS; i++)
		words[i] = bpf_htonl(order.word);
	if (bpf_skb_change_tail(skb, sizeof(words), 0) ||
	    bpf_skb_store_bytes(skb, 0, words, sizeof(words), 0) || push_role_tag(skb, false, 0))
		return DP_PLACE_NONE;
	return order.pseudowire;
}

#endif
