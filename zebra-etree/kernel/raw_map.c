// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include <sys/mman.h>

#include "zebra-etree/kernel/raw_map.h"
#include "zebra-etree/frr/zebra.h"

#define BATCH_SIZE 1024

static struct raw_map describe(int fd)
{
	struct raw_map map = { fd };

	if (fd >= 0)
		bpf_obj_get_info_by_fd(fd, &map.info, &(uint32_t){ sizeof(map.info) });
	return map;
}

struct raw_map map_open(uint32_t id)
{
	int fd = -1;

	frr_with_privs (&zserv_privs)
		fd = bpf_map_get_fd_by_id(id);
	return describe(fd);
}

struct raw_map map_open_inner(int outer, uint32_t index)
{
	uint32_t id;
	int error = bpf_map_lookup_elem(outer, &index, &id);

	return error ? describe(error) : map_open(id);
}

struct raw_map map_make(enum bpf_map_type type, uint32_t flags, uint32_t key_size,
			uint32_t value_size, uint32_t entries)
{
	LIBBPF_OPTS(bpf_map_create_opts, options, .map_flags = flags);
	int fd = -1;

	frr_with_privs (&zserv_privs)
		fd = bpf_map_create(type, "vpls_table", key_size, value_size, entries, &options);
	return describe(fd);
}

void map_close(struct raw_map *map)
{
	if (map->info.type)
		close(map->fd);
	*map = describe(-ENOENT);
}

void *map_memory(int fd, size_t size)
{
	void *memory = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);

	return memory == MAP_FAILED ? NULL : memory;
}

bool map_walk_batch(const struct raw_map *map, uint32_t *position, map_visitor visit, void *arg)
{
	size_t key_size = map->info.key_size, value_size = map->info.value_size;
	uint8_t *keys = XMALLOC(MTYPE_TMP, BATCH_SIZE * key_size);
	uint8_t *values = XMALLOC(MTYPE_TMP, BATCH_SIZE * value_size);
	uint32_t count = BATCH_SIZE, from = *position;
	int error = bpf_map_lookup_batch(map->fd, from ? &from : NULL, position, keys, values,
					 &count, NULL);

	/* The last batch comes with -ENOENT. */
	for (size_t i = 0; (!error || error == -ENOENT) && i < count; i++)
		visit(keys + i * key_size, values + i * value_size, arg);
	XFREE(MTYPE_TMP, keys);
	XFREE(MTYPE_TMP, values);
	return !error;
}
