// SPDX-License-Identifier: GPL-2.0-or-later
/* The hash maps that services keep their MACs in, and how much of each is promised. */
#ifndef ETREE_ZEBRA_FIB_MAC_POOLS_H
#define ETREE_ZEBRA_FIB_MAC_POOLS_H

#include "zebra-etree/base/pacer.h"
#include "zebra-etree/fib/backend.h"

struct mac_pool {
	struct backend_hash hash;
	/* The sum of its services' limits. */
	uint64_t promised;

	struct paced_job sweeper;
	uint32_t sweep_position;
	/* Something was flushed after this sweep began. */
	bool sweep_again;
	struct event *ager;
};

extern struct mac_pool mac_pools[DP_MAC_POOLS_MAX];

/* Returns the index of the pool that now has the limit among its promises, or -errno. */
int mac_pool_promise(uint32_t limit);
/* Returns false if that was the last, and the pool is gone. */
bool mac_pool_release(uint32_t index, uint32_t limit);

/* Opens an earlier zebra's, with no promises yet. */
void mac_pools_adopt(void);
void mac_pools_close(void);

#endif
