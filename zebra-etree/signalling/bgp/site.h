// SPDX-License-Identifier: GPL-2.0-or-later
/* What BGP keeps for each service, and the steps that work on it. */
#ifndef ETREE_ZEBRA_SIGNALLING_BGP_SITE_H
#define ETREE_ZEBRA_SIGNALLING_BGP_SITE_H

#include "lib/vpls_encoding.h"
#include "zebra-etree/service/pseudowire.h"
#include "zebra-etree/signalling/bgp/routes.h"

#define BGP_PROTOCOL_ID 0

/* Labels for BGP: what a service may always have, and what all together may have beyond that. */
#define SITE_LABELS_ASSURED 128
#define SITE_LABELS_SHARED  120000

PREDECL_RBTREE_UNIQ(site_tree);

struct bgp_settings {
	bool has_ve_id;
	uint16_t ve_id;
	bool multi_homed;
	uint16_t site_preference;
	bool has_rd;
	struct vpls_rd rd;
	uint16_t block_size;
	uint16_t first_offset;
	enum vpls_encoding encoding;
	/* Dynamic arrays. */
	struct vpls_rt *imports;
	struct vpls_rt *exports;
	/* A hash of those by which peers and labels are found. */
	uint32_t identity;
};

/* What a multi-homed site remembers between elections. Times are clock_msec()'s, or 0. */
struct election {
	int64_t listening_since;
	/* When a redundant PE's route last went with a session. */
	int64_t pe_lost_at;
	/* If that was a relay's: how many sessions there were with it. */
	uint16_t sessions_awaited;
	/* Then the loss of all sessions is the only sign that the redundant PE has failed. */
	bool only_neighbor_is_pe;
	bool other_forwards;
	/* The LOCAL_PREF that we advertise, and when we may act on it. */
	uint32_t local_pref;
	int64_t opens_at;
};

struct bgp_site {
	struct bgp_settings settings;
	/* The number in its derived RD, which an inactive service keeps too. */
	uint16_t rd_number;

	/* The rest is zero unless BGP runs in the service. */
	struct site_tree_item item;
	struct vpls_service *service;
	uint32_t id;
	struct vpls_rd rd;

	struct label_set_head *blocks;
	/* A block was refused in this reconciliation, so no more are asked for. */
	bool labels_refused;
	/* The labels that withdrawals have lately sent to quarantine. */
	uint32_t churned_labels;
	int64_t churned_at;

	struct heard_routes routes;
	struct event *resend_timer;
	bool limit_logged;

	struct stream *sent_advert;
	/* Peers may hold routes of ours from before our labels last changed. */
	bool unannounced;
	/* That of the settings by which its peers and labels were found. */
	uint32_t identity;

	/* Another PE has our VE ID without our being multi-homed, and peers prefer it. */
	bool lost_collision;
	/* Multi-homed only. */
	bool forwarder;
	bool has_listened;
	struct election election;
};

static inline struct bgp_site *bgp_state_of(const struct vpls_service *service)
{
	return service->protocol_states[BGP_PROTOCOL_ID];
}

static inline struct bgp_settings *bgp_settings_of(const struct vpls_service *service)
{
	return &bgp_state_of(service)->settings;
}

/* NULL unless BGP runs in it. */
static inline struct bgp_site *bgp_site_of(const struct vpls_service *service)
{
	return bgp_state_of(service)->service ? bgp_state_of(service) : NULL;
}

extern const struct vpls_protocol bgp_protocol;

/* The label on which `ve_id` sends to us, from a block that is added if need be. */
uint32_t site_label_for(struct bgp_site *site, uint16_t ve_id);
/* Our own block is always there; others are for as long as a VE ID in them is heard. */
void site_blocks_drop_unneeded(struct bgp_site *site);

/* Peers read the frames of our VE ID by this advert. */
void site_note_advert(struct bgp_site *site, const struct vpls_pe *pe);
/* After the site's own election. Adds the label blocks that their VE IDs need. */
void site_report_remotes(struct bgp_site *site);

/* May schedule other services, whose numbers have had to change. */
struct vpls_rd bgp_rd_of(const struct vpls_service *service);
/* The set of services or their RDs has changed, so the derived RDs may have. */
void bgp_rds_renumber(void);

#endif
