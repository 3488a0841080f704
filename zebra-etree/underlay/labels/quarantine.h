// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Labels that have lately been in use. BGP has no way to acknowledge a
 * withdrawal, and a peer whose zebra is dead goes on sending as it was. So a
 * freed label is in quarantine for hours, also across a stop or a reboot, by a file.
 *
 * A copy among the run-time files stands in for a file that is damaged or out of
 * date. If a reboot has taken that too, nothing tells which labels were in use.
 * But the lowest are always taken first, so new ones then come from a random
 * place in the upper half of the dynamic block.
 */
#ifndef ETREE_ZEBRA_UNDERLAY_LABELS_QUARANTINE_H
#define ETREE_ZEBRA_UNDERLAY_LABELS_QUARANTINE_H

#include "lib/state.h"

/* In use from now on; should zebra die, they go into quarantine. */
void label_mark_in_use(uint32_t base, uint32_t size);
void label_quarantine(uint32_t base, uint32_t size);
/* Whether it is in use or in quarantine, at that monotime. */
bool label_is_recent(uint32_t label, time_t now);

/* Where to look first in the dynamic block. */
uint32_t label_first_choice(void);

/* Adds what is wrong with the file to a list of texts. */
void label_quarantine_warnings(struct state *warnings);

typedef void (*label_visitor)(uint32_t base, uint32_t size);

/* Reads the file. `ldp_chunk` is told of each chunk that ldpd had, perhaps more than once. */
void label_quarantine_init(label_visitor ldp_chunk);
/* Has the file written soon. */
void label_quarantine_save(void);
void label_quarantine_finish(void);

#endif
