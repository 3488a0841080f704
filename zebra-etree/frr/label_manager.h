// SPDX-License-Identifier: GPL-2.0-or-later
/* zebra's label manager, whose own choice is always the lowest free label. */
#ifndef ETREE_ZEBRA_FRR_LABEL_MANAGER_H
#define ETREE_ZEBRA_FRR_LABEL_MANAGER_H

#include "lib/hook.h"
#include "lib/linklist.h"

/* Anybody's. A size of 0 stands for none. */
struct label_chunk {
	uint32_t base, size;
	uint8_t protocol;
	const struct listnode *node;
};

/* In order: the first that ends at or after the label, and the next. */
struct label_chunk label_chunk_from(uint32_t label);
struct label_chunk label_chunk_after(struct label_chunk chunk);

uint32_t label_dynamic_first(void);
uint32_t label_dynamic_last(void);

/* Takes the label manager's choice, and returns its base or 0. */
uint32_t label_chunk_assign(uint8_t protocol, uint32_t size);
/* Takes just these: from outside the dynamic block, or ones that once came from it. */
bool label_chunk_reserve(uint8_t protocol, uint32_t base, uint32_t size);
bool label_chunk_take_back(uint8_t protocol, uint32_t base, uint32_t size);
void label_chunk_release(uint32_t base);

/* A client has asked for labels. */
DECLARE_HOOK(label_chunk_requested, (uint8_t protocol, uint32_t session), (protocol, session));
/* A client is closing. Return 1 to make its chunk ours, which would otherwise be freed. */
DECLARE_HOOK(label_chunk_abandoned, (struct label_chunk chunk), (chunk));

/* `choose` gives the label from which a client's request is to be served, or 0 for the lowest. */
void label_manager_attach(uint32_t (*choose)(uint32_t size));
void label_manager_detach(void);

#endif
