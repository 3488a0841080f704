// SPDX-License-Identifier: GPL-2.0-or-later
/* Chooses free labels in the dynamic block, for us and for the other daemons. */
#ifndef ETREE_ZEBRA_UNDERLAY_LABELS_CHUNKS_H
#define ETREE_ZEBRA_UNDERLAY_LABELS_CHUNKS_H

#include "zebra-etree/frr/label_manager.h"

/* Has the other daemons' requests pass over quarantined and spare labels as well. */
void label_chunks_init(void);
void label_chunks_finish(void);

/*
 * Spare labels are free, but are given out only when others are scarce.
 * Their owner is the base of the range that they follow, or 0 for none.
 */
void label_spare_set(uint32_t base, uint32_t size, uint32_t owner);
uint32_t label_spare_owner(uint32_t label);

/*
 * Takes any from the dynamic block; quarantined ones only if `may_reuse` and no others are left.
 * `*spare` free labels follow them, or if labels are scarce it becomes 0.
 */
uint32_t label_chunk_allocate(uint8_t protocol, uint32_t size, uint32_t *spare, bool may_reuse);
/* Whether no range of that size could be had with spare labels behind it. */
bool label_chunks_scarce(uint32_t size);

#endif
