// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/darr.h"

#include "zebra-etree/base/clock.h"
#include "zebra-etree/fib/tables.h"

#define ID_QUARANTINE_MSEC 1000

#define HASH_FIRST_CAPACITY 256
#define HASH_GROWTH	    4

static const struct array {
	size_t slot_size;
	uint32_t limit;
	uint32_t chunk_slots;
} arrays[] = {
	[FIB_SERVICES] = { sizeof(struct dp_service_slot), DP_SERVICES_MAX, DP_SERVICE_CHUNK },
	[FIB_ENDPOINTS] = { sizeof(struct dp_endpoint_slot), DP_ENDPOINTS_MAX, DP_ENDPOINT_CHUNK },
	[FIB_LABELS] = { sizeof(union dp_label), DP_LABELS_MAX, DP_LABEL_CHUNK },
	[FIB_NEXT_HOPS] = { sizeof(struct dp_next_hop_slot), DP_NEXT_HOPS_MAX, DP_NEXT_HOP_CHUNK },
	[FIB_PORTS] = { sizeof(union dp_port), DP_PORTS_MAX, DP_PORT_CHUNK },
};

static char *chunks[array_size(arrays)][DP_CHUNKS_MAX];

#define HASH_OF(key, value_octets)                                                                 \
	{                                                                                          \
		.key_size = sizeof(key), .value_size = (value_octets)                              \
	}

static struct backend_hash hashes[FIB_TABLE_COUNT] = {
	[FIB_CIRCUIT_KEYS] = HASH_OF(struct dp_circuit_key, sizeof(uint32_t)),
	[FIB_SERVICE_RECORDS] = HASH_OF(uint32_t, DP_SERVICE_RECORD_SIZE),
	[FIB_ENDPOINT_RECORDS] = HASH_OF(uint32_t, DP_ENDPOINT_RECORD_SIZE),
	[FIB_RANGE_RECORDS] = HASH_OF(uint32_t, DP_RANGE_RECORD_SIZE),
};

static size_t chunk_size(enum fib_table table)
{
	return arrays[table].chunk_slots * arrays[table].slot_size;
}

static uint32_t chunk_count(enum fib_table table)
{
	return arrays[table].limit / arrays[table].chunk_slots;
}

void *table_slot(enum fib_table table, uint32_t id, bool make)
{
	const struct array *array = &arrays[table];
	uint32_t index = id / array->chunk_slots, offset = id % array->chunk_slots;

	if (id >= array->limit)
		return NULL;
	if (make && !chunks[table][index] && backend_globals())
		chunks[table][index] = backend_chunk_map(table, index, chunk_size(table), true);
	return chunks[table][index] ? chunks[table][index] + offset * array->slot_size : NULL;
}

uint32_t table_next_id(enum fib_table table, uint32_t id)
{
	const struct array *array = &arrays[table];

	for (uint32_t index = ++id / array->chunk_slots; index < chunk_count(table); index++)
		if (chunks[table][index])
			return MAX(id, index * array->chunk_slots);
	return 0;
}

bool slot_write(uint32_t *version, void *copies, const void *entry, size_t size)
{
	if (!memcmp((char *)copies + (*version & 1) * size, entry, size))
		return false;
	/* A reader of the spare copy must see that the version has left it before it changes. */
	__atomic_thread_fence(__ATOMIC_RELEASE);
	memcpy((char *)copies + (~*version & 1) * size, entry, size);
	PUBLISH(*version, *version + 1);
	return true;
}

void table_walk(enum fib_table table, fib_visitor visit, void *arg)
{
	uint32_t position = 0;

	while (hashes[table].capacity && backend_hash_walk(&hashes[table], &position, visit, arg))
		;
}

struct copy {
	struct backend_hash hash;
	int error;
};

static void copy_entry(const void *key, const void *value, void *arg)
{
	struct copy *copy = arg;

	copy->error = copy->error ?: backend_hash_update(&copy->hash, key, value, false);
}

static int grow(enum fib_table table)
{
	struct backend_hash *hash = &hashes[table];
	struct copy copy = { *hash };

	if (hash->capacity >= DP_ENDPOINTS_MAX)
		return -E2BIG;
	copy.hash.capacity = hash->capacity * HASH_GROWTH ?: HASH_FIRST_CAPACITY;
	copy.error = backend_hash_make(&copy.hash);
	table_walk(table, copy_entry, &copy);
	copy.error = copy.error ?: backend_hash_install(table, 0, &copy.hash);
	backend_hash_close(copy.error ? &copy.hash : hash);
	if (!copy.error)
		*hash = copy.hash;
	return copy.error;
}

int table_update(enum fib_table table, const void *key, const void *value)
{
	const struct backend_hash *hash = &hashes[table];
	int error = hash->capacity ? backend_hash_update(hash, key, value, false) : -E2BIG;

	return error != -E2BIG ? error : grow(table) ?: backend_hash_update(hash, key, value, false);
}

int table_lookup(enum fib_table table, const void *key, void *value)
{
	return hashes[table].capacity ? backend_hash_lookup(&hashes[table], key, value) : -ENOENT;
}

int table_delete(enum fib_table table, const void *key)
{
	return hashes[table].capacity ? backend_hash_delete(&hashes[table], key) : -ENOENT;
}

uint32_t table_next_serial(void)
{
	return backend_globals() ? ++backend_globals()->serial : 0;
}

void tables_adopt(void)
{
	for (enum fib_table table = 0; table < array_size(arrays); table++)
		for (uint32_t i = 0; i < chunk_count(table); i++)
			chunks[table][i] = backend_chunk_map(table, i, chunk_size(table), false);
	for (enum fib_table table = FIB_CIRCUIT_KEYS; table < FIB_TABLE_COUNT; table++)
		backend_hash_find(table, 0, &hashes[table]);
}

void tables_close(void)
{
	for (enum fib_table table = 0; table < array_size(arrays); table++) {
		for (uint32_t i = 0; i < chunk_count(table); i++) {
			if (chunks[table][i])
				backend_chunk_unmap(chunks[table][i], chunk_size(table));
			chunks[table][i] = NULL;
		}
	}
	for (enum fib_table table = FIB_CIRCUIT_KEYS; table < FIB_TABLE_COUNT; table++)
		backend_hash_close(&hashes[table]);
}

struct freed_id {
	uint32_t id;
	int64_t usable_at;
};

uint32_t id_take(struct id_pool *pool, uint32_t limit)
{
	uint32_t id;

	if (pool->taken == darr_len(pool->freed) ||
	    pool->freed[pool->taken].usable_at > clock_msec())
		return pool->last + 1 < limit ? ++pool->last : 0;
	id = pool->freed[pool->taken++].id;
	if (pool->taken * 2 >= darr_len(pool->freed)) {
		darr_remove_n(pool->freed, 0, pool->taken);
		pool->taken = 0;
	}
	return id;
}

void id_free(struct id_pool *pool, uint32_t id)
{
	darr_push(pool->freed, ((struct freed_id){ id, clock_msec() + ID_QUARANTINE_MSEC }));
}

void id_pool_finish(struct id_pool *pool)
{
	darr_free(pool->freed);
	*pool = (struct id_pool){};
}
