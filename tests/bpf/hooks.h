// SPDX-License-Identifier: GPL-2.0-or-later
/* What the rig and its BPF programs tell each other. */
#ifndef ETREE_TESTS_BPF_HOOKS_H
#define ETREE_TESTS_BPF_HOOKS_H

#include <linux/types.h>

/* The most that one run of a program can send: a round of each flood list, and the original. */
#define CLONES_MAX 200

struct frame {
	__u32 size;
	/* The device that it was sent on. */
	__u32 ifindex;
	__u32 mark;
	__u32 hash;
	__u8 data[2048];
};

/* So many times, a clone for that device finds its queue full. On the hub, only one endpoint's. */
struct full_queue {
	__u32 ifindex;
	__u32 endpoint;
	__u32 times;
	/* It is for the original of a flood that is to go on there, not for the copy. */
	__u32 original;
};

/* What an XDP program has made of a frame that it did not drop. */
struct decision {
	/* DP_NO_ENDPOINT for a flood. */
	__u32 to;
	__u32 from_leaf;
};

/* An endpoint, or else a next hop, that is read over and over while it is being written. */
struct watch {
	__u32 endpoint;
	__u32 next_hop;
	__u64 last;
	/* How often it differed from the last, and how often it was half one entry, half another.
	 */
	__u64 changes;
	__u64 torn;
};

#endif
