// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Finds a reflector's routes without a walk of the table, which is ordered by
 * RD: MAC routes by their MAC, and inclusive multicast routes by their PE.
 */
#ifndef ETREE_BGPD_MAC_ORF_INDEX_H
#define ETREE_BGPD_MAC_ORF_INDEX_H

#include "bgpd/bgpd.h"
#include "bgpd/bgp_route.h"

#include "lib/vpls_rd.h"

struct mac_orf_index_key {
	/* BGP_EVPN_MAC_IP_ROUTE or BGP_EVPN_IMET_ROUTE. */
	uint8_t route_type;
	/* The MAC, or the PE's IPv4 address and two zeros. */
	uint8_t address[ETH_ALEN];
	/* The label of the best path. */
	uint32_t vni;
};

PREDECL_RBTREE_UNIQ(mac_orf_index_by_key);
PREDECL_HASH(mac_orf_index_by_dest);

/* One for each destination that has a best path. */
struct mac_orf_index_entry {
	struct mac_orf_index_by_key_item key_item;
	struct mac_orf_index_by_dest_item dest_item;
	struct mac_orf_index_key key;
	struct bgp_dest *dest;
};

typedef void (*mac_orf_index_listener)(const struct mac_orf_index_key *key);

/* `changed` hears of each key whose routes have changed. */
void mac_orf_index_init(mac_orf_index_listener changed);

/* Builds the index unless it exists, so that only a reflector pays for it. */
void mac_orf_index_start(struct bgp *bgp);
void mac_orf_index_stop(void);
size_t mac_orf_index_count(void);

/* The entries with a key, of any VNI if that is 0. Start with `previous` NULL. */
const struct mac_orf_index_entry *mac_orf_index_next(const struct mac_orf_index_key *key,
						     const struct mac_orf_index_entry *previous);

/* Visits all of the index for the keys of one VNI. */
void mac_orf_index_walk_vni(uint32_t vni, mac_orf_index_listener visit);

/* The path's extended communities, of which some are route targets. */
const struct vpls_rt *mac_orf_path_communities(const struct bgp_path_info *path, size_t *count);

#endif
