// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/jhash.h"

#include "bgpd-etree/mac_orf/index.h"

#include "bgpd/bgp_attr.h"
#include "bgpd/bgp_ecommunity.h"
#include "bgpd/bgp_label.h"

DEFINE_MTYPE_STATIC(BGPD, EVPN_INDEX_ENTRY, "EVPN MAC index entry");

static int address_compare(const struct mac_orf_index_key *a, const struct mac_orf_index_key *b)
{
	if (a->route_type != b->route_type)
		return numcmp(a->route_type, b->route_type);
	return memcmp(a->address, b->address, sizeof(a->address));
}

static int dest_compare(const struct mac_orf_index_entry *a, const struct mac_orf_index_entry *b)
{
	return numcmp((uintptr_t)a->dest, (uintptr_t)b->dest);
}

static int key_compare(const struct mac_orf_index_entry *a, const struct mac_orf_index_entry *b)
{
	int order = address_compare(&a->key, &b->key);

	if (order)
		return order;
	return a->key.vni != b->key.vni ? numcmp(a->key.vni, b->key.vni) : dest_compare(a, b);
}

static uint32_t dest_hash(const struct mac_orf_index_entry *entry)
{
	const uint64_t address = (uintptr_t)entry->dest;

	return jhash_2words(address, address >> 32, 0);
}

DECLARE_RBTREE_UNIQ(mac_orf_index_by_key, struct mac_orf_index_entry, key_item, key_compare);
DECLARE_HASH(mac_orf_index_by_dest, struct mac_orf_index_entry, dest_item, dest_compare, dest_hash);

static struct mac_orf_index_by_key_head by_key;
static struct mac_orf_index_by_dest_head by_dest;
/* NULL while there is no index. */
static const struct bgp *indexed;
static mac_orf_index_listener on_change;

const struct vpls_rt *mac_orf_path_communities(const struct bgp_path_info *path, size_t *count)
{
	const struct ecommunity *communities = bgp_attr_get_ecommunity(path->attr);

	*count = communities ? communities->size : 0;
	return communities ? (const struct vpls_rt *)communities->val : NULL;
}

static bool key_of(const struct bgp_dest *dest, const struct bgp_path_info *path,
		   struct mac_orf_index_key *key)
{
	const struct evpn_addr *route = &bgp_dest_get_prefix(dest)->u.prefix_evpn;

	*key = (struct mac_orf_index_key){ .route_type = route->route_type };
	if (route->route_type == BGP_EVPN_MAC_IP_ROUTE) {
		memcpy(key->address, &route->macip_addr.mac, ETH_ALEN);
		if (BGP_PATH_INFO_NUM_LABELS(path))
			key->vni = label2vni(&path->extra->labels->label[0]);
		return true;
	}
	if (route->route_type == BGP_EVPN_IMET_ROUTE && IS_IPADDR_V4(&route->imet_addr.ip)) {
		memcpy(key->address, &route->imet_addr.ip.ipaddr_v4, IPV4_MAX_BYTELEN);
		key->vni = label2vni(&path->attr->label);
		return true;
	}
	return false;
}

static void entry_add(struct bgp_dest *dest, const struct mac_orf_index_key *key)
{
	struct mac_orf_index_entry *entry = XCALLOC(MTYPE_EVPN_INDEX_ENTRY, sizeof(*entry));

	entry->key = *key;
	entry->dest = bgp_dest_lock_node(dest);
	mac_orf_index_by_key_add(&by_key, entry);
	mac_orf_index_by_dest_add(&by_dest, entry);
}

static void entry_delete(struct mac_orf_index_entry *entry)
{
	mac_orf_index_by_key_del(&by_key, entry);
	mac_orf_index_by_dest_del(&by_dest, entry);
	bgp_dest_unlock_node(entry->dest);
	XFREE(MTYPE_EVPN_INDEX_ENTRY, entry);
}

static int route_updated(struct bgp *bgp, afi_t afi, safi_t safi, struct bgp_dest *dest,
			 struct bgp_path_info *old_best, struct bgp_path_info *best)
{
	const struct mac_orf_index_entry wanted = { .dest = dest };
	struct mac_orf_index_entry *entry;
	struct mac_orf_index_key key;
	bool present;

	if (bgp != indexed || safi != SAFI_EVPN)
		return 0;
	entry = mac_orf_index_by_dest_find(&by_dest, &wanted);
	present = best && key_of(dest, best, &key);

	if (entry && (!present || entry->key.vni != key.vni)) {
		const struct mac_orf_index_key old_key = entry->key;

		entry_delete(entry);
		entry = NULL;
		on_change(&old_key);
	}
	if (present && !entry)
		entry_add(dest, &key);
	if (present)
		on_change(&key);
	return 0;
}

static void add_table(const struct bgp_table *table)
{
	for (struct bgp_dest *dest = bgp_table_top(table); dest; dest = bgp_route_next(dest)) {
		const struct bgp_path_info *path = bgp_dest_get_bgp_path_info(dest);
		struct mac_orf_index_key key;

		while (path && !CHECK_FLAG(path->flags, BGP_PATH_SELECTED))
			path = path->next;
		if (path && key_of(dest, path, &key))
			entry_add(dest, &key);
	}
}

void mac_orf_index_start(struct bgp *bgp)
{
	if (indexed)
		return;
	indexed = bgp;
	for (struct bgp_dest *rd = bgp_table_top(bgp->rib[AFI_L2VPN][SAFI_EVPN]); rd;
	     rd = bgp_route_next(rd))
		if (bgp_dest_get_bgp_table_info(rd))
			add_table(bgp_dest_get_bgp_table_info(rd));
}

void mac_orf_index_stop(void)
{
	struct mac_orf_index_entry *entry;

	while ((entry = mac_orf_index_by_key_first(&by_key)))
		entry_delete(entry);
	indexed = NULL;
}

size_t mac_orf_index_count(void)
{
	return mac_orf_index_by_key_count(&by_key);
}

const struct mac_orf_index_entry *mac_orf_index_next(const struct mac_orf_index_key *key,
						     const struct mac_orf_index_entry *previous)
{
	const struct mac_orf_index_entry start = { .key = *key };
	const struct mac_orf_index_entry *entry;

	entry = previous ? mac_orf_index_by_key_const_next(&by_key, previous)
			 : mac_orf_index_by_key_const_find_gteq(&by_key, &start);
	if (!entry || address_compare(&entry->key, key) || (key->vni && entry->key.vni != key->vni))
		return NULL;
	return entry;
}

void mac_orf_index_walk_vni(uint32_t vni, mac_orf_index_listener visit)
{
	const struct mac_orf_index_key *last = NULL;
	struct mac_orf_index_entry *entry;

	frr_each (mac_orf_index_by_key, &by_key, entry) {
		if (entry->key.vni != vni || (last && !address_compare(last, &entry->key)))
			continue;
		last = &entry->key;
		visit(last);
	}
}

void mac_orf_index_init(mac_orf_index_listener changed)
{
	on_change = changed;
	mac_orf_index_by_key_init(&by_key);
	mac_orf_index_by_dest_init(&by_dest);
	hook_register(bgp_route_update, route_updated);
}
