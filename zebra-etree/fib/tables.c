// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include <sys/mman.h>

#include "lib/darr.h"

#include "zebra-etree/base/clock.h"
#include "zebra-etree/fib/tables.h"

#define ID_QUARANTINE_MSEC 1000

#define HASH_FIRST_CAPACITY 256
#define HASH_GROWTH	    4

/* An array has the limit and the chunks, and a hash map has the key. */
static const struct shape {
	size_t slot_size;
	uint32_t limit;
	uint32_t chunk_slots;
	size_t key_size;
} shapes[FIB_TABLE_COUNT] = {
	[FIB_SERVICES] = { sizeof(struct dp_service_slot), DP_SERVICES_MAX, DP_SERVICE_CHUNK },
	[FIB_ENDPOINTS] = { sizeof(struct dp_endpoint_slot), DP_ENDPOINTS_MAX, DP_ENDPOINT_CHUNK },
	[FIB_LABELS] = { sizeof(union dp_label), DP_LABELS_MAX, DP_LABEL_CHUNK },
	[FIB_NEXT_HOPS] = { sizeof(struct dp_next_hop_slot), DP_NEXT_HOPS_MAX, DP_NEXT_HOP_CHUNK },
	[FIB_PORTS] = { sizeof(union dp_port), DP_PORTS_MAX, DP_PORT_CHUNK },
	[FIB_MAC_POOLS] = { sizeof(struct dp_mac), .key_size = sizeof(struct dp_mac_key) },
	[FIB_CIRCUIT_KEYS] = { sizeof(uint32_t), .key_size = sizeof(struct dp_circuit_key) },
	[FIB_SERVICE_RECORDS] = { DP_SERVICE_RECORD_SIZE, .key_size = sizeof(uint32_t) },
	[FIB_ENDPOINT_RECORDS] = { DP_ENDPOINT_RECORD_SIZE, .key_size = sizeof(uint32_t) },
	[FIB_RANGE_RECORDS] = { DP_RANGE_RECORD_SIZE, .key_size = sizeof(uint32_t) },
};

static char *chunks[FIB_MAC_POOLS][DP_CHUNKS_MAX];
static struct raw_map hashes[FIB_TABLE_COUNT];

static struct id_pool {
	uint32_t last;
	/* A dynamic array by id. */
	bool *in_use;
	/* A dynamic array, oldest first, of which so many have been taken again. */
	struct freed_id {
		uint32_t id;
		int64_t usable_at;
	} * freed;
	size_t taken;
} id_pools[FIB_TABLE_COUNT];

static size_t chunk_size(enum fib_table table)
{
	return shapes[table].chunk_slots * shapes[table].slot_size;
}

static uint32_t chunk_count(enum fib_table table)
{
	return shapes[table].chunk_slots ? shapes[table].limit / shapes[table].chunk_slots : 0;
}

struct copy {
	struct raw_map map;
	int error;
};

static void copy_entry(const void *key, const void *value, void *arg)
{
	struct copy *copy = arg;

	copy->error = copy->error ?: bpf_map_update_elem(copy->map.fd, key, value, BPF_ANY);
}

int table_grow(enum fib_table table, uint32_t index, uint32_t capacity, struct raw_map *map)
{
	const struct shape *shape = &shapes[table];
	struct copy copy;

	if (!fib_globals)
		return -ENODEV;
	if (shape->key_size)
		copy.map = map_make(BPF_MAP_TYPE_HASH, BPF_F_NO_PREALLOC, shape->key_size,
				    shape->slot_size, capacity);
	else
		copy.map = map_make(BPF_MAP_TYPE_ARRAY, BPF_F_MMAPABLE, sizeof(uint32_t),
				    chunk_size(table), capacity);
	copy.error = MIN(copy.map.fd, 0);
	map_walk(map, copy_entry, &copy);
	if (!copy.error)
		copy.error = bpf_map_update_elem(backend_map(table), &index, &copy.map.fd, BPF_ANY);
	map_close(copy.error ? &copy.map : map);
	if (!copy.error)
		*map = copy.map;
	return copy.error;
}

static void map_chunk(enum fib_table table, uint32_t index, bool make)
{
	struct raw_map chunk = map_open_inner(backend_map(table), index);

	if (chunk.fd == -ENOENT && make)
		table_grow(table, index, 1, &chunk);
	if (chunk.fd >= 0)
		chunks[table][index] = map_memory(chunk.fd, chunk_size(table));
	map_close(&chunk);
}

void *table_slot(enum fib_table table, uint32_t id, bool make)
{
	const struct shape *shape = &shapes[table];
	uint32_t index = id / shape->chunk_slots, offset = id % shape->chunk_slots;

	if (id >= shape->limit)
		return NULL;
	if (make && !chunks[table][index] && fib_globals)
		map_chunk(table, index, true);
	return chunks[table][index] ? chunks[table][index] + offset * shape->slot_size : NULL;
}

uint32_t table_next_id(enum fib_table table, uint32_t id)
{
	uint32_t chunk_slots = shapes[table].chunk_slots;

	for (uint32_t index = ++id / chunk_slots; index < chunk_count(table); index++)
		if (chunks[table][index])
			return MAX(id, index * chunk_slots);
	return 0;
}

void slot_write(uint32_t *version, void *copies, const void *entry, size_t size)
{
	if (!memcmp((char *)copies + (*version & 1) * size, entry, size))
		return;
	/* A reader of the spare copy must see that the version has left it before it changes. */
	__atomic_thread_fence(__ATOMIC_RELEASE);
	memcpy((char *)copies + (~*version & 1) * size, entry, size);
	PUBLISH(*version, *version + 1);
}

int table_update(enum fib_table table, const void *key, const void *value)
{
	struct raw_map *hash = &hashes[table];
	uint32_t capacity = hash->info.max_entries;
	int error = capacity ? bpf_map_update_elem(hash->fd, key, value, BPF_ANY) : -E2BIG;

	if (error != -E2BIG || capacity >= DP_ENDPOINTS_MAX)
		return error;
	return table_grow(table, 0, capacity * HASH_GROWTH ?: HASH_FIRST_CAPACITY, hash)
		       ?: bpf_map_update_elem(hash->fd, key, value, BPF_ANY);
}

int table_lookup(enum fib_table table, const void *key, void *value)
{
	return hashes[table].info.type ? bpf_map_lookup_elem(hashes[table].fd, key, value)
				       : -ENOENT;
}

int table_delete(enum fib_table table, const void *key)
{
	return hashes[table].info.type ? bpf_map_delete_elem(hashes[table].fd, key) : -ENOENT;
}

void table_walk(enum fib_table table, map_visitor visit, void *arg)
{
	map_walk(&hashes[table], visit, arg);
}

void id_keep(enum fib_table table, uint32_t id)
{
	darr_ensure_i(id_pools[table].in_use, id);
	id_pools[table].in_use[id] = true;
}

int id_take(enum fib_table table, uint32_t *holder)
{
	struct id_pool *pool = &id_pools[table];
	bool is_new = pool->taken == darr_len(pool->freed) ||
		      pool->freed[pool->taken].usable_at > clock_msec();
	uint32_t id = is_new ? pool->last + 1 : pool->freed[pool->taken].id;

	if (!table_slot(table, id, true))
		return id < shapes[table].limit ? -ENOMEM : -E2BIG;
	if (is_new) {
		pool->last = id;
	} else if (++pool->taken * 2 >= darr_len(pool->freed)) {
		darr_remove_n(pool->freed, 0, pool->taken);
		pool->taken = 0;
	}
	id_keep(table, id);
	*holder = id;
	return 0;
}

void id_free(enum fib_table table, uint32_t id)
{
	struct id_pool *pool = &id_pools[table];

	darr_ensure_i(pool->in_use, id);
	pool->in_use[id] = false;
	darr_push(pool->freed, ((struct freed_id){ id, clock_msec() + ID_QUARANTINE_MSEC }));
}

void ids_sweep(enum fib_table table, void (*release)(uint32_t *id))
{
	struct id_pool *pool = &id_pools[table];

	/* Those that the adoption itself has freed must not be listed twice. */
	darr_reset(pool->freed);
	pool->taken = 0;
	for (uint32_t id = 1; id <= pool->last; id++)
		if (id >= darr_len(pool->in_use) || !pool->in_use[id])
			release(&(uint32_t){ id });
}

/* A slot begins with its version, which is 0 until it is first written. */
static void adopt_ids(enum fib_table table)
{
	for (uint32_t id = 0; (id = table_next_id(table, id));)
		if (*(const uint32_t *)table_slot(table, id, false))
			id_pools[table].last = id;
}

void tables_adopt(void)
{
	for (enum fib_table table = 0; table < FIB_TABLE_COUNT; table++) {
		for (uint32_t index = 0; index < chunk_count(table); index++)
			map_chunk(table, index, false);
		if (table > FIB_MAC_POOLS)
			hashes[table] = map_open_inner(backend_map(table), 0);
	}
	adopt_ids(FIB_ENDPOINTS);
	adopt_ids(FIB_NEXT_HOPS);
}

void tables_close(void)
{
	for (enum fib_table table = 0; table < FIB_TABLE_COUNT; table++) {
		for (uint32_t index = 0; index < chunk_count(table); index++) {
			if (chunks[table][index])
				munmap(chunks[table][index], chunk_size(table));
			chunks[table][index] = NULL;
		}
		map_close(&hashes[table]);
		darr_free(id_pools[table].in_use);
		darr_free(id_pools[table].freed);
		id_pools[table] = (struct id_pool){};
	}
}
