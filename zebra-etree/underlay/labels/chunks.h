// SPDX-License-Identifier: GPL-2.0-or-later
/* Our dealings with zebra's label manager, whose own choice is always the lowest free label. */
#ifndef ETREE_ZEBRA_UNDERLAY_LABELS_CHUNKS_H
#define ETREE_ZEBRA_UNDERLAY_LABELS_CHUNKS_H

#include "zebra/label_manager.h"

/* Priorities for hooks around the label manager's own. */
#define BEFORE_LABEL_MANAGER (HOOK_DEFAULT_PRIORITY - 1)
#define AFTER_LABEL_MANAGER  (HOOK_DEFAULT_PRIORITY + 1)

/* Has the other daemons' requests pass over quarantined and spare labels as well. */
void label_chunks_init(void);
void label_chunks_finish(void);

/*
 * Spare labels are free, but are given out only when others are scarce.
 * Their owner is the base of the range that they follow, or 0 for none.
 */
void label_spare_set(uint32_t base, uint32_t size, uint32_t owner);
uint32_t label_spare_owner(uint32_t label);

/* Everybody's chunks, in order. */
struct list *label_chunks(void);

/*
 * Takes any from the dynamic block; quarantined ones only if `may_reuse` and no others are left.
 * `*spare` free labels follow them, or if labels are scarce it becomes 0.
 */
uint32_t label_chunk_allocate(uint8_t protocol, uint32_t size, uint32_t *spare, bool may_reuse);
/* Whether no range of that size could be had with spare labels behind it. */
bool label_chunks_scarce(uint32_t size);
/* Takes just these: from outside the dynamic block, or ones that once came from it. */
bool label_chunk_reserve(uint8_t protocol, uint32_t base, uint32_t size);
bool label_chunk_take_back(uint8_t protocol, uint32_t base, uint32_t size);
/* Makes a client's chunk ours. */
void label_chunk_take_over(struct label_manager_chunk *chunk);
void label_chunk_release(uint32_t base);

#endif
