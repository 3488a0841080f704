// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/memory.h"

#include "zebra-etree/kernel/raw_map.h"
#include "zebra-etree/frr/zebra.h"

#define BATCH_SIZE 1024

int map_describe(int fd, struct bpf_map_info *info)
{
	uint32_t size = sizeof(*info);

	memset(info, 0, size);
	return bpf_obj_get_info_by_fd(fd, info, &size);
}

int map_open_inner(int outer, uint32_t index)
{
	uint32_t id;
	int fd = bpf_map_lookup_elem(outer, &index, &id);

	if (!fd)
		frr_with_privs (&zserv_privs)
			fd = bpf_map_get_fd_by_id(id);
	return fd;
}

int map_make(enum bpf_map_type type, uint32_t flags, uint32_t key_size, uint32_t value_size,
	     uint32_t entries)
{
	LIBBPF_OPTS(bpf_map_create_opts, options, .map_flags = flags);
	int fd = -1;

	frr_with_privs (&zserv_privs)
		fd = bpf_map_create(type, "vpls_table", key_size, value_size, entries, &options);
	return fd;
}

bool map_walk_batch(int fd, size_t key_size, size_t value_size, uint32_t *position,
		    map_visitor visit, void *arg)
{
	uint8_t *keys = XMALLOC(MTYPE_TMP, BATCH_SIZE * key_size);
	uint8_t *values = XMALLOC(MTYPE_TMP, BATCH_SIZE * value_size);
	uint32_t count = BATCH_SIZE, from = *position;
	int error = bpf_map_lookup_batch(fd, from ? &from : NULL, position, keys, values, &count,
					 NULL);

	/* The last batch comes with -ENOENT. */
	for (size_t i = 0; (!error || error == -ENOENT) && i < count; i++)
		visit(keys + i * key_size, values + i * value_size, arg);
	XFREE(MTYPE_TMP, keys);
	XFREE(MTYPE_TMP, values);
	return !error;
}
