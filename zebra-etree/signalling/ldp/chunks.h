// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * ldpd's chunks of labels. An ldpd that outlives zebra keeps using them without
 * telling the next, and the peers of one that dies may not notice for a while.
 * Either way they are kept from others.
 */
#ifndef ETREE_ZEBRA_SIGNALLING_LDP_CHUNKS_H
#define ETREE_ZEBRA_SIGNALLING_LDP_CHUNKS_H

#include <stdbool.h>
#include <stdint.h>

/* One that ldpd had from an earlier zebra. */
void ldp_chunk_inherit(uint32_t base, uint32_t size);
/* An ldpd has connected or gone. */
void ldp_chunks_set_connected(bool connected);

void ldp_chunks_init(void);
void ldp_chunks_finish(void);

#endif
