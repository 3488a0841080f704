// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "bgpd-etree/vpls/route.h"

#include "bgpd/bgp_ecommunity.h"

enum label_slot {
	SLOT_BASE,
	/* The block size, and above it the bits that came with the base. */
	SLOT_SIZE,
	SLOT_COUNT,
};

#define LOW_BITS_SHIFT 16

struct bgp *vpls_instance(void)
{
	struct bgp *bgp = bgp_get_default();

	/* A deleted instance lingers, hidden, while it holds VPN routes. */
	return bgp && !IS_BGP_INSTANCE_HIDDEN(bgp) ? bgp : NULL;
}

struct prefix vpls_route_prefix(const struct vpls_nlri *nlri)
{
	struct prefix prefix = { .family = AF_VPLS, .prefixlen = VPLS_PREFIXLEN };
	struct vpls_addr *key = &prefix.u.prefix_vpls;
	uint32_t id = nlri->discovery ? nlri->pe_address.s_addr
				      : htonl((uint32_t)nlri->ve_id << 16 | nlri->block.offset);

	key->route_type = nlri->discovery ? VPLS_ROUTE_AUTO_DISCOVERY : VPLS_ROUTE_LABEL_BLOCK;
	memcpy(key->rd, &nlri->rd, sizeof(key->rd));
	memcpy(key->id, &id, sizeof(key->id));
	return prefix;
}

struct bgp_labels vpls_route_labels(const struct vpls_nlri *nlri)
{
	return (struct bgp_labels){
		.num_labels = nlri->discovery ? 0 : SLOT_COUNT,
		.label[SLOT_BASE] = nlri->block.base,
		.label[SLOT_SIZE] = nlri->low_bits << LOW_BITS_SHIFT | nlri->block.size,
	};
}

struct vpls_nlri vpls_route_nlri(const struct prefix *prefix, const struct bgp_labels *labels,
				 const struct attr *attr)
{
	const struct vpls_addr *key = &prefix->u.prefix_vpls;
	struct vpls_nlri nlri = { .discovery = key->route_type == VPLS_ROUTE_AUTO_DISCOVERY };
	uint32_t id;

	memcpy(&nlri.rd, key->rd, sizeof(nlri.rd));
	memcpy(&id, key->id, sizeof(id));
	if (nlri.discovery) {
		nlri.pe_address.s_addr = id;
		return nlri;
	}

	nlri.ve_id = ntohl(id) >> 16;
	nlri.block.offset = ntohl(id) & UINT16_MAX;
	if (labels && labels->num_labels == SLOT_COUNT) {
		nlri.block.base = labels->label[SLOT_BASE];
		nlri.block.size = labels->label[SLOT_SIZE] & UINT16_MAX;
		nlri.low_bits = labels->label[SLOT_SIZE] >> LOW_BITS_SHIFT;
	}
	if (attr && attr->nlri_trailer) {
		nlri.trailer = attr->nlri_trailer->val;
		nlri.trailer_size = attr->nlri_trailer->length;
	}
	return nlri;
}

struct ipaddr vpls_route_next_hop(const struct attr *attr)
{
	if (BGP_ATTR_MP_NEXTHOP_LEN_IP6(attr))
		return (struct ipaddr){ .ipa_type = IPADDR_V6,
					.ipaddr_v6 = attr->mp_nexthop_global };
	return (struct ipaddr){ .ipa_type = IPADDR_V4, .ipaddr_v4 = attr->nexthop };
}

void vpls_route_set_next_hop(struct attr *attr, const struct ipaddr *next_hop)
{
	bool ipv6 = IS_IPADDR_V6(next_hop);

	UNSET_FLAG(attr->flag, ATTR_FLAG_BIT(BGP_ATTR_NEXT_HOP));
	attr->mp_nexthop_len = ipv6 ? BGP_ATTR_NHLEN_IPV6_GLOBAL : BGP_ATTR_NHLEN_IPV4;
	attr->mp_nexthop_global = ipv6 ? next_hop->ipaddr_v6 : in6addr_any;
	attr->mp_nexthop_local = in6addr_any;
	attr->mp_nexthop_global_in.s_addr = ipv6 ? INADDR_ANY : next_hop->ipaddr_v4.s_addr;
	attr->nexthop = attr->mp_nexthop_global_in;
}

bool vpls_next_hop_awaited(const struct bgp_nexthop_cache *next_hop)
{
	return CHECK_FLAG(next_hop->flags, BGP_NEXTHOP_REGISTERED) && !next_hop->last_update;
}

bool vpls_next_hops_answered(struct bgp *bgp)
{
	struct bgp_nexthop_cache *next_hop;

	for (afi_t afi = AFI_IP; afi <= AFI_IP6; afi++)
		frr_each (bgp_nexthop_cache, &bgp->nexthop_cache_table[afi], next_hop)
			if (next_hop->path_count && vpls_next_hop_awaited(next_hop))
				return false;
	return true;
}

bool vpls_neighbor_expected(const struct peer *peer)
{
	if (!CHECK_FLAG(peer->flags, PEER_FLAG_CONFIG_NODE) || !peer->afc[AFI_L2VPN][SAFI_VPLS] ||
	    CHECK_FLAG(peer->flags, PEER_FLAG_SHUTDOWN))
		return false;
	return !peer_established(peer->connection) || peer->afc_nego[AFI_L2VPN][SAFI_VPLS];
}

struct vpls_signal vpls_route_signal(const struct attr *attr)
{
	const struct ecommunity *communities = bgp_attr_get_ecommunity(attr);
	struct vpls_signal signal = {};

	if (communities)
		vpls_communities_decode(communities->val, communities->size, &signal);
	if (bgp_attr_nlri_trailer_size(attr) == VPLS_NLRI_FLAG_SIZE) {
		signal.has_nlri_flags = true;
		signal.nlri_flags = attr->nlri_trailer->val[0];
	}
	return signal;
}
