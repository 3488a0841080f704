// SPDX-License-Identifier: GPL-2.0-or-later
/* Label block arithmetic (RFC 4761 §3.2.3). */
#ifndef ETREE_VPLS_BLOCK_H
#define ETREE_VPLS_BLOCK_H

#include <stdbool.h>
#include <stdint.h>

struct vpls_block {
	uint16_t offset;
	uint16_t size;
	/* The label for VE ID `offset`. */
	uint32_t base;
};

bool vpls_block_covers(const struct vpls_block *block, uint16_t ve_id);

/* The label for a VE ID that the block covers. */
uint32_t vpls_block_label(const struct vpls_block *block, uint16_t ve_id);

/*
 * The block, as yet without a base, that holds `ve_id` when blocks of `size`
 * are laid end to end from `first_offset`. Those at the two ends are cut short.
 */
struct vpls_block vpls_block_around(uint16_t ve_id, uint16_t size, uint16_t first_offset);

/* Whether a pseudowire may use the label: not reserved, and within 20 bits. */
bool vpls_label_usable(uint32_t label);

#endif
