// SPDX-License-Identifier: GPL-2.0-or-later
/* The keys and values of the VPLS maps, shared by the BPF programs and zebra. */
#ifndef ETREE_BPF_LAYOUT_H
#define ETREE_BPF_LAYOUT_H

#include <linux/types.h>

#define NSEC_PER_SEC 1000000000ULL

#define DP_TPID_C 0x8100
#define DP_TPID_S 0x88a8

/*
 * Inside a bridge the outer tag of every frame gives its role, by its TPID.
 * No VLAN device can have this id, so none can take the frames for its own.
 */
#define DP_ROLE_VLAN 4095
#define DP_TPID_ROOT DP_TPID_C
#define DP_TPID_LEAF DP_TPID_S

/* The mark of a frame that a maintenance point on the circuit sends, and not the customer. */
#define DP_MARK_OAM 0x89020000

/* The mark of a frame that goes from the hub to the port, to be merged with its fellows. */
#define DP_MARK_GATHERED(service) (0x45470000 | (service))

/* The mark of a frame that our programs have let into that service. No wire carries a mark. */
#define DP_MARK_SEALED(service) (0x45530000 | (service))

/* Every table begins with room for so many entries, and grows to its limit below. */
#define DP_TABLE_FIRST_SIZE 2048

#define DP_SERVICES_MAX	   16384
#define DP_CIRCUITS_MAX	   65536
#define DP_PSEUDOWIRES_MAX 131072
#define DP_LABELS_MAX	   262144
#define DP_NEXT_HOPS_MAX   16384
#define DP_SLOTS_MAX	   65536
#define DP_PATHS_MAX	   16
#define DP_LABEL_STACK_MAX 8

/* Bit n is set if 01:80:c2:00:00:0n crosses, as it would a provider bridge. */
#define DP_LINK_LOCAL_PASSED 0xb801

/* So many moves of one address within so many seconds raise the alarm. */
#define DP_MOVE_ALARM_COUNT   5
#define DP_MOVE_ALARM_SECONDS 10

/*
 * A place is where a MAC address lives: the ifindex of a circuit's bridge port,
 * or a pseudowire's id. A service's pseudowires fill its slots from 0 up.
 */
#define DP_PLACE_NONE			0
#define DP_PLACE_PSEUDOWIRE		0x80000000U
#define DP_PSEUDOWIRE_ID(service, slot) (DP_PLACE_PSEUDOWIRE | (service) << 16 | (slot))
#define DP_ROOT_KEY(service, slot)	((service) << 16 | (slot))
#define DP_PSEUDOWIRE_SERVICE(id)	(((id) & ~DP_PLACE_PSEUDOWIRE) >> 16)

/* X(identifier, name, description). All count dropped frames but the last three. */
#define DP_COUNTERS(X)                                                                             \
	X(LEAF_TO_LEAF, "leafToLeaf", "From a leaf to a leaf")                                     \
	X(LEAF_ONLY_PEER, "leafOnlyPeer", "From a leaf, kept from a leaf-only PE")                 \
	X(LEAF_HELD, "leafHeld", "From a leaf, kept from a PE that has not heard of a change")     \
	X(SAME_SIDE, "sameSide", "For an address on the side that it came from")                   \
	X(BLOCKED, "blocked", "On a blocked circuit")                                              \
	X(UNKNOWN_TAG, "unknownTag", "Neither the root nor the leaf VLAN")                         \
	X(WRONG_TAG_TYPE, "wrongTagType", "Not the circuit's tag-type")                            \
	X(OTHER_CIRCUIT, "otherCircuit", "Its own tag would put it on a QinQ circuit")             \
	X(NO_PSEUDOWIRE, "noPseudowire", "On a label with no pseudowire up")                       \
	X(NO_NEXT_HOP, "noNextHop", "No next hop to the remote PE")                                \
	X(TOO_BIG, "tooBig", "Too big for the outgoing interface")                                 \
	X(MALFORMED, "malformed", "Cut short or malformed")                                        \
	X(FRAGMENT, "fragment", "Marked as a fragment by the control word")                        \
	X(ASSOCIATED_CHANNEL, "associatedChannel", "On the associated channel")                    \
	X(OUT_OF_ORDER, "outOfOrder", "Out of sequence")                                           \
	X(WRONG_SOURCE, "wrongSource", "In UDP, but not from the pseudowire's peer")               \
	X(BAD_CHECKSUM, "badChecksum", "With a wrong UDP checksum")                                \
	X(INVALID_SOURCE_MAC, "invalidSourceMac", "From a group or all-zero address")              \
	X(LINK_LOCAL, "linkLocal", "To a link-local group address")                                \
	X(MAC_LIMIT, "macLimit", "From a new address beyond mac-limit")                            \
	X(STATIC_MAC, "staticMac", "From a static address in the wrong place")                     \
	X(FLOOD_LIMIT, "floodLimit", "Beyond a circuit's flood-limit")                             \
	X(HOST_FRAME, "hostFrame", "From the PE's own stack, or past our filters")                 \
	X(NO_MEMORY, "noMemory", "The kernel could not copy or rewrite it")                        \
	X(STRAY_SEQUENCE, "straySequence", "Numbered without sequencing, and delivered")           \
	X(PROBES, "probes", "Probes from other PEs")                                               \
	X(MAC_MOVES, "macMoves", "Addresses that moved")

#define DP_COUNTER_ENUM(identifier, name, description) DP_##identifier,

enum dp_counter {
	DP_COUNTERS(DP_COUNTER_ENUM) DP_COUNTER_COUNT
};

#define DP_DROP_COUNTER_COUNT DP_STRAY_SEQUENCE

enum dp_event_type {
	DP_EVENT_MAC_LIMIT,
	DP_EVENT_MAC_MOVE,
	DP_EVENT_TYPE_COUNT
};

struct dp_event {
	__u32 type;
	__u32 service;
	__u32 place;
	__u32 old_place;
	__u8 mac[6];
};

/* By service index, on each CPU. */
struct dp_counters {
	__u64 frames[DP_COUNTER_COUNT];
	/* The second in which each type of event was last sent. */
	__u32 event_sent[DP_EVENT_TYPE_COUNT];
};

/* An IPv4 address fills the first word. */
struct dp_address {
	__be32 words[4];
};

/* By service index. */
struct dp_service {
	/* The two ends of the veth: the bridge's port, and the hub behind it. */
	__u32 port_ifindex;
	__u32 hub_ifindex;
	__u32 slots;
	/* The longest frame that any of its circuits can send. */
	__u32 frame_max;
	/* How far its entries in `roots` go; its leaf circuits, and those of them that are up. */
	__u32 root_slots;
	__u32 leaves;
	__u32 open_leaves;
	struct dp_address address;
};

#define DP_PORT_VLANS 0x1
#define DP_PORT_MPLS  0x2
#define DP_PORT_UDP   0x4
/* For the next zebra: it was not promiscuous until we made it so. */
#define DP_PORT_MADE_PROMISCUOUS 0x80

struct dp_vlan_key {
	__u32 ifindex;
	__u16 vlan;
	__u16 inner_vlan;
};

/* By the ifindex of its bridge port. */
struct dp_circuit {
	__u32 service;
	/* The physical port of a VLAN circuit, and the longest frame it sends. */
	__u32 trunk_ifindex;
	__u32 frame_max;
	/* Nanoseconds between flooded frames, or 0 for no limit. */
	__u32 flood_interval;
	__u16 vlan;
	__u16 inner_vlan;
	/* 0 follows the customer. */
	__be16 tpid;
	__u8 leaf;
	__u8 blocked;
	/* Its customer is on this machine, and gains by getting TCP segments merged. */
	__u8 gathers;
	__u8 unused[3];
};

struct dp_traffic {
	__u64 rx_frames;
	__u64 rx_octets;
	__u64 tx_frames;
	__u64 tx_octets;
};

/* What the programs write is kept apart, so that zebra can replace the rest whole. */
struct dp_circuit_state {
	struct dp_traffic traffic;
	__u64 flood_due;
	__be16 seen_tpid;
	__be16 seen_inner_tpid;
};

#define DP_PW_CONTROL_WORD 0x01
#define DP_PW_SEQUENCING   0x02
#define DP_PW_FLOW_LABEL   0x04
#define DP_PW_TAGGED	   0x08
#define DP_PW_ROOTS_ONLY   0x10
#define DP_PW_RAW_IS_LEAF  0x20
#define DP_PW_UDP	   0x40
#define DP_PW_IPV6	   0x80
#define DP_PW_ANY_TAG	   0x100
#define DP_PW_S_TAG	   0x200
#define DP_PW_UDP_CHECKSUM 0x400
/* Until dp_proof says otherwise: leaves' frames are not sent; all that arrive are leaves'. */
#define DP_PW_LEAVES_HELD 0x800
#define DP_PW_UNCONFIRMED 0x1000

/* By id, and present only while it is up. */
struct dp_pseudowire {
	__u32 flags;
	__u32 remote_label;
	__u32 next_hop;
	__u16 root_vlan;
	__u16 leaf_vlan;
	struct dp_address peer;
	/* The fields above hold only for frames on this label. */
	__u32 local_label;
};

/* What a peer has shown of what it knows. */
struct dp_proof {
	/* Our label, if a probe has come on it, or any frame while leaves were held. */
	__u32 heard_label;
	/* Its own label, on which it last answered a probe. */
	__u32 confirmed_label;
	__u32 peer_probes;
};

struct dp_pseudowire_state {
	struct dp_traffic traffic;
	__u64 sequence_sent;
	/* The last number accepted; then the last one refused, and how long that run is. */
	__u16 sequence_accepted;
	__u16 sequence_refused;
	__u16 refused_run;
	struct dp_proof proof;
};

/* A probe's word is its kind, and in the low 20 bits the label that the request was sent on. */
#define DP_PROBE_REQUEST    0xe7100000U
#define DP_PROBE_REPLY	    0xe7200000U
#define DP_PROBE_KIND(word) ((word)&0xfff00000U)

/* A frame of this type, sent on a service's hub, has a probe sent. It never reaches a wire. */
#define DP_PROBE_ORDER_TYPE 0x88b6

struct dp_probe_order {
	__u8 addresses[12];
	__be16 type;
	__u16 unused;
	__u32 pseudowire;
	__u32 word;
};

/* By label, for every label that we own. */
struct dp_label {
	__u32 service;
	/* DP_PLACE_NONE while no pseudowire is up on it. */
	__u32 pseudowire;
};

/*
 * A hash lookup costs as much as the rest of a program, so the busiest tables have
 * a front: an array in which each key has one slot, if no other key has taken it.
 * For the first two, holding a slot means being counted in that slot of `tallies`,
 * on each CPU apart. For the others the slot has a copy of the entry.
 */
enum dp_front {
	DP_FRONT_CIRCUIT_STATES,
	DP_FRONT_PSEUDOWIRE_STATES,
	DP_FRONT_PORTS,
	DP_FRONT_HUBS,
	DP_FRONT_SERVICES,
	DP_FRONT_LABELS,
	DP_FRONT_CIRCUITS,
	DP_FRONT_PSEUDOWIRES,
	DP_FRONT_COUNT
};

#define DP_FRONT_TALLIED DP_FRONT_PORTS
#define DP_FRONT_SLOTS	 512
/* The prime spreads the services, whose index is in the high half of a pseudowire's id. */
#define DP_FRONT_INDEX(front, key)                                                                 \
	((front)*DP_FRONT_SLOTS + ((key) + ((key) >> 16) * 61) % DP_FRONT_SLOTS)

/* 0 for a free slot. It changes with the value, so a reader can tell that its copy is whole. */
#define DP_STAMP(key, version) ((__u64)(version) << 32 | (__u32) ~(key))
#define DP_STAMP_KEY(stamp)    ((__u32) ~(stamp))

struct dp_front_slot {
	__u64 stamp;
	union {
		__u32 word;
		struct dp_service service;
		struct dp_label label;
		struct dp_circuit circuit;
		struct dp_pseudowire pseudowire;
	} value;
};

struct dp_path {
	/* The key of its entry, which a program checks once it has used the rest. */
	__u32 next_hop;
	__u32 ifindex;
	__u32 mtu;
	__u8 header_size;
	/* The interface has no checksum offload, so the kernel finishes its frames itself. */
	__u8 finishes;
	/* The Ethernet header and the transport labels. */
	__u8 header[14 + 4 * DP_LABEL_STACK_MAX];
};

struct dp_next_hop {
	__u32 path_count;
	struct dp_path paths[DP_PATHS_MAX];
};

struct dp_mac_key {
	__u8 octets[6];
};

/* Times are seconds of CLOCK_MONOTONIC. */
struct dp_mac {
	__u32 place;
	__u32 seen;
	__u32 moves_since;
	__u16 moves;
	__u16 is_static;
};

#endif
