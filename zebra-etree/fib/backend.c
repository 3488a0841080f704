// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include <bpf/bpf.h>
#include <sys/mman.h>

#include "zebra-etree/bpf/vpls.skel.h"
#include "zebra-etree/fib/backend.h"
#include "zebra-etree/fib/leftovers.h"
#include "zebra-etree/kernel/raw_map.h"

DEFINE_HOOK(fib_event, (const struct dp_event *event), (event));

struct vpls_bpf *fib_object;

static uint16_t our_records_version;
static struct dp_globals *globals;

static const char *const map_names[FIB_TABLE_COUNT] = {
	[FIB_SERVICES] = "services",
	[FIB_ENDPOINTS] = "endpoints",
	[FIB_LABELS] = "label_actions",
	[FIB_NEXT_HOPS] = "next_hops",
	[FIB_PORTS] = "port_table",
	[FIB_MAC_POOLS] = "mac_pools",
	[FIB_CIRCUIT_KEYS] = "circuit_keys",
	[FIB_SERVICE_RECORDS] = "service_records",
	[FIB_ENDPOINT_RECORDS] = "end_records",
	[FIB_RANGE_RECORDS] = "range_records",
};

static int outer_map(enum fib_table table)
{
	return fib_object ? bpf_object__find_map_fd_by_name(fib_object->obj, map_names[table])
			  : -ENODEV;
}

static void *map_memory(int fd, size_t size)
{
	void *memory = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);

	return memory == MAP_FAILED ? NULL : memory;
}

static int size_maps(void)
{
	return bpf_map__set_max_entries(fib_object->maps.sequencer_cpus,
					libbpf_num_possible_cpus());
}

static int fill_maps(void)
{
	int error = leftovers_prepare(fib_object->obj, our_records_version);

	if (error)
		return error;
	globals = map_memory(bpf_map__fd(fib_object->maps.globals), sizeof(*globals));
	return globals ? 0 : -errno;
}

static void event_received(const void *event)
{
	hook_call(fib_event, event);
}

DEFINE_LOADER(loader, vpls_bpf, fib_object, .adjust = size_maps, .loaded = fill_maps,
	      .ring = "events", .received = event_received);

bool backend_adopt(uint16_t records_version, void (*old_label)(uint32_t label))
{
	our_records_version = records_version;
	return leftovers_adopt(&loader, records_version, old_label);
}

int backend_open(void)
{
	return loader_load(&loader);
}

void backend_close(void)
{
	if (globals)
		munmap(globals, sizeof(*globals));
	globals = NULL;
	loader_close(&loader);
}

struct dp_globals *backend_globals(void)
{
	return globals;
}

/* The mapping holds the map, so a chunk costs no descriptor. */
void *backend_chunk_map(enum fib_table table, uint32_t index, size_t size, bool make)
{
	int outer = outer_map(table), fd = map_open_inner(outer, index);
	bool is_new = fd == -ENOENT && make;
	void *memory;

	if (is_new)
		fd = map_make(BPF_MAP_TYPE_ARRAY, BPF_F_MMAPABLE, sizeof(uint32_t), size, 1);
	if (fd < 0)
		return NULL;
	memory = is_new && bpf_map_update_elem(outer, &index, &fd, BPF_ANY) ? NULL
									    : map_memory(fd, size);
	close(fd);
	return memory;
}

void backend_chunk_unmap(void *chunk, size_t size)
{
	munmap(chunk, size);
}

int backend_hash_find(enum fib_table table, uint32_t index, struct backend_hash *hash)
{
	int fd = map_open_inner(outer_map(table), index);
	struct bpf_map_info info;
	int error = fd < 0 ? fd : map_describe(fd, &info);

	if (error && fd >= 0)
		close(fd);
	hash->handle = fd;
	hash->capacity = error ? 0 : info.max_entries;
	return error;
}

int backend_hash_make(struct backend_hash *hash)
{
	if (!globals)
		hash->handle = -ENODEV;
	else
		hash->handle = map_make(BPF_MAP_TYPE_HASH, BPF_F_NO_PREALLOC, hash->key_size,
					hash->value_size, hash->capacity);
	if (hash->handle < 0)
		hash->capacity = 0;
	return MIN(hash->handle, 0);
}

int backend_hash_install(enum fib_table table, uint32_t index, const struct backend_hash *hash)
{
	return hash ? bpf_map_update_elem(outer_map(table), &index, &hash->handle, BPF_ANY)
		    : bpf_map_delete_elem(outer_map(table), &index);
}

void backend_hash_close(struct backend_hash *hash)
{
	if (hash->capacity)
		close(hash->handle);
	hash->capacity = 0;
}

int backend_hash_lookup(const struct backend_hash *hash, const void *key, void *value)
{
	return bpf_map_lookup_elem(hash->handle, key, value);
}

int backend_hash_update(const struct backend_hash *hash, const void *key, const void *value,
			bool only_new)
{
	return bpf_map_update_elem(hash->handle, key, value, only_new ? BPF_NOEXIST : BPF_ANY);
}

int backend_hash_delete(const struct backend_hash *hash, const void *key)
{
	return bpf_map_delete_elem(hash->handle, key);
}

bool backend_hash_walk(const struct backend_hash *hash, uint32_t *position, fib_visitor visit,
		       void *arg)
{
	return map_walk_batch(hash->handle, hash->key_size, hash->value_size, position, visit, arg);
}
