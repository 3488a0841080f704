// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A site's own label blocks, which come and go with the VE IDs that it hears.
 *
 * Some peers ignore a block's offset and size, and send on the first base that
 * they hear + their VE ID - 1. So the blocks of small VE IDs lie end to end behind
 * that of VE ID 1, which is advertised with any of them, and that label is right.
 */
#include <zebra.h>

#include "zebra-etree/base/clock.h"
#include "zebra-etree/signalling/bgp/link.h"
#include "zebra-etree/underlay/labels/chunks.h"

#define SMALL_VE_ID_MAX 32
/* Longer than any label's quarantine. */
#define CHURN_MEMORY_MSEC 600000

static struct vpls_block shape_for(const struct bgp_site *site, uint16_t ve_id)
{
	return vpls_block_around(ve_id, site->settings.block_size, site->settings.first_offset);
}

static struct label_range *find_block(struct bgp_site *site, uint16_t ve_id)
{
	struct vpls_block shape = shape_for(site, ve_id);

	return label_set_find(site->blocks,
			      &(struct label_range){ .offset = shape.offset, .size = shape.size });
}

/* Whether the VE ID's block is one of those that are laid out behind VE ID 1's. */
static bool follows_first_block(const struct bgp_site *site, uint16_t ve_id)
{
	uint16_t offset = shape_for(site, ve_id).offset;

	return offset > 1 && offset <= SMALL_VE_ID_MAX;
}

static void keep_blocks(struct bgp_site *site, uint16_t ve_id)
{
	struct label_range *block = find_block(site, ve_id);

	if (block)
		block->needed = true;
	if (follows_first_block(site, ve_id) && (block = find_block(site, 1)))
		block->needed = true;
}

void site_blocks_drop_unneeded(struct bgp_site *site)
{
	const struct heard_route *route;
	uint32_t dropped;

	keep_blocks(site, site->settings.ve_id);
	frr_each (route_tree_const, &site->routes.tree, route)
		keep_blocks(site, route->key.ve_id);
	dropped = labels_sweep(site->blocks, site->service->settings.hold_down);
	site->churned_labels += dropped;
	if (dropped)
		site->churned_at = clock_msec();
}

/* Remote VE IDs cost us labels, so no one service's peers may take those of the others. */
static bool may_add_block(struct bgp_site *site, uint16_t size)
{
	const struct label_range *block;
	uint32_t own = 0;

	if (clock_msec() > site->churned_at + CHURN_MEMORY_MSEC)
		site->churned_labels = 0;
	frr_each (label_set_const, site->blocks, block)
		own += block->size;
	return !own || own + site->churned_labels + size <= SITE_LABELS_ASSURED ||
	       labels_held() + size <= SITE_LABELS_SHARED;
}

/* For the blocks that a peer may hear first: VE ID 1's, or else our own. */
static uint32_t spare_labels_for(const struct bgp_site *site, const struct vpls_block *shape)
{
	struct vpls_block last = shape_for(site, SMALL_VE_ID_MAX);

	if (vpls_block_covers(shape, 1))
		return last.offset + last.size - shape->offset - shape->size;
	if (vpls_block_covers(shape, site->settings.ve_id) && shape->size < SMALL_VE_ID_MAX)
		return SMALL_VE_ID_MAX - shape->size;
	return 0;
}

static struct label_range *add_block(struct bgp_site *site, uint16_t ve_id)
{
	const struct vpls_block shape = shape_for(site, ve_id);
	const struct label_range *first = find_block(site, 1);
	struct label_range *block = NULL, wanted = {
		.size = shape.size,
		.service = site->service->index,
		.protocol = BGP_PROTOCOL_ID,
		.offset = shape.offset,
		.spare = spare_labels_for(site, &shape),
		.set = site->blocks,
	};

	if (site->labels_refused || label_set_count(site->blocks) == VPLS_BLOCKS_MAX)
		return NULL;
	if (may_add_block(site, shape.size)) {
		if (first && follows_first_block(site, ve_id))
			block = labels_allocate_spare(first, shape.offset, shape.size);
		block = block ?: labels_allocate(wanted, bgp_speaker.converged);
	}
	site->labels_refused = !block;
	if (!block)
		service_retry_labels(site->service);
	return block;
}

uint32_t site_label_for(struct bgp_site *site, uint16_t ve_id)
{
	const struct label_range *block = find_block(site, ve_id);

	/* The first block only helps some peers, so it is left out if labels are scarce. */
	if (!block && follows_first_block(site, ve_id) && !find_block(site, 1) &&
	    !label_chunks_scarce(SMALL_VE_ID_MAX))
		add_block(site, 1);
	block = block ?: add_block(site, ve_id);
	return block ? block->base + ve_id - block->offset : VPLS_NO_LABEL;
}
