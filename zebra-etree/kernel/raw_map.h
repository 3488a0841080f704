// SPDX-License-Identifier: GPL-2.0-or-later
/* Any BPF map, by its descriptor. Functions return 0, or a descriptor, or -errno. */
#ifndef ETREE_ZEBRA_KERNEL_RAW_MAP_H
#define ETREE_ZEBRA_KERNEL_RAW_MAP_H

#include <bpf/bpf.h>

int map_describe(int fd, struct bpf_map_info *info);
int map_open_inner(int outer, uint32_t index);
int map_make(enum bpf_map_type type, uint32_t flags, uint32_t key_size, uint32_t value_size,
	     uint32_t entries);

/* The visitor may delete the entry. */
typedef void (*map_visitor)(const void *key, const void *value, void *arg);
/* Visits some entries, from `position`, which begins at 0. Returns false after the last. */
bool map_walk_batch(int fd, size_t key_size, size_t value_size, uint32_t *position,
		    map_visitor visit, void *arg);

#endif
