// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "bgpd-etree/mac_orf/default_entry.h"
#include "bgpd-etree/mac_orf/records.h"
#include "bgpd-etree/mac_orf/reflector.h"

#include "bgpd/bgp_aspath.h"
#include "bgpd/bgp_attr.h"
#include "bgpd/bgp_ecommunity.h"
#include "bgpd/bgp_encap_types.h"
#include "bgpd/bgp_evpn_private.h"
#include "bgpd/bgp_label.h"

DEFINE_MTYPE_STATIC(BGPD, EVPN_DEFAULT_ENTRY, "EVPN default entry");

PREDECL_RBTREE_UNIQ(entries);

struct default_entry {
	struct entries_item item;
	uint32_t vni;
	/* As configured. For 0.0.0.0, bgpd puts each session's own address. */
	struct in_addr next_hop;
	struct vpls_rt configured_target;

	/* The rest is set while it is advertised. */
	struct bgp_path_info *path;
	struct vpls_rt target;
	uint16_t rd_number;
};

static int entry_compare(const struct default_entry *a, const struct default_entry *b)
{
	return numcmp(a->vni, b->vni);
}

DECLARE_RBTREE_UNIQ(entries, struct default_entry, item, entry_compare);

static struct entries_head entries = INIT_RBTREE_UNIQ(entries);

static struct default_entry *entry_find(uint32_t vni)
{
	const struct default_entry key = { .vni = vni };

	return entries_find(&entries, &key);
}

static bool belongs_to(const struct default_entry *entry, const struct bgp_path_info *path)
{
	size_t count;
	const struct vpls_rt *communities = mac_orf_path_communities(path, &count);

	for (size_t i = 0; i < count; i++)
		if (!memcmp(&communities[i], &entry->target, sizeof(entry->target)))
			return true;
	return false;
}

/* As a PE chooses among the routes of one MAC: RFC 7432 section 15. */
static bool is_better(struct attr *a, struct attr *b)
{
	const bool a_sticky = CHECK_FLAG(a->evpn_flags, ATTR_EVPN_FLAG_STICKY);
	const bool b_sticky = CHECK_FLAG(b->evpn_flags, ATTR_EVPN_FLAG_STICKY);

	if (a_sticky != b_sticky)
		return a_sticky;
	if (mac_mobility_seqnum(a) != mac_mobility_seqnum(b))
		return mac_mobility_seqnum(a) > mac_mobility_seqnum(b);
	return ntohl(a->mp_nexthop_global_in.s_addr) < ntohl(b->mp_nexthop_global_in.s_addr);
}

/* Of all RDs, the best path that a PE has advertised for the key in this EVPN. */
static struct attr *best_for(const struct default_entry *entry, const struct mac_orf_index_key *key)
{
	const struct mac_orf_index_entry *found = NULL;
	struct attr *best = NULL;

	while (entry->path && (found = mac_orf_index_next(key, found))) {
		struct bgp_path_info *path = bgp_dest_get_bgp_path_info(found->dest);

		for (; path; path = path->next)
			if (CHECK_FLAG(path->flags, BGP_PATH_SELECTED) &&
			    path->sub_type == BGP_ROUTE_NORMAL && belongs_to(entry, path) &&
			    (!best || is_better(path->attr, best)))
				best = path->attr;
	}
	return best;
}

void mac_orf_default_report(const struct mac_orf_index_key *key)
{
	const struct default_entry *entry = entry_find(key->vni);
	struct evpn_record record = { .vni = key->vni };
	const struct attr *best;

	if (!entry)
		return;
	best = best_for(entry, key);
	if (key->route_type == BGP_EVPN_IMET_ROUTE) {
		record.kind = best ? EVPN_RECORD_MEMBER_ADD : EVPN_RECORD_MEMBER_DELETE;
		memcpy(&record.address, key->address, sizeof(record.address));
	} else {
		record.kind = EVPN_RECORD_OWNER;
		memcpy(&record.mac, key->address, sizeof(record.mac));
		if (best)
			record.address = best->mp_nexthop_global_in;
	}
	mac_orf_records_send(&record);
}

/* A frame names its PE by the tunnel's address, which need not be that of the session. */
static struct mac_orf_session *session_of_pe(uint32_t vni, struct in_addr address)
{
	struct mac_orf_index_key key = { .route_type = BGP_EVPN_IMET_ROUTE, .vni = vni };
	const struct mac_orf_index_entry *found = NULL;

	memcpy(key.address, &address, sizeof(address));
	while ((found = mac_orf_index_next(&key, found))) {
		struct bgp_path_info *path = bgp_dest_get_bgp_path_info(found->dest);

		for (; path; path = path->next)
			if (mac_orf_received_from(path->peer) &&
			    !CHECK_FLAG(path->attr->flag, ATTR_FLAG_BIT(BGP_ATTR_ORIGINATOR_ID)))
				return mac_orf_session_find(path->peer);
	}
	return NULL;
}

void mac_orf_default_relayed(const struct evpn_record *record)
{
	const struct default_entry *entry = entry_find(record->vni);
	struct mac_orf_session *session = session_of_pe(record->vni, record->address);

	if (entry && entry->path && session)
		mac_orf_receive_by_data(session, &record->mac, &entry->target);
}

static struct vpls_rt target_of(const struct default_entry *entry, const struct bgp *bgp)
{
	static const struct vpls_rt unset;
	struct ecommunity_val derived;
	struct vpls_rt target;

	if (memcmp(&entry->configured_target, &unset, sizeof(unset)) != 0)
		return entry->configured_target;
	encode_route_target_as(bgp->as & 0xffff, entry->vni, &derived, true);
	memcpy(&target, &derived, sizeof(target));
	return target;
}

static struct attr *intern_attributes(const struct default_entry *entry, struct bgp *bgp)
{
	struct ecommunity *communities = ecommunity_new();
	struct ecommunity_val value;
	struct attr *interned;
	struct attr attr;

	encode_encap_extcomm(BGP_ENCAP_TYPE_VXLAN, &value);
	ecommunity_add_val(communities, &value, false, false);
	memcpy(&value, &entry->target, sizeof(value));
	ecommunity_add_val(communities, &value, false, false);

	bgp_attr_default_set(&attr, bgp, BGP_ORIGIN_IGP);
	attr.nexthop = entry->next_hop;
	attr.mp_nexthop_global_in = entry->next_hop;
	attr.mp_nexthop_len = BGP_ATTR_NHLEN_IPV4;
	attr.encap_tunneltype = BGP_ENCAP_TYPE_VXLAN;
	vni2label(entry->vni, &attr.label);
	bgp_attr_set_ecommunity(&attr, communities);

	interned = bgp_attr_intern(&attr);
	aspath_unintern(&attr.aspath);
	return interned;
}

/* Every VNI's route has the same prefix, so each needs an RD of its own. */
static struct bgp_dest *get_destination(struct default_entry *entry, struct bgp *bgp)
{
	struct prefix_rd rd = { .family = AF_UNSPEC, .prefixlen = 64 };
	struct prefix_evpn prefix;
	struct vpls_rd value;

	bf_assign_index(bm->rd_idspace, entry->rd_number);
	value = vpls_rd_from_address(bgp->router_id, entry->rd_number);
	memcpy(rd.val, &value, sizeof(rd.val));
	build_evpn_type2_prefix(&prefix, &(struct ethaddr){}, &(struct ipaddr){});
	return bgp_evpn_global_node_get(bgp->rib[AFI_L2VPN][SAFI_EVPN], AFI_L2VPN, SAFI_EVPN,
					&prefix, &rd, NULL);
}

static void advertise(struct default_entry *entry)
{
	struct bgp_labels labels = { .num_labels = 1 };
	struct bgp *bgp = mac_orf_instance();
	struct bgp_dest *dest;

	if (entry->path || !bgp || !bgp->router_id.s_addr)
		return;
	entry->target = target_of(entry, bgp);
	vni2label(entry->vni, &labels.label[0]);

	dest = get_destination(entry, bgp);
	entry->path = info_make(ZEBRA_ROUTE_BGP, BGP_ROUTE_STATIC, 0, bgp->peer_self,
				intern_attributes(entry, bgp), dest);
	SET_FLAG(entry->path->flags, BGP_PATH_VALID);
	bgp_path_info_extra_get(entry->path)->labels = bgp_labels_intern(&labels);
	bgp_path_info_add(dest, entry->path);
	bgp_process(bgp, dest, entry->path, AFI_L2VPN, SAFI_EVPN);
	bgp_dest_unlock_node(dest);

	mac_orf_index_start(bgp);
	mac_orf_index_walk_vni(entry->vni, mac_orf_default_report);
}

static void withdraw(struct default_entry *entry)
{
	struct bgp_path_info *path = entry->path;

	if (!path)
		return;
	entry->path = NULL;
	bgp_path_info_delete(path->net, path);
	bgp_process(path->peer->bgp, path->net, path, AFI_L2VPN, SAFI_EVPN);
	bf_release_index(bm->rd_idspace, entry->rd_number);
	mac_orf_index_walk_vni(entry->vni, mac_orf_default_report);
}

void mac_orf_default_delete(uint32_t vni)
{
	struct default_entry *entry = entry_find(vni);

	if (!entry)
		return;
	withdraw(entry);
	entries_del(&entries, entry);
	XFREE(MTYPE_EVPN_DEFAULT_ENTRY, entry);
}

void mac_orf_default_add(const struct evpn_record *record)
{
	struct default_entry *entry = XCALLOC(MTYPE_EVPN_DEFAULT_ENTRY, sizeof(*entry));

	mac_orf_default_delete(record->vni);
	entry->vni = record->vni;
	entry->next_hop = record->address;
	entry->configured_target = record->target;
	entries_add(&entries, entry);
	advertise(entry);
}

void mac_orf_default_delete_all(void)
{
	const struct default_entry *entry;

	while ((entry = entries_first(&entries)))
		mac_orf_default_delete(entry->vni);
}

void mac_orf_default_advertise_all(void)
{
	struct default_entry *entry;

	frr_each (entries, &entries, entry)
		advertise(entry);
}

void mac_orf_default_withdraw_all(void)
{
	struct default_entry *entry;

	frr_each (entries, &entries, entry)
		withdraw(entry);
}

size_t mac_orf_default_count(void)
{
	return entries_count(&entries);
}
