// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The maps that an earlier zebra has left. User frr may not enter /sys/fs/bpf,
 * so they are not pinned: every program holds them all, and tc holds the programs.
 */
#ifndef ETREE_ZEBRA_FIB_LEFTOVERS_H
#define ETREE_ZEBRA_FIB_LEFTOVERS_H

#include <bpf/libbpf.h>

/* All of these need privileges, and return 0 or -errno unless they say otherwise. */

/* Returns whether any program of ours is attached, and opens its maps. */
bool leftovers_find(void);
void leftovers_close(void);

/* Has an object, opened but not loaded, use them. Returns why it cannot, or NULL. */
const char *leftovers_reuse(struct bpf_object *object);
/* The keys of their map of labels, which every version has. */
void leftovers_each_label(void (*visit)(uint32_t label));
/* Ends promiscuous mode where, by their map of ports, that zebra began it. */
void leftovers_release_ports(void);

/* Makes a loaded object fit to be left over. */
int leftovers_prepare(struct bpf_object *object);

#endif
