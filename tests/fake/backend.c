// SPDX-License-Identifier: GPL-2.0-or-later
/* fib/backend.h, kernel/raw_map.h and the three calls of libbpf that fib/ makes, in memory. */
#include "tests/fake/fake.h"

#include <sys/mman.h>

#include "lib/jhash.h"

#include "zebra-etree/fib/tables.h"

/* A descriptor is an index. The first are those of the maps of maps, by their table. */
#define MAPS_MAX 512

/* The first octet of a bucket. The key and the value follow, each aligned. */
enum {
	EMPTY,
	USED,
	DELETED
};
#define KEY_AT	 8
#define VALUE_AT 24

struct map {
	struct bpf_map_info info;
	uint32_t count;
	/* An array's one value, or the buckets of a hash map. */
	uint8_t *memory;
};

static struct maps {
	struct dp_globals globals;
	/* Descriptors, or 0. */
	int installed[FIB_TABLE_COUNT][DP_CHUNKS_MAX];
	int made;
	uint16_t records_version;
	bool loaded;
	struct map by_fd[MAPS_MAX];
} * maps;

DEFINE_HOOK(fib_event, (const struct dp_event *event), (event));

struct fake_backend fake_backend;
struct dp_globals *fib_globals;

void fake_backend_boot(void)
{
	maps = fake_machine_alloc(sizeof(*maps));
}

bool backend_adopt(uint16_t records_version, void (*old_label)(uint32_t label))
{
	bool fits = maps->loaded && maps->records_version == records_version;

	maps->records_version = records_version;
	fib_globals = fits ? &maps->globals : NULL;
	return fits;
}

int backend_open(void)
{
	if (!fib_globals && fake_backend.load_error)
		return fake_backend.load_error;
	maps->loaded = true;
	fib_globals = &maps->globals;
	return 0;
}

void backend_close(void)
{
	fib_globals = NULL;
}

int backend_map(enum fib_table table)
{
	return table;
}

static uint32_t bucket_count(const struct map *hash)
{
	return 2 * hash->info.max_entries;
}

static size_t bucket_size(const struct map *hash)
{
	return VALUE_AT + (hash->info.value_size + 7) / 8 * 8;
}

static uint8_t *bucket_at(const struct map *hash, uint32_t index)
{
	return hash->memory + index % bucket_count(hash) * bucket_size(hash);
}

struct raw_map map_open_inner(int outer, uint32_t index)
{
	int fd = maps->installed[outer][index];

	return (struct raw_map){ fd ?: -ENOENT, maps->by_fd[fd].info };
}

struct raw_map map_make(enum bpf_map_type type, uint32_t flags, uint32_t key_size,
			uint32_t value_size, uint32_t entries)
{
	int fd = FIB_TABLE_COUNT + maps->made++;
	struct map *map = &maps->by_fd[fd];
	size_t size, page = getpagesize();

	ck_assert_int_lt(fd, MAPS_MAX);
	map->info = (struct bpf_map_info){
		.type = type,
		.key_size = key_size,
		.value_size = value_size,
		.max_entries = entries,
	};
	size = type == BPF_MAP_TYPE_HASH ? bucket_count(map) * bucket_size(map) : value_size;
	map->memory = fake_machine_alloc(size + 2 * page);
	map->memory += -(uintptr_t)map->memory % page;
	return (struct raw_map){ fd, map->info };
}

void map_close(struct raw_map *map)
{
	*map = (struct raw_map){ -ENOENT };
}

/* A second mapping of the same pages, since the caller unmaps it. */
void *map_memory(int fd, size_t size)
{
	void *memory = mremap(maps->by_fd[fd].memory, 0, size, MREMAP_MAYMOVE);

	ck_assert(memory != MAP_FAILED);
	return memory;
}

/* The bucket that has the key, or else the first in which it could be put. */
static uint8_t *find(const struct map *hash, const void *key)
{
	uint32_t first = jhash(key, hash->info.key_size, 0) % bucket_count(hash);
	uint8_t *vacant = NULL;

	for (uint32_t i = 0; i < bucket_count(hash); i++) {
		uint8_t *bucket = bucket_at(hash, first + i);

		if (*bucket == USED && !memcmp(bucket + KEY_AT, key, hash->info.key_size))
			return bucket;
		if (*bucket != USED && !vacant)
			vacant = bucket;
		if (*bucket == EMPTY)
			break;
	}
	return vacant;
}

int bpf_map_lookup_elem(int fd, const void *key, void *value)
{
	const struct map *hash = &maps->by_fd[fd];
	const uint8_t *bucket = find(hash, key);

	if (*bucket != USED)
		return -ENOENT;
	memcpy(value, bucket + VALUE_AT, hash->info.value_size);
	return 0;
}

static int install(enum fib_table table, const uint32_t *index, int fd)
{
	maps->installed[table][*index] = fd;
	return 0;
}

int bpf_map_update_elem(int fd, const void *key, const void *value, __u64 flags)
{
	struct map *hash = &maps->by_fd[fd];
	uint8_t *bucket;

	if (fd < FIB_TABLE_COUNT)
		return install(fd, key, *(const int *)value);
	bucket = find(hash, key);
	fake_backend.hash_writes++;
	if (*bucket == USED && flags == BPF_NOEXIST)
		return -EEXIST;
	if (*bucket != USED && (fake_backend.hash_error || hash->count == hash->info.max_entries))
		return fake_backend.hash_error ?: -E2BIG;
	hash->count += *bucket != USED;
	*bucket = USED;
	memcpy(bucket + KEY_AT, key, hash->info.key_size);
	memcpy(bucket + VALUE_AT, value, hash->info.value_size);
	return 0;
}

int bpf_map_delete_elem(int fd, const void *key)
{
	struct map *hash = &maps->by_fd[fd];
	uint8_t *bucket;

	if (fd < FIB_TABLE_COUNT)
		return install(fd, key, 0);
	bucket = find(hash, key);
	fake_backend.hash_writes++;
	if (*bucket != USED)
		return -ENOENT;
	*bucket = DELETED;
	hash->count--;
	return 0;
}

bool map_walk_batch(const struct raw_map *map, uint32_t *position, map_visitor visit, void *arg)
{
	const struct map *hash = &maps->by_fd[map->fd];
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
		count += maps->by_fd[maps->installed[table][i]].count;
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
	ck_assert_int_eq(bpf_map_update_elem(pool, &key, &value, BPF_NOEXIST), 0);
	service->macs_added++;
}
