// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The maps that an earlier zebra has left. User frr may not enter /sys/fs/bpf,
 * so they are not pinned: every program holds them all, and tc holds the programs.
 */
#ifndef ETREE_ZEBRA_KERNEL_OLD_MAPS_H
#define ETREE_ZEBRA_KERNEL_OLD_MAPS_H

#include <bpf/libbpf.h>

struct old_map {
	int fd;
	struct bpf_map_info info;
};

/*
 * Opens the maps of the programs in a set of slots, until it has the one
 * named `wanted`. Returns whether those slots hold any program.
 */
bool old_maps_open(unsigned int slots, const char *wanted);
void old_maps_close(void);

/* NULL if there is none of that name. It may be of any type and layout. */
const struct old_map *old_map_find(const char *name);

/* Has an object, opened but not loaded, use them. Returns why it cannot, or NULL. */
const char *old_maps_reuse(struct bpf_object *object);

#endif
