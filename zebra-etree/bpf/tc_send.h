// SPDX-License-Identifier: GPL-2.0-or-later
/* Sends a frame to one endpoint. Every frame that leaves a service comes through deliver(). */
#ifndef ETREE_BPF_TC_SEND_H
#define ETREE_BPF_TC_SEND_H

#include <linux/tcp.h>

#include "zebra-etree/bpf/encap.h"
#include "zebra-etree/bpf/tc_sequencer.h"
#include "zebra-etree/bpf/tc_ticket.h"

/* How a frame is sent; a set of these. */
enum send_option {
	/* These two are as in a ticket. */
	SEND_SEGMENTED = 0x1,
	SEND_CONFIRM = 0x2,
	SEND_PROBE = 0x4,
};

static __always_inline __be16 outer_tpid(const struct endpoint *to)
{
	const struct dp_circuit *circuit = &to->entry.circuit;

	return circuit->tpid		      ?:
	       to->slot->state.seen_tpid ?:
	       bpf_htons(circuit->inner_vlan ? DP_TPID_S : DP_TPID_C);
}

static __always_inline enum dp_counter push_circuit_tags(struct __sk_buff *skb,
							 const struct endpoint *to, __u16 priority)
{
	const struct dp_circuit *circuit = &to->entry.circuit;
	__u16 own_vlan = skb->vlan_present ? skb->vlan_tci & VLAN_ID_MASK : 0;

	/* Under the circuit's one tag, a customer's own could look like a circuit of two. */
	if (!circuit->inner_vlan && own_vlan &&
	    find_circuit(circuit->ifindex, circuit->vlan, own_vlan))
		return DP_OTHER_CIRCUIT;
	if (circuit->inner_vlan &&
	    bpf_skb_vlan_push(skb, to->slot->state.seen_inner_tpid ?: bpf_htons(DP_TPID_C),
			      priority | circuit->inner_vlan))
		return DP_NO_MEMORY;
	return bpf_skb_vlan_push(skb, outer_tpid(to), priority | circuit->vlan) ? DP_NO_MEMORY
										: DP_ACCEPTED;
}

static __always_inline int circuit_send(struct __sk_buff *skb, const struct transit *transit,
					const struct endpoint *to, __u32 options)
{
	const struct dp_circuit *circuit = &to->entry.circuit;
	__u32 length = frame_length(skb);
	enum dp_counter verdict = DP_ACCEPTED;
	int action;

	/* A redirect checks no MTU. */
	if (!skb->gso_size && length + (circuit->inner_vlan ? VLAN_HLEN : 0) > circuit->frame_max)
		return drop(transit->from.service, DP_TOO_BIG);
	if (transit->may_overtake && circuit->wants_gro &&
	    ip_protocol(packet_of(skb)) == IPPROTO_TCP)
		return hand_to_hub(skb, transit, ERRAND_SEND, DP_LINK_HUB_PEER);

	if (circuit->vlan)
		verdict = push_circuit_tags(skb, to, transit->priority);
	if (verdict != DP_ACCEPTED)
		return drop(transit->from.service, verdict);
	skb->mark = transit->oam ? DP_MARK_OAM : circuit->vlan ? 0 : DP_MARK_FORWARDED;
	action = transmit(skb, circuit->ifindex, options & SEND_CONFIRM);
	if (action != ACT_REFUSED)
		count_traffic(to, true, frames_in(skb), skb->len);
	return action;
}

/* The length of an untagged TCP frame's headers; 0 if it is out of reach. */
static __always_inline __u32 tcp_headers_size(const struct __sk_buff *skb)
{
	struct cursor cursor = cursor_after(packet_of(skb), ETH_HLEN);
	const __u8 *version_and_length = advance(&cursor, 1);
	const struct tcphdr *tcp;
	__u32 size;

	if (!version_and_length)
		return 0;
	size = ETH_HLEN + (skb->protocol == bpf_htons(ETH_P_IP) ? (*version_and_length & 0x0f) * 4
								: sizeof(struct ipv6hdr));
	cursor = cursor_after(packet_of(skb), size);
	tcp = advance(&cursor, sizeof(*tcp));
	return tcp ? size + tcp->doff * 4 : 0;
}

/*
 * Whether the frame can be encapsulated as it is. If not, it crosses the hub, where the kernel
 * segments and checksums it. A driver merges some frames of a flow and not others, and none may
 * overtake, so only UDP is judged frame by frame. For TCP, gives the size of its headers.
 */
static __always_inline bool goes_directly(struct __sk_buff *skb, const struct dp_pseudowire *pw,
					  const struct encap *encap, __u32 *segment_headers)
{
	__u32 protocol = ip_protocol(packet_of(skb));

	/* Sequencing promises the order of all frames, so there they all queue together. */
	if (pw->flags & DP_PW_SEQUENCING)
		return false;
	if (protocol == IPPROTO_UDP || protocol == PROTOCOL_NONE)
		return !awaits_offload(skb, &encap->head);
	/*
	 * The kernel's own segmentation takes labels for a long Ethernet header, and copies them
	 * to each segment. A device's would not, and a tunnel's header differs in each.
	 */
	if (protocol != IPPROTO_TCP || !encap->path.software_gso || (pw->flags & DP_PW_UDP) ||
	    skb->vlan_present)
		return false;
	*segment_headers = tcp_headers_size(skb);
	return *segment_headers;
}

/* The customer's tags that were taken off to empty the tag slot, as on the wire. */
struct lifted_tags {
	__u32 count;
	__be32 outer;
	__be16 inner[3];
};

/*
 * A pop lifts the next tag into the slot, without end. So the type after that
 * tag is hidden, and it is popped as well.
 */
static __always_inline long clear_tag_slot(struct __sk_buff *skb, const struct frame_head *head,
					   struct lifted_tags *tags)
{
	const __be16 no_tag = bpf_htons(ETH_P_802_EX1);

	if (!skb->vlan_present)
		return 0;
	tags->outer = bpf_htonl(bpf_ntohs(skb->vlan_proto) << 16 | skb->vlan_tci);
	tags->count = is_tpid(head->type) ? 2 : 1;
	if (is_tpid(head->type) &&
	    (bpf_skb_load_bytes(skb, offsetof(struct frame_head, type), tags->inner,
				sizeof(tags->inner)) ||
	     bpf_skb_store_bytes(skb, ETH_HLEN + 2, &no_tag, sizeof(no_tag), 0) ||
	     bpf_skb_vlan_pop(skb)))
		return -1;
	return bpf_skb_vlan_pop(skb);
}

static __always_inline void restore_tags(struct cursor cursor, const struct lifted_tags *tags)
{
	__be16 *inner;

	if (tags->count)
		put_raw(&cursor, tags->outer);
	inner = tags->count > 1 ? advance(&cursor, sizeof(tags->inner)) : NULL;
	if (inner)
		__builtin_memcpy(inner, tags->inner, sizeof(tags->inner));
}

static __always_inline enum dp_counter finish_datagram(struct __sk_buff *skb, __u32 index,
						       const struct dp_pseudowire *pw, __u32 hash)
{
	struct cursor cursor = packet_of(skb);
	struct dp_service service;
	__u16 checksum;

	if (!read_service(index, &service))
		return DP_NO_PSEUDOWIRE;
	cursor.at += ETH_HLEN;
	write_tunnel(cursor, pw, &service.address, hash, skb->len);
	if (!needs_udp_checksum(pw->flags))
		return DP_ACCEPTED;
	checksum = udp_checksum(skb, pw->flags, skb->len) ?: 0xffff;
	return bpf_skb_store_bytes(skb, udp_offset(pw->flags) + offsetof(struct udphdr, check),
				   &checksum, sizeof(checksum), 0)
		       ? DP_NO_MEMORY
		       : DP_ACCEPTED;
}

/* `largest` is the length of the frame, or of each segment of a super-frame. */
static __always_inline enum dp_counter encapsulate(struct __sk_buff *skb,
						   const struct transit *transit,
						   const struct dp_pseudowire *pw,
						   const struct encap *encap, __u32 largest)
{
	__u32 added = encap_size(pw, &encap->path);
	struct lifted_tags tags = {};

	if (largest + added > encap->path.mtu + ETH_HLEN)
		return DP_TOO_BIG;
	if (clear_tag_slot(skb, &encap->head, &tags))
		return DP_MALFORMED;
	if (bpf_skb_change_head(skb, added + tags.count * VLAN_HLEN, 0))
		return DP_NO_MEMORY;
	write_path(packet_of(skb), &encap->path);
	restore_tags(write_pseudowire(packet_of(skb), pw, transit, encap), &tags);
	return pw->flags & DP_PW_UDP ? finish_datagram(skb, transit->from.service, pw, encap->hash)
				     : DP_ACCEPTED;
}

static __always_inline int send_packet(struct __sk_buff *skb, const struct endpoint *to,
				       const struct dp_path *path, __u32 options)
{
	const struct dp_pseudowire *pw = &to->entry.pw;
	struct trailer trailer = { to->id, path->ifindex, .confirm = options & SEND_CONFIRM };

	if (!(pw->flags & DP_PW_SEQUENCING))
		return transmit(skb, path->ifindex, trailer.confirm);
	trailer.control_word = labels_end(pw, path);
	if (needs_udp_checksum(pw->flags))
		trailer.checksum = udp_offset(pw->flags) + offsetof(struct udphdr, check);
	return send_in_sequence(skb, to, &trailer);
}

static __always_inline int pseudowire_send(struct __sk_buff *skb, const struct transit *transit,
					   const struct endpoint *to, __u32 options)
{
	const struct dp_pseudowire *pw = &to->entry.pw;
	const struct dp_next_hop_slot *next_hop = next_hop_of(pw);
	__u32 length = frame_length(skb), segment = skb->gso_size, headers = 0, extra;
	struct encap encap;
	enum dp_counter verdict;
	int action;

	if (!read_head(skb, &encap.head))
		return drop(transit->from.service, DP_MALFORMED);
	encap.hash = 0;
	if (next_hop && needs_flow_hash(pw, next_hop)) {
		bpf_set_hash_invalid(skb);
		encap.hash = flow_hash(pw, &encap.head, bpf_get_hash_recalc(skb));
	}
	if (!next_hop || !choose_path(next_hop, &encap))
		return drop(transit->from.service, DP_NO_NEXT_HOP);
	if (!(options & SEND_SEGMENTED) && !goes_directly(skb, pw, &encap, &headers))
		return hand_to_hub(skb, transit, ERRAND_SEND, DP_LINK_HUB);

	verdict = segment && !headers ? DP_TOO_BIG
				      : encapsulate(skb, transit, pw, &encap,
						    segment ? headers + segment : length);
	if (verdict != DP_ACCEPTED)
		return drop(transit->from.service, verdict);
	skb->mark = transit->oam ? DP_MARK_OAM : 0;
	action = send_packet(skb, to, &encap.path, options);
	extra = segment ? (length - headers - 1) / segment : 0;
	if (action != ACT_REFUSED && !(options & SEND_PROBE))
		count_traffic(to, true, 1 + extra, length + extra * headers);
	return action;
}

/* To transit->to. It may return ACT_REFUSED. */
static __always_inline int deliver(struct __sk_buff *skb, const struct transit *transit,
				   __u32 options)
{
	enum dp_counter verdict;
	struct endpoint to;

	if (!read_endpoint(transit->to, &to))
		return drop(transit->from.service, DP_BLOCKED);
	verdict = may_reach(&transit->from, &to);
	if (verdict != DP_ACCEPTED)
		return drop(transit->from.service, verdict);
	if (to.entry.kind == DP_ENDPOINT_CIRCUIT)
		return circuit_send(skb, transit, &to, options);
	if (options & SEND_PROBE)
		to.entry.pw.flags &= ~(DP_PW_TAGGED | DP_PW_SEQUENCING);
	return pseudowire_send(skb, transit, &to, options);
}

#endif
