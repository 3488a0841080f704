// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/mpls.h"

#include "lib/vpls_block.h"

bool vpls_block_covers(const struct vpls_block *block, uint16_t ve_id)
{
	return ve_id >= block->offset && ve_id - block->offset < block->size;
}

uint32_t vpls_block_label(const struct vpls_block *block, uint16_t ve_id)
{
	return block->base + ve_id - block->offset;
}

struct vpls_block vpls_block_around(uint16_t ve_id, uint16_t size, uint16_t first_offset)
{
	uint16_t offset;

	if (ve_id < first_offset)
		return (struct vpls_block){ .offset = 0, .size = first_offset };

	offset = ve_id - (ve_id - first_offset) % size;
	return (struct vpls_block){ .offset = offset, .size = MIN(size, UINT16_MAX + 1 - offset) };
}

bool vpls_label_usable(uint32_t label)
{
	return label >= MPLS_LABEL_UNRESERVED_MIN && label <= MPLS_LABEL_UNRESERVED_MAX;
}
