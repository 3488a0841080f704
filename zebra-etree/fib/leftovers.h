// SPDX-License-Identifier: GPL-2.0-or-later
/* What the maps of an earlier zebra's VPLS data path hold, once old_maps_open() has found them. */
#ifndef ETREE_ZEBRA_FIB_LEFTOVERS_H
#define ETREE_ZEBRA_FIB_LEFTOVERS_H

#include <bpf/libbpf.h>

/* Compares their version and layout with an opened object's. Returns how they differ, or NULL. */
const char *leftovers_check(const struct bpf_object *object, uint16_t records_version);
/* The labels that they received on. */
void leftovers_each_label(void (*visit)(uint32_t label));
/* Ends promiscuous mode where, by their map of ports, that zebra began it. */
void leftovers_release_ports(void);

/* Makes a loaded object fit to be left over. Returns 0 or -errno. */
int leftovers_prepare(const struct bpf_object *object, uint16_t records_version);

#endif
