// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A site's own label blocks, which come and go with the VE IDs that it hears.
 *
 * Some peers ignore a block's offset and size, and send on the first base that
 * they hear + their VE ID - 1. So the blocks of small VE IDs lie end to end behind
 * that of VE ID 1, which is advertised with any of them, and that label is right.
 */
#ifndef ETREE_ZEBRA_SIGNALLING_BGP_BLOCKS_H
#define ETREE_ZEBRA_SIGNALLING_BGP_BLOCKS_H

#include "zebra-etree/signalling/bgp/site.h"

/* Labels for BGP: what a service may always have, and what all together may have beyond that. */
#define SITE_LABELS_ASSURED 128
#define SITE_LABELS_SHARED  120000

#define SITE_SMALL_VE_ID_MAX 32

/* The label on which `ve_id` sends to us, from a block that is added if need be. */
uint32_t site_label_for(struct bgp_site *site, uint16_t ve_id);
/* Our own block is always there; others are for as long as a VE ID in them is heard. */
void site_blocks_drop_unneeded(struct bgp_site *site);
void site_blocks_drop_all(struct bgp_site *site);
/* Makes a block of an earlier zebra's labels. */
void site_blocks_adopt(struct vpls_service *service, struct label_range *range);

#endif
