// SPDX-License-Identifier: GPL-2.0-or-later
/* Any BPF map, by its descriptor. Functions return 0, or a descriptor, or -errno. */
#ifndef ETREE_ZEBRA_KERNEL_RAW_MAP_H
#define ETREE_ZEBRA_KERNEL_RAW_MAP_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct bpf_map_info;

int map_describe(int fd, struct bpf_map_info *info);
int map_open_inner(int outer, uint32_t index);
/* Of `shape`, only the type, the flags and the three sizes count. */
int map_make(const char *name, const struct bpf_map_info *shape);

/* The visitor may delete the entry. */
typedef void (*map_visitor)(const void *key, const void *value, void *arg);
/* Visits some entries, from `position`, which begins at 0. Returns false after the last. */
bool map_walk_batch(int fd, size_t key_size, size_t value_size, uint32_t *position,
		    map_visitor visit, void *arg);

#endif
