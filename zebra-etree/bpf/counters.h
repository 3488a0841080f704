// SPDX-License-Identifier: GPL-2.0-or-later
/* What the programs count for each service. */
#ifndef ETREE_BPF_COUNTERS_H
#define ETREE_BPF_COUNTERS_H

/* X(identifier, name, description). All count dropped frames but the last four. */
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
	X(QUEUE_FULL, "queueFull",                                                                 \
	  "A copy of a flood, or a frame to be numbered, met a full queue")                        \
	X(STRAY_SEQUENCE, "straySequence", "Numbered without sequencing, and delivered")           \
	X(PROBES, "probes", "Probes from other PEs")                                               \
	X(NOT_LEARNT, "notLearnt", "Delivered, but the PE had no room to learn its source")        \
	X(MAC_MOVES, "macMoves", "Addresses that moved")

#define DP_COUNTER_ENUM(identifier, name, description) DP_##identifier,

enum dp_counter {
	DP_COUNTERS(DP_COUNTER_ENUM) DP_COUNTER_COUNT
};

#define DP_DROP_COUNTER_COUNT DP_STRAY_SEQUENCE

/* The verdict of a check is this, or else the counter of the reason to drop. */
#define DP_ACCEPTED DP_COUNTER_COUNT

#endif
