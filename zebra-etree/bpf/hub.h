// SPDX-License-Identifier: GPL-2.0-or-later
/* Behind a service's veth: floods, and frames that the kernel is to finish or to merge. */
#ifndef ETREE_BPF_HUB_H
#define ETREE_BPF_HUB_H

#include "zebra-etree/bpf/flood.h"
#include "zebra-etree/bpf/probe.h"

/* 0, which no service has, for a frame that did not come through a service's bridge. */
static __always_inline __u32 service_of_hub(const struct __sk_buff *skb)
{
	__u32 index;

	return has_role_tag(skb) && fetch_hub(skb->ifindex, &index) ? index : 0;
}

static __always_inline int hub_receive(struct __sk_buff *skb)
{
	struct flood flood = { .skb = skb, .service = service_of_hub(skb) };
	void *table = bpf_map_lookup_elem(&mac_tables, &flood.service);
	struct dp_service service;
	struct encap encap = {};

	if (!table || !read_head(skb, &encap.head))
		return TC_ACT_SHOT;
	if (!is_sealed(skb, flood.service))
		return drop(flood.service, DP_HOST_FRAME);
	encap.id = place_of(table, &encap.head.destination);
	if ((encap.id & DP_PLACE_PSEUDOWIRE) && fetch_pseudowire(encap.id, &encap.pw))
		return pseudowire_send(skb, flood.service, &encap, choose_path(skb, &encap));

	if (!fetch_service(flood.service, &service))
		return TC_ACT_SHOT;
	bpf_loop(service.slots, flood_to_slot, &flood, 0);
	return TC_ACT_STOLEN;
}

/* A copy of a flood, whose mark names its pseudowire; or an order for a probe. */
static __always_inline int send_copy(struct __sk_buff *skb)
{
	struct encap encap = { .is_probe = !skb->vlan_present };
	__u32 service;

	encap.id = encap.is_probe ? carry_out_order(skb) : skb->mark;
	service = service_of_hub(skb);
	if (!service || encap.id >> 16 != DP_PSEUDOWIRE_ID(service, 0) >> 16 ||
	    !read_head(skb, &encap.head))
		return TC_ACT_SHOT;
	skb->mark = 0;
	if (!fetch_pseudowire(encap.id, &encap.pw))
		return drop(service, DP_NO_PSEUDOWIRE);
	if (encap.is_probe)
		encap.pw.flags &= ~(DP_PW_TAGGED | DP_PW_SEQUENCING);
	return pseudowire_send(skb, service, &encap, choose_path(skb, &encap));
}

static __always_inline bool is_gathered(const struct __sk_buff *skb)
{
	return skb->mark >> 16 == DP_MARK_GATHERED(0) >> 16;
}

static __always_inline int hub_send(struct __sk_buff *skb)
{
	return is_gathered(skb) ? TC_ACT_UNSPEC : send_copy(skb);
}

/* On the port's ingress, which floods from the core pass as well. */
static __always_inline int gathered_receive(struct __sk_buff *skb)
{
	struct transit transit = { .service = (__u16)skb->mark };
	void *table = bpf_map_lookup_elem(&mac_tables, &transit.service);
	struct frame_head head;

	if (!is_gathered(skb))
		return TO_FLOOD;
	if (!table || !read_head(skb, &head))
		return TC_ACT_SHOT;
	transit.to = place_of(table, &head.destination);
	return deliver_from_pseudowire(skb, &transit);
}

#endif
