// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "zebra-etree/fib/mac_pools.h"

/* Each entry of capacity costs 16 octets, used or not. So pools double, up to these sizes. */
#define POOL_CAPACITY_MIN    (1U << 13)
#define POOL_CAPACITY_SHARED (1U << 20)
#define TOTAL_CAPACITY	     (1U << 23)
/* Beyond the total, a pool is promised more than once; but no service may take more of it. */
#define SHARE_MAX_FRACTION 8

struct mac_pool mac_pools[DP_MAC_POOLS_MAX];

static const struct backend_hash no_pool = {
	.key_size = sizeof(struct dp_mac_key),
	.value_size = sizeof(struct dp_mac),
};

static void close_pool(struct mac_pool *pool)
{
	pacer_cancel(&pool->sweeper);
	event_cancel(&pool->ager);
	backend_hash_close(&pool->hash);
	*pool = (struct mac_pool){};
}

static int make_pool(uint32_t index, uint32_t capacity)
{
	struct mac_pool *pool = &mac_pools[index];
	int error;

	pool->hash = no_pool;
	pool->hash.capacity = capacity;
	error = backend_hash_make(&pool->hash)
			?: backend_hash_install(FIB_MAC_POOLS, index, &pool->hash);
	if (error)
		close_pool(pool);
	return error ?: (int)index;
}

static bool is_less_promised(const struct mac_pool *a, const struct mac_pool *b)
{
	return a->promised * b->hash.capacity < b->promised * a->hash.capacity;
}

static int choose_pool(uint32_t limit)
{
	int unused = -E2BIG, shared = -E2BIG;
	uint32_t total = 0, capacity = POOL_CAPACITY_MIN;

	for (int i = 0; i < DP_MAC_POOLS_MAX; i++) {
		const struct mac_pool *pool = &mac_pools[i];

		/* Reading a service's table takes as long as reading its pool. */
		if (pool->promised + limit <= pool->hash.capacity &&
		    pool->hash.capacity <= POOL_CAPACITY_SHARED)
			return i;
		total += pool->hash.capacity;
		if (!pool->hash.capacity && unused < 0)
			unused = i;
		if (pool->hash.capacity == POOL_CAPACITY_SHARED &&
		    (shared < 0 || is_less_promised(pool, &mac_pools[shared])))
			shared = i;
	}
	if (unused < 0 || (total >= TOTAL_CAPACITY && shared >= 0 &&
			   limit <= POOL_CAPACITY_SHARED / SHARE_MAX_FRACTION))
		return shared;
	while (capacity < limit || capacity < MIN(total, POOL_CAPACITY_SHARED))
		capacity *= 2;
	return make_pool(unused, capacity);
}

int mac_pool_promise(uint32_t limit)
{
	int index = choose_pool(limit);

	if (index >= 0)
		mac_pools[index].promised += limit;
	return index;
}

bool mac_pool_release(uint32_t index, uint32_t limit)
{
	struct mac_pool *pool = &mac_pools[index];

	pool->promised -= limit;
	if (pool->promised || !pool->hash.capacity)
		return pool->promised;
	backend_hash_install(FIB_MAC_POOLS, index, NULL);
	close_pool(pool);
	return false;
}

void mac_pools_adopt(void)
{
	for (uint32_t index = 0; index < DP_MAC_POOLS_MAX; index++) {
		mac_pools[index].hash = no_pool;
		backend_hash_find(FIB_MAC_POOLS, index, &mac_pools[index].hash);
	}
}

void mac_pools_close(void)
{
	for (uint32_t index = 0; index < DP_MAC_POOLS_MAX; index++)
		close_pool(&mac_pools[index]);
}
