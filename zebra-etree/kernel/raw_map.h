// SPDX-License-Identifier: GPL-2.0-or-later
/* Any BPF map, by its descriptor. Functions return 0, or a descriptor, or -errno. */
#ifndef ETREE_ZEBRA_KERNEL_RAW_MAP_H
#define ETREE_ZEBRA_KERNEL_RAW_MAP_H

#include <stdint.h>

struct bpf_map_info;

int map_describe(int fd, struct bpf_map_info *info);
int map_open_inner(int outer, uint32_t index);
/* Of `shape`, only the type and the three sizes count. */
int map_make_hash(const char *name, const struct bpf_map_info *shape);

/* The visitor may delete the entry. */
typedef void (*map_visitor)(const void *key, const void *value, void *arg);
int map_walk(int fd, map_visitor visit, void *arg);

#endif
