// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The list of an E-Tree's root circuits, to which remote leaves' floods are copied.
 * An entry never moves, so a flood under way meets each root once.
 */
#ifndef ETREE_ZEBRA_SERVICE_ROOTS_H
#define ETREE_ZEBRA_SERVICE_ROOTS_H

#include "zebra-etree/service/circuit.h"

/* Does nothing for one that is listed. Returns 0 or -errno. */
int roots_add(struct vpls_circuit *circuit);
void roots_remove(struct vpls_circuit *circuit);
/* `key` is where an earlier zebra listed it, or 0. */
void roots_adopt(struct vpls_circuit *circuit, uint32_t key);

#endif
