// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A service's BGP signalling (RFC 4761): its label blocks, the routes that it
 * hears, and the election among PEs that share a VE ID.
 *
 * The blocks and the attributes that give them meaning are both kept here, in
 * zebra, so that they can only ever change together. bgpd carries them.
 */
#ifndef ETREE_ZEBRA_BGP_SITE_H
#define ETREE_ZEBRA_BGP_SITE_H

#include "lib/vpls_message.h"
#include "zebra-etree/service.h"

PREDECL_RBTREE_UNIQ(site_routes);
PREDECL_RBTREE_UNIQ(site_tree);

struct local_block {
	struct vpls_block block;
	struct label_range *labels;
	bool needed;
};

struct bgp_site {
	struct site_tree_item item;
	struct vpls_service *service;
	uint32_t id;
	struct vpls_rd rd;

	/* A dynamic array. */
	struct local_block *blocks;
	/* A block was refused in this reconciliation, so no more are asked for. */
	bool starved;
	struct site_routes_head routes;
	struct stream *sent_advert;

	/* Another PE has our VE ID without our being multi-homed, and peers prefer it. */
	bool displaced;
	/* Multi-homed only. The times are service_clock()'s, and 0 for not yet. */
	bool forwarder;
	bool has_listened;
	int64_t listening_since;
	int64_t elected_since;
};

extern const struct signalling_ops bgp_signalling;

void bgp_sites_hear(const struct vpls_routes *routes);
/* Forgets all that was heard and sent, as bgpd has gone or is new. */
void bgp_sites_reset(void);
/* The set of services or their RDs has changed, so the derived RDs may have. */
void bgp_sites_renumber(void);

#endif
