// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A service's BGP signalling (RFC 4761): the routes that it hears (routes.h),
 * its label blocks (blocks.h), the election among PEs that share a VE ID
 * (election.h), and the remote PEs that follow from these (remotes.h).
 *
 * The blocks and the attributes that give them meaning are both kept here, in
 * zebra, so that they can only ever change together. bgpd carries them.
 */
#ifndef ETREE_ZEBRA_SIGNALLING_BGP_SITE_H
#define ETREE_ZEBRA_SIGNALLING_BGP_SITE_H

#include "zebra-etree/signalling/bgp/election.h"
#include "zebra-etree/signalling/bgp/routes.h"
#include "zebra-etree/service/service.h"

PREDECL_RBTREE_UNIQ(site_tree);
PREDECL_DLIST(site_queue);

struct local_block {
	struct vpls_block block;
	struct label_range *labels;
	bool needed;
};

struct bgp_site {
	struct site_tree_item item;
	struct site_queue_item queue_item;
	struct vpls_service *service;
	uint32_t id;
	struct vpls_rd rd;

	/* A dynamic array, by offset. */
	struct local_block *blocks;
	/* A block was refused in this reconciliation, so no more are asked for. */
	bool starved;
	/* The labels in its blocks, and those that withdrawals have lately sent to quarantine. */
	uint32_t label_count;
	uint32_t churned_labels;
	int64_t churned_at;

	struct heard_routes routes;
	struct event *resend_timer;
	bool limit_logged;

	struct stream *sent_advert;
	/* Peers may hold routes of ours from before our labels last changed. */
	bool unannounced;
	/* As last synced or adopted: see struct dp_bgp_record. */
	uint32_t identity;

	/* Another PE has our VE ID without our being multi-homed, and peers prefer it. */
	bool displaced;
	/* Multi-homed only. */
	bool forwarder;
	bool has_listened;
	struct election election;
};

extern const struct signalling_ops bgp_signalling;

/* Peers read the frames of our VE ID by this advert. */
void site_note_advert(struct bgp_site *site, const struct vpls_pe *pe);

void bgp_sites_hear(const struct vpls_routes *routes);
/* bgpd has gone or is new. What it said is forgotten, or during a graceful restart is stale. */
void bgp_sites_reset(void);
/* Ends a graceful restart, which the neighbours have given up on unless it was `in_time`. */
void bgp_sites_sweep(bool in_time);
void bgp_sites_finish(void);

#endif
