// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Finds a reflector's routes without a walk of the table, which is ordered by
 * RD: MAC routes by their MAC, and inclusive multicast routes by their PE.
 */
#ifndef ETREE_BGPD_EVPN_INDEX_H
#define ETREE_BGPD_EVPN_INDEX_H

#include "bgpd/bgpd.h"
#include "bgpd/bgp_route.h"

#include "lib/vpls_rd.h"

struct evpn_index_key {
	/* BGP_EVPN_MAC_IP_ROUTE or BGP_EVPN_IMET_ROUTE. */
	uint8_t route_type;
	/* The MAC, or the PE's IPv4 address and two zeros. */
	uint8_t address[ETH_ALEN];
	/* The label of the best path. */
	uint32_t vni;
};

PREDECL_RBTREE_UNIQ(evpn_index_by_key);
PREDECL_HASH(evpn_index_by_dest);

/* One for each destination that has a best path. */
struct evpn_index_entry {
	struct evpn_index_by_key_item key_item;
	struct evpn_index_by_dest_item dest_item;
	struct evpn_index_key key;
	struct bgp_dest *dest;
};

typedef void (*evpn_index_listener)(const struct evpn_index_key *key);

/* `changed` hears of each key whose routes have changed. */
void evpn_index_init(evpn_index_listener changed);

/* Builds the index unless it exists, so that only a reflector pays for it. */
void evpn_index_start(struct bgp *bgp);
void evpn_index_stop(void);
size_t evpn_index_count(void);

/* The entries with a key, of any VNI if that is 0. Start with `previous` NULL. */
const struct evpn_index_entry *evpn_index_next(const struct evpn_index_key *key,
					       const struct evpn_index_entry *previous);

/* Visits all of the index for the keys of one VNI. */
void evpn_index_walk_vni(uint32_t vni, evpn_index_listener visit);

/* The path's extended communities, of which some are route targets. */
const struct vpls_rt *evpn_path_communities(const struct bgp_path_info *path, size_t *count);

#endif
