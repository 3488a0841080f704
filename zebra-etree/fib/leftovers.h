// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The maps that one zebra leaves to the next. User frr may not enter /sys/fs/bpf,
 * so they are not pinned: every program holds them all, and tc holds the programs.
 */
#ifndef ETREE_ZEBRA_FIB_LEFTOVERS_H
#define ETREE_ZEBRA_FIB_LEFTOVERS_H

#include "zebra-etree/kernel/loader.h"

/*
 * Loads the programs on an earlier zebra's maps. If those are another build's, it returns
 * false, and `old_label` is told of each label that they received on.
 */
bool leftovers_adopt(struct loader *loader, uint16_t records_version,
		     void (*old_label)(uint32_t label));
/* Makes a loaded object fit to be left over. Returns 0 or -errno. */
int leftovers_prepare(const struct bpf_object *object);

#endif
