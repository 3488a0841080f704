// SPDX-License-Identifier: GPL-2.0-or-later
/* Takes a frame into its service: from a circuit, from the core, or from the PE itself. */
#ifndef ETREE_BPF_TC_RECEIVE_H
#define ETREE_BPF_TC_RECEIVE_H

#include <linux/if_packet.h>

#include "zebra-etree/bpf/parse.h"
#include "zebra-etree/bpf/tc_flood.h"
#include "zebra-etree/bpf/tc_send.h"

/*
 * From the Ethernet header to the payload's IP protocol, without a tunnel. It is no
 * more than a TCP segment's headers, since pulling in data keeps segments from merging.
 */
#define HEADERS_MAX 70

/* Beside tc's own verdicts: the transit is filled in, for a flood. */
#define ACT_FLOOD (-3)

static __always_inline int forward(struct __sk_buff *skb, const struct transit *transit)
{
	if (transit->to == DP_NO_ENDPOINT)
		return ACT_FLOOD;
	return drop_if_refused(transit->from.service, deliver(skb, transit, 0));
}

/* A flood begins once the stage that received it has given its stack back. */
static __always_inline int finish(struct __sk_buff *skb, const struct transit *transit, int action)
{
	union ticket ticket;

	if (action != ACT_FLOOD)
		return action;
	ticket = ticket_for(transit, ERRAND_COPY);
	return flood(skb, &transit->from, ticket.mark, ticket.hash);
}

/* A frame that has no tags of its circuit's on. */
static __always_inline bool admit_frame(struct __sk_buff *skb, struct transit *transit,
					const struct endpoint *from)
{
	enum dp_counter verdict = DP_BLOCKED;
	struct frame_head head;

	if (from->entry.flags & DP_RECEIVES)
		verdict = read_head(skb, &head) ? admit(transit, from, &head) : DP_MALFORMED;
	if (verdict == DP_ACCEPTED)
		count_traffic(from, false, frames_in(skb), frame_length(skb));
	else
		count(from->entry.service, verdict);
	return verdict == DP_ACCEPTED;
}

/* Returns false if the circuit does not take the outer one. */
static __always_inline bool note_tag_types(const struct __sk_buff *skb, const struct endpoint *from)
{
	const struct dp_circuit *circuit = &from->entry.circuit;
	struct dp_endpoint_state *state = &from->slot->state;

	if (circuit->tpid && circuit->tpid != skb->vlan_proto)
		return false;
	if (state->seen_tpid != skb->vlan_proto)
		state->seen_tpid = skb->vlan_proto;
	if (circuit->inner_vlan && state->seen_inner_tpid != skb->protocol)
		state->seen_inner_tpid = skb->protocol;
	return true;
}

/* The VLANs are those of the key that led to the id, and so 0 for a whole port. */
STAGE int circuit_receive(struct __sk_buff *skb, __u32 id, __u32 vlan, __u32 inner_vlan,
			  struct transit *transit)
{
	struct endpoint from;
	const struct dp_circuit *circuit = &from.entry.circuit;

	from.entry.service = 0;
	/* The key may have been given to another circuit as we read it. */
	if (!transit || !read_endpoint(id, &from) || from.entry.kind != DP_ENDPOINT_CIRCUIT ||
	    circuit->ifindex != skb->ifindex || circuit->vlan != vlan ||
	    circuit->inner_vlan != inner_vlan)
		return drop(from.entry.service, DP_BLOCKED);
	transit->from = origin_at(&from, from.entry.role == DP_ROLE_LEAF);
	transit->oam = skb->mark == DP_MARK_OAM;
	if (vlan) {
		transit->priority = skb->vlan_tci & ~VLAN_ID_MASK;
		if (!transit->oam && !note_tag_types(skb, &from))
			return drop(from.entry.service, DP_WRONG_TAG_TYPE);
		/* Each pop lifts the next tag into the slot. */
		if (bpf_skb_vlan_pop(skb) || (circuit->inner_vlan && bpf_skb_vlan_pop(skb)))
			return drop(from.entry.service, DP_MALFORMED);
	}
	return admit_frame(skb, transit, &from) ? forward(skb, transit) : TC_ACT_SHOT;
}

/* The circuit for both tags comes before the one for the outer tag alone. Others' frames pass. */
static __always_inline int trunk_receive(struct __sk_buff *skb, struct transit *transit)
{
	__u16 vlan = skb->vlan_tci & VLAN_ID_MASK, inner_vlan = 0;
	__u32 id = DP_NO_ENDPOINT;
	__be16 inner;

	if (!vlan)
		return TC_ACT_UNSPEC;
	if (is_tpid(skb->protocol) && !bpf_skb_load_bytes(skb, ETH_HLEN, &inner, sizeof(inner)))
		inner_vlan = bpf_ntohs(inner) & VLAN_ID_MASK;
	if (inner_vlan)
		id = find_circuit(skb->ifindex, vlan, inner_vlan);
	if (!id) {
		inner_vlan = 0;
		id = find_circuit(skb->ifindex, vlan, 0);
	}
	return id ? circuit_receive(skb, id, vlan, inner_vlan, transit) : TC_ACT_UNSPEC;
}

/*
 * Writes the head of a frame whose tag slot is full. Pushing a second tag and
 * popping it makes the kernel read the type again, and believe what is there.
 */
static __always_inline long write_head(struct __sk_buff *skb, const struct frame_head *head)
{
	struct frame_head *in_frame = head_of(skb);

	if (!in_frame)
		return -1;
	*in_frame = *head;
	if (skb->protocol == head->type)
		return 0;
	return bpf_skb_vlan_push(skb, bpf_htons(DP_TPID_C), 0) || bpf_skb_vlan_pop(skb);
}

/* Removes all that has been parsed, and puts the customer's head in its place. */
static __always_inline long strip_headers(struct __sk_buff *skb, const struct decap *decap)
{
	/* bpf_skb_adjust_room() takes only IP packets. */
	const struct frame_head disguise = { .type = bpf_htons(ETH_P_IP) };
	__u32 left_min = udp_offset(decap->tunnel) - ETH_HLEN;

	if (decap->end != skb->len && bpf_skb_change_tail(skb, decap->end, 0))
		return -1;
	/* What is left must look long enough for an IP header, so a runt is padded. */
	if (decap->end - decap->offset < left_min &&
	    bpf_skb_change_tail(skb, decap->offset + ETH_ZLEN - ETH_HLEN, 0))
		return -1;
	return bpf_skb_vlan_push(skb, bpf_htons(DP_TPID_C), 0) ||
	       (!decap->tunnel && write_head(skb, &disguise)) ||
	       bpf_skb_adjust_room(skb, ETH_HLEN - (__s32)decap->offset, BPF_ADJ_ROOM_MAC, 0) ||
	       write_head(skb, &decap->head) || bpf_skb_vlan_pop(skb);
}

static __always_inline enum dp_counter pseudowire_receive(struct __sk_buff *skb,
							  struct decap *decap, __u32 id,
							  struct transit *transit)
{
	enum dp_counter verdict;
	struct endpoint from;

	if (!read_endpoint(id, &from) || from.entry.kind != DP_ENDPOINT_PSEUDOWIRE ||
	    !(from.entry.flags & DP_RECEIVES) || from.entry.pw.local_label != label_of(decap))
		return DP_NO_PSEUDOWIRE;
	if (skb->gso_size)
		return DP_MALFORMED;

	verdict = take_flow_label(packet_of(skb), decap);
	if (verdict == DP_ACCEPTED && decap->tunnel)
		verdict = check_tunnel(packet_of(skb), decap, &from.entry.pw);
	if (verdict == DP_ACCEPTED && decap->has_checksum &&
	    udp_checksum(skb, decap->tunnel, decap->end))
		verdict = DP_BAD_CHECKSUM;
	if (verdict == DP_ACCEPTED)
		verdict = take_payload(packet_of(skb), decap, &from);
	if (verdict == DP_ACCEPTED)
		verdict = admit(transit, &from, &decap->head);
	if (verdict != DP_ACCEPTED)
		return verdict;

	transit->from = origin_at(&from, decap->leaf);
	transit->priority = decap->priority;
	transit->may_overtake = !(from.entry.pw.flags & DP_PW_SEQUENCING);
	if (strip_headers(skb, decap))
		return DP_NO_MEMORY;
	count_traffic(&from, false, 1, frame_length(skb));
	return DP_ACCEPTED;
}

/* A request is turned into an order for its reply, which the hub carries out. */
static __always_inline int probe_receive(struct __sk_buff *skb, union dp_label label, __u32 number,
					 __u32 word)
{
	const struct dp_probe_order order = {
		.type = bpf_htons(DP_PROBE_ORDER_TYPE),
		.endpoint = label.endpoint,
		.word = DP_PROBE_REPLY | number,
	};
	struct dp_endpoint_slot *slot = endpoint_slot(label.endpoint);

	if (!slot)
		return TC_ACT_SHOT;
	slot->state.proof.heard_label = number;
	slot->state.proof.peer_probes = true;
	if (DP_PROBE_KIND(word) == DP_PROBE_REPLY) {
		slot->state.proof.confirmed_label = word ^ DP_PROBE_REPLY;
		return TC_ACT_SHOT;
	}
	if (bpf_skb_store_bytes(skb, 0, &order, sizeof(order), 0))
		return drop(label.service, DP_NO_MEMORY);
	skb->mark = 0;
	return (int)bpf_redirect(link_ifindex(DP_LINK_HUB), 0);
}

/* A probe fails as a frame, in one of three ways, so only frames that fail are looked at. */
static __always_inline int refuse(struct __sk_buff *skb, union dp_label label, __u32 number,
				  __u32 payload, enum dp_counter verdict)
{
	bool up = verdict == DP_UNKNOWN_TAG || verdict == DP_INVALID_SOURCE_MAC;
	__u32 word = up || verdict == DP_NO_PSEUDOWIRE ? read_probe(packet_of(skb), payload) : 0;

	count(label.service, word ? DP_PROBES : verdict);
	return word && up ? probe_receive(skb, label, number, word) : TC_ACT_SHOT;
}

/* The labels in a datagram that we only route are somebody else's. */
static __always_inline bool is_addressed_to(struct __sk_buff *skb, const struct decap *decap,
					    __u32 index)
{
	struct dp_service service;

	return read_service(index, &service) &&
	       tunnel_has_address(packet_of(skb), decap, true, &service.address);
}

/* An untagged packet for this host, on a port with these DP_PORT flags. */
STAGE int core_receive(struct __sk_buff *skb, __u32 port, struct transit *transit)
{
	struct decap decap = { .offset = ETH_HLEN, .end = skb->len };
	bool labelled = skb->protocol == bpf_htons(ETH_P_MPLS_UC);
	enum dp_counter verdict;
	union dp_label label;
	__u32 payload;

	if (!transit || !(port & (labelled ? DP_PORT_MPLS : DP_PORT_UDP)))
		return TC_ACT_UNSPEC;
	pull_headers(skb,
		     HEADERS_MAX + (labelled ? 0 : sizeof(struct ipv6hdr) + sizeof(struct udphdr)));
	if (!take_tunnel(packet_of(skb), &decap, skb->protocol))
		return TC_ACT_UNSPEC;
	label = take_label(packet_of(skb), &decap);
	if (label.action == DP_LABEL_FOREIGN ||
	    (decap.tunnel && !is_addressed_to(skb, &decap, label.service)))
		return TC_ACT_UNSPEC;

	payload = decap.offset + (decap.label_entry & MPLS_LS_S_MASK ? 0 : LABEL_SIZE);
	verdict = label.action == DP_LABEL_RECEIVE
			  ? pseudowire_receive(skb, &decap, label.endpoint, transit)
			  : DP_NO_PSEUDOWIRE;
	return verdict == DP_ACCEPTED ? forward(skb, transit)
				      : refuse(skb, label, label_of(&decap), payload, verdict);
}

/* On a port that takes labelled packets, datagrams or VLAN circuits. */
static __always_inline int port_receive(struct __sk_buff *skb)
{
	__u32 port = read_port(skb->ifindex).flags;
	struct transit transit = {};
	int action = TC_ACT_UNSPEC;

	if (skb->vlan_present && (port & DP_PORT_VLANS))
		action = trunk_receive(skb, &transit);
	else if (!skb->vlan_present && skb->pkt_type == PACKET_HOST)
		action = core_receive(skb, port, &transit);
	return finish(skb, &transit, action);
}

/* No frame goes on to the bridge. */
static __always_inline int whole_port_receive(struct __sk_buff *skb)
{
	struct transit transit = {};
	int action = circuit_receive(skb, read_port(skb->ifindex).endpoint, 0, 0, &transit);

	return finish(skb, &transit, action);
}

/* Keeps the PE's own stack, and whatever the bridge has got hold of, from the customer. */
static __always_inline int guard_whole_port(struct __sk_buff *skb)
{
	struct endpoint circuit;

	if (skb->mark == DP_MARK_FORWARDED)
		skb->mark = 0;
	else if (skb->mark != DP_MARK_OAM)
		return read_endpoint(read_port(skb->ifindex).endpoint, &circuit)
			       ? drop(circuit.entry.service, DP_HOST_FRAME)
			       : TC_ACT_SHOT;
	return TC_ACT_UNSPEC;
}

/* What is sent on a service's bridge: a maintenance point's frame, when its circuit is down. */
static __always_inline int host_receive(struct __sk_buff *skb)
{
	struct transit transit = { .oam = true };
	struct endpoint from;

	if ((skb->mark != DP_MARK_OAM && skb->mark != DP_MARK_OAM_LEAF) ||
	    !read_endpoint(read_port(skb->ifindex).endpoint, &from) ||
	    from.entry.kind != DP_ENDPOINT_HOST)
		return TC_ACT_SHOT;
	transit.from = origin_at(&from, skb->mark == DP_MARK_OAM_LEAF);
	if (!admit_frame(skb, &transit, &from))
		return TC_ACT_SHOT;
	return transit.to ? hand_to_hub(skb, &transit, ERRAND_COPY, DP_LINK_HUB)
			  : finish(skb, &transit, ACT_FLOOD);
}

#endif
