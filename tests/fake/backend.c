// SPDX-License-Identifier: GPL-2.0-or-later
/* fib/backend.h, in memory. */
#include "tests/fake/fake.h"

#include "lib/jhash.h"

#include "zebra-etree/fib/tables.h"

#define HASHES_MAX 256

/* The first octet of a bucket. The key and the value follow, each aligned. */
enum {
	EMPTY,
	USED,
	DELETED
};
#define KEY_AT	 8
#define VALUE_AT 24

struct hash {
	struct backend_hash shape;
	uint32_t count;
	uint8_t *buckets;
};

static struct maps {
	struct dp_globals globals;
	void *chunks[FIB_TABLE_COUNT][DP_CHUNKS_MAX];
	/* Handles, or 0. */
	int installed[FIB_TABLE_COUNT][DP_MAC_POOLS_MAX];
	int last_handle;
	uint16_t records_version;
	bool loaded;
	struct hash hashes[HASHES_MAX];
} * maps;

DEFINE_HOOK(fib_event, (const struct dp_event *event), (event));

struct fake_backend fake_backend;
static bool is_open;

void fake_backend_boot(void)
{
	maps = fake_machine_alloc(sizeof(*maps));
}

bool backend_adopt(uint16_t records_version, void (*old_label)(uint32_t label))
{
	is_open = maps->loaded && maps->records_version == records_version;
	maps->records_version = records_version;
	return is_open;
}

int backend_open(void)
{
	if (!is_open && fake_backend.load_error)
		return fake_backend.load_error;
	is_open = maps->loaded = true;
	return 0;
}

void backend_close(void)
{
	is_open = false;
}

struct dp_globals *backend_globals(void)
{
	return is_open ? &maps->globals : NULL;
}

void *backend_chunk_map(enum fib_table table, uint32_t index, size_t size, bool make)
{
	if (make && !maps->chunks[table][index])
		maps->chunks[table][index] = fake_machine_alloc(size);
	return maps->chunks[table][index];
}

void backend_chunk_unmap(void *chunk, size_t size)
{
}

static uint32_t bucket_count(const struct backend_hash *shape)
{
	return 2 * shape->capacity;
}

static size_t bucket_size(const struct backend_hash *shape)
{
	return VALUE_AT + (shape->value_size + 7) / 8 * 8;
}

static uint8_t *bucket_at(const struct backend_hash *shape, uint32_t index)
{
	return maps->hashes[shape->handle].buckets +
	       index % bucket_count(shape) * bucket_size(shape);
}

int backend_hash_find(enum fib_table table, uint32_t index, struct backend_hash *hash)
{
	hash->handle = maps->installed[table][index];
	hash->capacity = maps->hashes[hash->handle].shape.capacity;
	return hash->handle ? 0 : -ENOENT;
}

int backend_hash_make(struct backend_hash *hash)
{
	if (!is_open) {
		hash->capacity = 0;
		return -ENODEV;
	}
	hash->handle = ++maps->last_handle;
	ck_assert_int_lt(hash->handle, HASHES_MAX);
	maps->hashes[hash->handle] = (struct hash){
		.shape = *hash,
		.buckets = fake_machine_alloc(bucket_count(hash) * bucket_size(hash)),
	};
	return 0;
}

int backend_hash_install(enum fib_table table, uint32_t index, const struct backend_hash *hash)
{
	maps->installed[table][index] = hash ? hash->handle : 0;
	return 0;
}

void backend_hash_close(struct backend_hash *hash)
{
	hash->capacity = 0;
}

/* The bucket that has the key, or else the first in which it could be put. */
static uint8_t *find(const struct backend_hash *hash, const void *key)
{
	uint32_t first = jhash(key, hash->key_size, 0) % bucket_count(hash);
	uint8_t *vacant = NULL;

	for (uint32_t i = 0; i < bucket_count(hash); i++) {
		uint8_t *bucket = bucket_at(hash, first + i);

		if (*bucket == USED && !memcmp(bucket + KEY_AT, key, hash->key_size))
			return bucket;
		if (*bucket != USED && !vacant)
			vacant = bucket;
		if (*bucket == EMPTY)
			break;
	}
	return vacant;
}

int backend_hash_lookup(const struct backend_hash *hash, const void *key, void *value)
{
	const uint8_t *bucket = find(hash, key);

	if (*bucket != USED)
		return -ENOENT;
	memcpy(value, bucket + VALUE_AT, hash->value_size);
	return 0;
}

int backend_hash_update(const struct backend_hash *hash, const void *key, const void *value,
			bool only_new)
{
	uint32_t *count = &maps->hashes[hash->handle].count;
	uint8_t *bucket = find(hash, key);

	fake_backend.hash_writes++;
	if (*bucket == USED && only_new)
		return -EEXIST;
	if (*bucket != USED && (fake_backend.hash_error || *count == hash->capacity))
		return fake_backend.hash_error ?: -E2BIG;
	*count += *bucket != USED;
	*bucket = USED;
	memcpy(bucket + KEY_AT, key, hash->key_size);
	memcpy(bucket + VALUE_AT, value, hash->value_size);
	return 0;
}

int backend_hash_delete(const struct backend_hash *hash, const void *key)
{
	uint8_t *bucket = find(hash, key);

	fake_backend.hash_writes++;
	if (*bucket != USED)
		return -ENOENT;
	*bucket = DELETED;
	maps->hashes[hash->handle].count--;
	return 0;
}

bool backend_hash_walk(const struct backend_hash *hash, uint32_t *position, fib_visitor visit,
		       void *arg)
{
	uint32_t end = MIN(*position + 1024, bucket_count(hash));

	for (; *position < end; ++*position) {
		const uint8_t *bucket = bucket_at(hash, *position);

		if (*bucket == USED)
			visit(bucket + KEY_AT, bucket + VALUE_AT, arg);
	}
	return end < bucket_count(hash);
}

uint32_t fake_hash_count(enum fib_table table)
{
	uint32_t count = 0;

	for (size_t i = 0; i < DP_MAC_POOLS_MAX; i++)
		count += maps->hashes[maps->installed[table][i]].count;
	return count;
}

void fake_learn(uint32_t endpoint, const struct ethaddr *mac)
{
	const struct dp_endpoint_slot *slot = table_slot(FIB_ENDPOINTS, endpoint, false);
	struct dp_service_slot *service = table_slot(FIB_SERVICES, SLOT_ENTRY(slot)->service,
						     false);
	int pool = maps->installed[FIB_MAC_POOLS][SLOT_ENTRY(service)->mac_pool];
	struct dp_mac_key key = { .domain = SLOT_ENTRY(service)->mac_domain };
	const struct dp_mac value = {
		.location = { .endpoint = endpoint, .generation = slot->generation },
		.seen = monotime(NULL),
	};

	memcpy(&key.address, mac, sizeof(*mac));
	ck_assert_int_eq(backend_hash_update(&maps->hashes[pool].shape, &key, &value, true), 0);
	service->macs_added++;
}
