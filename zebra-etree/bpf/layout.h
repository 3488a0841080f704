// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The forwarding model, as the BPF programs and zebra share it.
 *
 * A service is a set of endpoints. A label or a port's VLANs say which endpoint
 * a frame comes from; a MAC entry or the flood lists say which it goes to; and
 * isolation.h says whether it may. zebra writes the entries and the programs
 * write the states, except that they also learn MACs. tables.h says how the
 * entries are stored.
 *
 * No header but those named tc_* knows an skb, so that XDP can share the rest.
 */
#ifndef ETREE_BPF_LAYOUT_H
#define ETREE_BPF_LAYOUT_H

#include <linux/types.h>

#include "zebra-etree/bpf/counters.h"

/* Raise this when a value changes its meaning. A change to a dp_ struct is noticed without. */
#define DP_STATE_VERSION 2

#define NSEC_PER_SEC 1000000000ULL

#define MPLS_UDP_PORT 6635

#define DP_TPID_C 0x8100
#define DP_TPID_S 0x88a8

/* Ids and indexes begin at 1, and stay below these. */
#define DP_SERVICES_MAX	 16384
#define DP_ENDPOINT_BITS 18
#define DP_ENDPOINTS_MAX (1 << DP_ENDPOINT_BITS)
#define DP_NEXT_HOPS_MAX 32768

#define DP_NO_ENDPOINT	   0
#define DP_PATHS_MAX	   16
#define DP_LABEL_STACK_MAX 8

/* A frame that our programs have sent to a whole port. No wire carries a mark. */
#define DP_MARK_FORWARDED 0x45530000
/* A frame from a maintenance point. The second is for a leaf's that is sent on the bridge. */
#define DP_MARK_OAM	 0x89020000
#define DP_MARK_OAM_LEAF 0x89020001

/* Bit n is set if 01:80:c2:00:00:0n crosses, as it would a provider bridge. */
#define DP_LINK_LOCAL_PASSED 0xb801

/* So many moves of one address within so many seconds raise the alarm. */
#define DP_MOVE_ALARM_COUNT   5
#define DP_MOVE_ALARM_SECONDS 10

/* An IPv4 address fills the first word. */
struct dp_address {
	__be32 words[4];
};

struct dp_service {
	/* The part of its MACs' keys that tells them from other services'. 0 if it has none. */
	__u32 mac_domain;
	/* The hash map that they are in. */
	__u32 mac_pool;
	__u32 mac_limit;
	__u32 unused;
	struct dp_address address;
} __attribute__((aligned(8)));

enum dp_endpoint_kind {
	DP_ENDPOINT_NONE,
	DP_ENDPOINT_CIRCUIT,
	DP_ENDPOINT_PSEUDOWIRE,
	/* The service's bridge device, by which the PE itself sends. */
	DP_ENDPOINT_HOST,
};

/* Split horizon: no frame goes between two endpoints of one group. */
enum dp_group {
	DP_GROUP_NONE,
	DP_GROUP_MESH,
};

/* What is behind an endpoint. */
enum dp_role {
	DP_ROLE_ROOT,
	DP_ROLE_LEAF,
	/* Both, and each frame tells which it is from. */
	DP_ROLE_MIXED,
};

#define DP_RECEIVES  0x01
#define DP_TRANSMITS 0x02
#define DP_LEARNS    0x04
/* Until dp_proof says otherwise: leaves' frames are not sent; all that arrive are leaves'. */
#define DP_LEAVES_HELD 0x08
#define DP_UNCONFIRMED 0x10

struct dp_circuit {
	__u32 ifindex;
	/* The longest frame that the port sends, without the outermost tag of a VLAN circuit. */
	__u32 frame_max;
	/* Nanoseconds between flooded frames, or 0 for no limit. */
	__u32 flood_interval;
	__u16 vlan;
	__u16 inner_vlan;
	/* 0 follows the customer. */
	__be16 tpid;
	/* The port is a veth, so TCP from the core is passed through GRO first. */
	__u16 wants_gro;
};

#define DP_PW_CONTROL_WORD 0x001
#define DP_PW_SEQUENCING   0x002
#define DP_PW_FLOW_LABEL   0x004
#define DP_PW_TAGGED	   0x008
#define DP_PW_ANY_TAG	   0x010
#define DP_PW_S_TAG	   0x020
#define DP_PW_RAW_IS_LEAF  0x040
#define DP_PW_UDP	   0x080
#define DP_PW_IPV6	   0x100
#define DP_PW_UDP_CHECKSUM 0x200

struct dp_pseudowire {
	__u32 flags;
	/* The entry holds only for frames on this label. */
	__u32 local_label;
	__u32 remote_label;
	__u32 next_hop;
	__u16 root_vlan;
	__u16 leaf_vlan;
	struct dp_address peer;
};

struct dp_endpoint {
	__u32 service;
	__u8 kind;
	__u8 group;
	__u8 role;
	/* DP_RECEIVES and so on. */
	__u8 flags;
	union {
		struct dp_pseudowire pw;
		struct dp_circuit circuit;
	};
	__u32 unused;
} __attribute__((aligned(8)));

/* What a peer has shown of what it knows. */
struct dp_proof {
	/* Our label, if a probe has come on it, or any frame while leaves were held. */
	__u32 heard_label;
	/* Its own label, on which it last answered a probe. */
	__u32 confirmed_label;
	__u32 peer_probes;
};

struct dp_sequence {
	__u64 sent;
	/* The last number accepted; then the last one refused, and how long that run is. */
	__u16 accepted;
	__u16 refused;
	__u32 refused_run;
};

struct dp_endpoint_state {
	__u64 flood_due;
	struct dp_sequence sequence;
	/* The CPU that numbers its frames; see tc_sequencer.h. */
	__u64 sequence_owner;
	struct dp_proof proof;
	__be16 seen_tpid;
	__be16 seen_inner_tpid;
};

struct dp_traffic {
	__u64 rx_frames;
	__u64 rx_octets;
	__u64 tx_frames;
	__u64 tx_octets;
};

/* Each endpoint that transmits is on one, so that a flood can skip those it may not reach. */
enum dp_flood_list {
	DP_FLOOD_ROOTS,
	DP_FLOOD_LEAVES,
	DP_FLOOD_MESH,
	DP_FLOOD_LISTS
};

enum dp_label_action {
	/* Not ours: the kernel gets the packet. */
	DP_LABEL_FOREIGN,
	DP_LABEL_POP,
	/* Ours, but with no endpoint. It is counted in its service. */
	DP_LABEL_DISCARD,
	DP_LABEL_RECEIVE,
};

/* One word, so that it changes in one step. */
union dp_label {
	__u64 word;
	struct {
		__u32 endpoint;
		__u16 service;
		__u16 action;
	};
};

struct dp_path {
	__u32 ifindex;
	__u32 mtu;
	__u8 label_count;
	/* The interface has no checksum offload, so the kernel segments its frames itself. */
	__u8 software_gso;
	__u8 ethernet[14];
	__be32 labels[DP_LABEL_STACK_MAX];
} __attribute__((aligned(8)));

struct dp_next_hop {
	__u64 path_count;
	struct dp_path paths[DP_PATHS_MAX];
};

#define DP_PORT_VLANS 0x1
#define DP_PORT_MPLS  0x2
#define DP_PORT_UDP   0x4
/* For the next zebra: it was not promiscuous until we made it so. */
#define DP_PORT_MADE_PROMISCUOUS 0x80

/* By ifindex. The endpoint is that of a whole port or a bridge. */
union dp_port {
	__u32 word;
	struct {
		__u32 flags : 8;
		__u32 endpoint : 24;
	};
};

/* Leads to the endpoint of a VLAN circuit. */
struct dp_circuit_key {
	__u32 ifindex;
	__u16 vlan;
	__u16 inner_vlan;
};

struct dp_mac_address {
	__u8 octets[6];
} __attribute__((aligned(2)));

struct dp_mac_key {
	__u32 domain;
	struct dp_mac_address address;
	__u16 zero;
};

/* Only a learnt address moves, ages or is flushed. */
enum dp_mac_owner {
	DP_MAC_LEARNT,
	DP_MAC_STATIC,
};

/* One word too. A learnt address is void once its endpoint has another generation. */
union dp_location {
	__u64 word;
	struct {
		__u32 endpoint;
		__u32 generation;
	};
};

/* Times are seconds of CLOCK_MONOTONIC. */
struct dp_mac {
	union dp_location location;
	__u32 seen;
	/* The same in the kernel's jiffies, roughly, which are much cheaper to read. */
	__u32 seen_tick;
	__u32 moves_since;
	__u16 moves;
	__u16 owner;
};

enum dp_event_type {
	DP_EVENT_MAC_LIMIT,
	DP_EVENT_MAC_MOVE,
	DP_EVENT_TYPE_COUNT
};

struct dp_event {
	__u32 type;
	__u32 service;
	__u32 endpoint;
	__u32 old_endpoint;
	__u8 mac[6];
	__u16 unused;
};

/* A probe's word is its kind, and in the low 20 bits the label that the request was sent on. */
#define DP_PROBE_REQUEST    0xe7100000U
#define DP_PROBE_REPLY	    0xe7200000U
#define DP_PROBE_KIND(word) ((word)&0xfff00000U)

/* A frame of this type, sent on the hub, has a probe sent. It never reaches a wire. */
#define DP_PROBE_ORDER_TYPE 0x88b6

struct dp_probe_order {
	__u8 addresses[12];
	__be16 type;
	__u16 unused;
	__u32 endpoint;
	__u32 word;
};

/* The veths that all services share; see tc_hub.h and tc_sequencer.h. An ifindex may be 0. */
enum dp_link {
	DP_LINK_HUB,
	DP_LINK_HUB_PEER,
	DP_LINK_SEQUENCER,
	DP_LINK_SEQUENCER_PEER,
	DP_LINK_COUNT
};

/* The frames that each CPU's queue holds; and the queues, which more CPUs than that share. */
#define DP_SEQUENCER_QUEUE  8192
#define DP_SEQUENCER_QUEUES 256

/* Its frames, and the millisecond in which one last left it. */
struct dp_cpu_queue {
	__s32 depth;
	__u32 active;
};

/* How long floods have waited for full queues, in milliseconds; see tc_flood.h. */
struct dp_wait_budget {
	__u32 updated;
	__u32 debt;
};

/* NOLINTNEXTLINE(*.Padding): what every frame reads has a cache line to itself. */
struct dp_globals {
	__u32 links[DP_LINK_COUNT];
	/* For zebra alone: the last generation or MAC domain that it gave out. */
	__u32 serial;
	struct dp_cpu_queue sequencer_queues[DP_SEQUENCER_QUEUES] __attribute__((aligned(64)));
	struct dp_wait_budget flood_waits;
};

#endif
