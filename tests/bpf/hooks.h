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
};

#endif
