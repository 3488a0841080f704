// SPDX-License-Identifier: GPL-2.0-or-later
/* Any BPF map, by its descriptor. */
#ifndef ETREE_ZEBRA_KERNEL_RAW_MAP_H
#define ETREE_ZEBRA_KERNEL_RAW_MAP_H

#include <bpf/bpf.h>

/* If there is no map, `info` is all zeros, and `fd` may say why as -errno. */
struct raw_map {
	int fd;
	struct bpf_map_info info;
};

struct raw_map map_open(uint32_t id);
struct raw_map map_open_inner(int outer, uint32_t index);
struct raw_map map_make(enum bpf_map_type type, uint32_t flags, uint32_t key_size,
			uint32_t value_size, uint32_t entries);
void map_close(struct raw_map *map);
/* An array's memory, or NULL. It holds the map until munmap(), so it needs no descriptor. */
void *map_memory(int fd, size_t size);

/* It may delete the entry. */
typedef void (*map_visitor)(const void *key, const void *value, void *arg);
/* Visits some entries, from `position`, which begins at 0. Returns false after the last. */
bool map_walk_batch(const struct raw_map *map, uint32_t *position, map_visitor visit, void *arg);

static inline void map_walk(const struct raw_map *map, map_visitor visit, void *arg)
{
	for (uint32_t position = 0; map->info.type && map_walk_batch(map, &position, visit, arg);)
		;
}

#endif
