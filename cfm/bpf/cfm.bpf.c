// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The kernel's part of CFM, and the PBB-TE static table.
 *
 * Three programs sit on each port. cfm_ingress runs before a service's programs
 * and cfm_egress after them, so both see frames as they are on the wire, and a
 * frame that E-Tree isolation drops reaches no maintenance point. cfm_transmit
 * runs first on egress and steers the frames that zebra sends.
 */
#include <stdbool.h>

#include <linux/bpf.h>
#include <linux/if_ether.h>
#include <linux/pkt_cls.h>

#include <bpf/bpf_endian.h>
#include <bpf/bpf_helpers.h>

#include "cfm/bpf/shared.h"
#include "zebra-etree/bpf/layout.h"

/* Most PDUs are short, and room in the ring is reserved in constant sizes. */
#define SHORT_PDU 128

struct {
	__uint(type, BPF_MAP_TYPE_HASH);
	__uint(map_flags, BPF_F_NO_PREALLOC);
	__uint(max_entries, 65536);
	__type(key, struct cfm_place_key);
	__type(value, struct cfm_policy);
} cfm_places SEC(".maps");

struct {
	__uint(type, BPF_MAP_TYPE_RINGBUF);
	__uint(max_entries, 16 << 20);
} cfm_captures SEC(".maps");

struct {
	__uint(type, BPF_MAP_TYPE_HASH);
	__uint(map_flags, BPF_F_NO_PREALLOC);
	__uint(max_entries, 65536);
	__type(key, struct pbb_te_key);
	__type(value, struct pbb_te_entry);
} pbb_te_table SEC(".maps");

/* A set of interface indexes. */
struct {
	__uint(type, BPF_MAP_TYPE_HASH);
	__uint(map_flags, BPF_F_NO_PREALLOC);
	__uint(max_entries, 4096);
	__type(key, __u32);
	__type(value, __u8);
} pbb_te_ports SEC(".maps");

bool pbb_te_vlans[CFM_VID_MASK + 1];
__u64 counters[CFM_KERNEL_COUNTERS];

struct frame {
	struct cfm_capture head;
	__u16 ethertype;
	__u32 payload;
};

static __always_inline int drop(enum cfm_kernel_counter counter)
{
	__sync_fetch_and_add(&counters[counter], 1);
	return TC_ACT_SHOT;
}

static __always_inline bool mac_same(const __u8 *a, const __u8 *b)
{
	__u8 difference = 0;

	for (int i = 0; i < ETH_ALEN; i++)
		difference |= a[i] ^ b[i];
	return !difference;
}

static __always_inline bool take_tag(struct __sk_buff *skb, struct frame *frame, __u16 *tci)
{
	__be16 tag[2];

	if (frame->ethertype != ETH_P_8021Q && frame->ethertype != ETH_P_8021AD)
		return false;
	if (bpf_skb_load_bytes(skb, frame->payload, tag, sizeof(tag)))
		return false;
	*tci = bpf_ntohs(tag[0]);
	frame->ethertype = bpf_ntohs(tag[1]);
	frame->payload += sizeof(tag);
	return true;
}

/* The outer tag may be beside the frame or in it. Priority-tagged counts as untagged. */
static __always_inline bool parse(struct __sk_buff *skb, struct frame *frame)
{
	struct cfm_capture *head = &frame->head;
	struct ethhdr ethernet;
	__u16 inner = 0;

	if (bpf_skb_load_bytes(skb, 0, &ethernet, sizeof(ethernet)))
		return false;
	__builtin_memcpy(head->destination, ethernet.h_dest, ETH_ALEN);
	__builtin_memcpy(head->source, ethernet.h_source, ETH_ALEN);
	frame->ethertype = bpf_ntohs(ethernet.h_proto);
	frame->payload = sizeof(ethernet);

	if (skb->vlan_present) {
		head->tpid = bpf_ntohs(skb->vlan_proto);
		head->tci = skb->vlan_tci;
	} else {
		head->tpid = frame->ethertype;
		take_tag(skb, frame, &head->tci);
	}
	take_tag(skb, frame, &inner);

	head->place.ifindex = skb->ifindex;
	head->place.vlan = head->tci & CFM_VID_MASK;
	head->place.inner_vlan = inner & CFM_VID_MASK;
	return true;
}

static __always_inline struct pbb_te_entry *find_entry(const struct cfm_capture *head)
{
	struct pbb_te_key key = { .vlan = head->place.vlan };

	__builtin_memcpy(key.destination, head->destination, ETH_ALEN);
	return bpf_map_lookup_elem(&pbb_te_table, &key);
}

/* Two processors may both start a period; that only makes the limit a little loose. */
static __always_inline bool within_budget(struct cfm_spending *spent, __u32 budget, __u64 now)
{
	if ((__s64)(now - spent->since) >= (__s64)CFM_BUDGET_PERIOD_NS) {
		spent->since = now;
		spent->frames = 0;
	}
	return ++spent->frames <= budget;
}

static __always_inline int capture(struct __sk_buff *skb, const struct frame *frame, __u64 room)
{
	struct cfm_capture *record;
	/* Linux 6.1's verifier sees that a size is not zero only if one has been added to it. */
	__u64 last = (__u64)frame->head.length - 1;

	record = bpf_ringbuf_reserve(&cfm_captures, sizeof(*record) + room, 0);
	if (!record)
		return drop(CFM_COUNT_QUEUE_FULL);
	*record = frame->head;

	/* Keeps the compiler from dropping a check that the verifier needs to see. */
	barrier_var(last);
	if (last >= room || bpf_skb_load_bytes(skb, frame->payload, record + 1, last + 1)) {
		bpf_ringbuf_discard(record, 0);
		return drop(CFM_COUNT_TOO_LONG);
	}
	bpf_ringbuf_submit(record, 0);
	return TC_ACT_STOLEN;
}

static __always_inline int hand_up(struct __sk_buff *skb, struct frame *frame,
				   struct cfm_policy *policy, enum cfm_side side)
{
	__u32 length = skb->len - frame->payload;

	if (length > CFM_PDU_MAX)
		return drop(CFM_COUNT_TOO_LONG);
	frame->head.time = bpf_ktime_get_ns();
	frame->head.length = length;
	frame->head.side = side;
	if (!within_budget(&policy->spent[side], policy->budget, frame->head.time))
		return drop(CFM_COUNT_OVER_BUDGET);
	return length <= SHORT_PDU ? capture(skb, frame, SHORT_PDU)
				   : capture(skb, frame, CFM_PDU_MAX);
}

struct common_header {
	__u8 level_and_version;
	__u8 opcode;
	__u8 flags;
	__u8 first_tlv_offset;
};

/* On a path, a MIP picks out its LBMs by the first TLV. */
static __always_inline bool mip_wants(struct __sk_buff *skb, const struct frame *frame,
				      const struct common_header *header,
				      const struct cfm_policy *policy)
{
	struct {
		__u8 type;
		__u8 length[2];
		__u8 mac[ETH_ALEN];
	} tlv;

	if (header->opcode != CFM_LBM)
		return header->opcode == CFM_LTM;
	if (!policy->on_paths)
		return mac_same(frame->head.destination, policy->mac);
	return !bpf_skb_load_bytes(skb, frame->payload + sizeof(*header) + header->first_tlv_offset,
				   &tlv, sizeof(tlv)) &&
	       tlv.type == CFM_TLV_PBB_TE_MIP && mac_same(tlv.mac, policy->mac);
}

/* A port with a down MEP may also be a hop of other paths in the same VID. */
static __always_inline bool in_transit(const struct frame *frame, const struct cfm_policy *policy)
{
	const __u8 *destination = frame->head.destination;

	return policy->on_paths && !(destination[0] & 1) && !mac_same(destination, policy->mac) &&
	       find_entry(&frame->head);
}

/* What a MEP sends on the bridge itself comes back to it if its circuit has just opened. */
static __always_inline bool is_own_echo(const struct __sk_buff *skb, const struct frame *frame,
					const struct cfm_policy *policy)
{
	return skb->mark == DP_MARK_OAM && !skb->ingress_ifindex &&
	       mac_same(frame->head.source, policy->mac);
}

/* Returns TC_ACT_UNSPEC for a frame that goes on. */
static __always_inline int pass_points(struct __sk_buff *skb, struct frame *frame,
				       enum cfm_side side)
{
	struct common_header header;
	struct cfm_policy *policy;
	__u8 level;

	if (frame->ethertype != CFM_ETHERTYPE)
		return TC_ACT_UNSPEC;
	policy = bpf_map_lookup_elem(&cfm_places, &frame->head.place);
	if (!policy)
		return TC_ACT_UNSPEC;
	if (is_own_echo(skb, frame, policy))
		return TC_ACT_SHOT;
	if (bpf_skb_load_bytes(skb, frame->payload, &header, sizeof(header)))
		return drop(CFM_COUNT_STOPPED);

	level = 1 << (header.level_and_version >> CFM_LEVEL_SHIFT);
	frame->head.transit = side == CFM_WIRE && in_transit(frame, policy);
	if (((policy->mep_levels[side] & level) && !frame->head.transit) ||
	    ((policy->mip_levels & level) && mip_wants(skb, frame, &header, policy)))
		return hand_up(skb, frame, policy, side);
	return policy->stopped_levels & level ? drop(CFM_COUNT_STOPPED) : TC_ACT_UNSPEC;
}

/* Static entries only: nothing is learnt, and what has no entry is not flooded. */
static __always_inline int forward(struct __sk_buff *skb, const struct cfm_capture *head)
{
	__u32 ingress = head->place.ifindex;
	struct pbb_te_entry *entry;
	bool sent = false;

	if (!pbb_te_vlans[head->place.vlan & CFM_VID_MASK] ||
	    !bpf_map_lookup_elem(&pbb_te_ports, &ingress))
		return TC_ACT_UNSPEC;
	entry = find_entry(head);
	if (!entry)
		return drop(PBB_TE_COUNT_NO_ENTRY);

	if (entry->port_count == 1 && entry->ports[0] != ingress) {
		__sync_fetch_and_add(&entry->frames, 1);
		return (int)bpf_redirect(entry->ports[0], 0);
	}
	for (__u32 i = 0; i < PBB_TE_PORTS_MAX && i < entry->port_count; i++) {
		if (entry->ports[i] != ingress) {
			bpf_clone_redirect(skb, entry->ports[i], 0);
			sent = true;
		}
	}
	if (!sent)
		return drop(PBB_TE_COUNT_NO_PORT);
	__sync_fetch_and_add(&entry->frames, 1);
	return TC_ACT_STOLEN;
}

SEC("tc")
int cfm_ingress(struct __sk_buff *skb)
{
	struct frame frame = {};
	int verdict = TC_ACT_UNSPEC;

	if (!parse(skb, &frame))
		return TC_ACT_UNSPEC;
	if (skb->mark == CFM_MARK(CFM_ROUTE_PORT))
		skb->mark = DP_MARK_OAM;
	else
		verdict = pass_points(skb, &frame, CFM_WIRE);
	return verdict == TC_ACT_UNSPEC ? forward(skb, &frame.head) : verdict;
}

SEC("tc")
int cfm_egress(struct __sk_buff *skb)
{
	struct frame frame = {};

	return parse(skb, &frame) ? pass_points(skb, &frame, CFM_BRIDGE) : TC_ACT_UNSPEC;
}

/* A frame that enters by its port is treated as the customer's, and so takes the circuit's role. */
SEC("tc")
int cfm_transmit(struct __sk_buff *skb)
{
	switch (skb->mark) {
	case CFM_MARK(CFM_ROUTE_WIRE):
		skb->mark = 0;
		return TC_ACT_OK;
	case CFM_MARK(CFM_ROUTE_PORT):
		return (int)bpf_redirect(skb->ifindex, BPF_F_INGRESS);
	case CFM_MARK(CFM_ROUTE_AS_ROOT):
		skb->mark = DP_MARK_OAM;
		return TC_ACT_UNSPEC;
	case CFM_MARK(CFM_ROUTE_AS_LEAF):
		skb->mark = DP_MARK_OAM_LEAF;
		return TC_ACT_UNSPEC;
	default:
		return TC_ACT_UNSPEC;
	}
}

char LICENSE[] SEC("license") = "GPL";
