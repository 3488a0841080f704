// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/darr.h"

#include "zebra-etree/base/clock.h"
#include "zebra-etree/signalling/bgp/blocks.h"
#include "zebra-etree/signalling/bgp/link.h"
#include "zebra-etree/underlay/labels/chunks.h"
#include "zebra-etree/underlay/labels/labels.h"

/* Longer than any label's quarantine. */
#define CHURN_MEMORY_MSEC 600000

static void drop_blocks(struct bgp_site *site, bool all)
{
	for (ssize_t i = darr_lasti(site->blocks); i >= 0; i--) {
		if (site->blocks[i].needed && !all)
			continue;
		site->label_count -= site->blocks[i].block.size;
		if (!all) {
			site->churned_labels += site->blocks[i].block.size;
			site->churned_at = clock_msec();
		}
		labels_retire(site->blocks[i].labels, site->service->settings.hold_down);
		darr_remove(site->blocks, i);
	}
}

static int block_cmp(const void *a, const void *b)
{
	const struct vpls_block *one = &((const struct local_block *)a)->block;
	const struct vpls_block *other = &((const struct local_block *)b)->block;

	return numcmp(one->offset, other->offset) ?: numcmp(one->size, other->size);
}

static struct local_block *find_block(struct bgp_site *site, const struct vpls_block *shape)
{
	const struct local_block key = { .block = *shape };

	if (!site->blocks)
		return NULL;
	return bsearch(&key, site->blocks, darr_len(site->blocks), sizeof(key), block_cmp);
}

static void insert_block(struct bgp_site *site, const struct local_block *fresh)
{
	size_t place = darr_len(site->blocks);

	while (place && block_cmp(&site->blocks[place - 1], fresh) > 0)
		place--;
	*darr_insert(site->blocks, place) = *fresh;
	site->label_count += fresh->block.size;
}

static struct vpls_block block_for(const struct bgp_site *site, uint16_t ve_id)
{
	return vpls_block_around(ve_id, site->settings->block_size, site->settings->first_offset);
}

/* Whether the VE ID's block is one of those that are laid out behind VE ID 1's. */
static bool follows_first_block(const struct bgp_site *site, uint16_t ve_id)
{
	uint16_t offset = block_for(site, ve_id).offset;

	return offset > 1 && offset <= SITE_SMALL_VE_ID_MAX;
}

static struct local_block *find_block_for(struct bgp_site *site, uint16_t ve_id)
{
	struct vpls_block shape = block_for(site, ve_id);

	return find_block(site, &shape);
}

static void keep_block(struct bgp_site *site, uint16_t ve_id)
{
	struct local_block *local = find_block_for(site, ve_id);

	if (local)
		local->needed = true;
}

static void keep_blocks(struct bgp_site *site, uint16_t ve_id)
{
	keep_block(site, ve_id);
	if (follows_first_block(site, ve_id))
		keep_block(site, 1);
}

void site_blocks_drop_unneeded(struct bgp_site *site)
{
	const struct heard_route *route;
	struct local_block *local;

	darr_foreach_p (site->blocks, local)
		local->needed = false;
	keep_blocks(site, site->settings->ve_id);
	frr_each (route_tree_const, &site->routes.tree, route)
		keep_blocks(site, route->key.ve_id);
	drop_blocks(site, false);
}

/* Remote VE IDs cost us labels, so no one service's peers may take those of the others. */
static bool may_add_block(struct bgp_site *site, uint16_t size)
{
	if (clock_msec() > site->churned_at + CHURN_MEMORY_MSEC)
		site->churned_labels = 0;
	return !site->label_count ||
	       site->label_count + site->churned_labels + size <= SITE_LABELS_ASSURED ||
	       labels_held() + size <= SITE_LABELS_SHARED;
}

/* For the blocks that a peer may hear first: VE ID 1's, or else our own. */
static uint32_t spare_labels_for(const struct bgp_site *site, const struct vpls_block *shape)
{
	struct vpls_block last = block_for(site, SITE_SMALL_VE_ID_MAX);

	if (vpls_block_covers(shape, 1))
		return last.offset + last.size - shape->offset - shape->size;
	if (vpls_block_covers(shape, site->settings->ve_id) && shape->size < SITE_SMALL_VE_ID_MAX)
		return SITE_SMALL_VE_ID_MAX - shape->size;
	return 0;
}

static struct label_range *allocate(struct bgp_site *site, const struct vpls_block *shape)
{
	const struct local_block *first = find_block_for(site, 1);
	struct label_range *labels = NULL, wanted = {
		.size = shape->size,
		.service = site->service->index,
		.protocol = BGP_PROTOCOL_ID,
		.offset = shape->offset,
		.spare = spare_labels_for(site, shape),
	};

	if (first && follows_first_block(site, shape->offset))
		labels = labels_allocate_spare(first->labels, shape->offset, shape->size);
	return labels ?: labels_allocate(wanted, bgp_speaker.converged);
}

static uint32_t label_for(struct bgp_site *site, uint16_t ve_id)
{
	struct local_block fresh = { .block = block_for(site, ve_id) };
	const struct local_block *local = find_block(site, &fresh.block);

	if (local)
		return vpls_block_label(&local->block, ve_id);
	if (site->labels_refused || darr_len(site->blocks) == VPLS_BLOCKS_MAX)
		return VPLS_NO_LABEL;

	if (may_add_block(site, fresh.block.size))
		fresh.labels = allocate(site, &fresh.block);
	if (!fresh.labels) {
		site->labels_refused = true;
		service_retry_labels(site->service);
		return VPLS_NO_LABEL;
	}
	fresh.block.base = fresh.labels->base;
	insert_block(site, &fresh);
	return vpls_block_label(&fresh.block, ve_id);
}

uint32_t site_label_for(struct bgp_site *site, uint16_t ve_id)
{
	/* The first block only helps some peers, so it is left out if labels are scarce. */
	if (follows_first_block(site, ve_id) && !find_block_for(site, ve_id) &&
	    !label_chunks_scarce(SITE_SMALL_VE_ID_MAX))
		label_for(site, 1);
	return label_for(site, ve_id);
}

void site_blocks_drop_all(struct bgp_site *site)
{
	drop_blocks(site, true);
}

void site_blocks_adopt(struct vpls_service *service, struct label_range *range)
{
	struct local_block local = {
		.block = { .offset = range->offset, .size = range->size, .base = range->base },
		.labels = range,
	};

	insert_block(bgp_site_of(service), &local);
}
