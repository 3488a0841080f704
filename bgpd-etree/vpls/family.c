// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/command.h"

#include "bgpd-etree/vpls/family.h"
#include "bgpd-etree/vpls/route.h"

#include "bgpd/bgp_errors.h"
#include "bgpd/bgp_vty.h"

#include "bgpd-etree/vpls/family_clippy.c"

/* Any route that we take must fit a withdrawal of the standard size. */
#define TRAILER_SIZE_MAX  2048
#define LIMIT_LOG_SECONDS 60

static void route_withdraw(struct peer *peer, const struct vpls_nlri *nlri, uint32_t path_id)
{
	struct prefix prefix = vpls_route_prefix(nlri);

	bgp_withdraw(peer, &prefix, path_id, AFI_L2VPN, SAFI_VPLS, ZEBRA_ROUTE_BGP,
		     BGP_ROUTE_NORMAL, NULL, NULL, 0);
}

/* The one address that MP_REACH_NLRI gives for the PE, whichever form it came in. */
static struct ipaddr received_next_hop(const struct attr *attr)
{
	struct ipaddr next_hop = { .ipa_type = IPADDR_V4, .ipaddr_v4 = attr->mp_nexthop_global_in };

	if (!BGP_ATTR_MP_NEXTHOP_LEN_IP6(attr))
		return next_hop;
	if (!IS_MAPPED_IPV6(&attr->mp_nexthop_global))
		return vpls_route_next_hop(attr);
	ipv4_mapped_ipv6_to_ipv4(&attr->mp_nexthop_global, &next_hop.ipaddr_v4);
	return next_hop;
}

bool vpls_neighbor_at_limit(struct peer *peer)
{
	return peer->pcount[AFI_L2VPN][SAFI_VPLS] >= VPLS_NEIGHBOR_ROUTES_MAX &&
	       !peer_af_flag_check(peer, AFI_L2VPN, SAFI_VPLS, PEER_FLAG_MAX_PREFIX);
}

static bool route_held(const struct peer *peer, const struct prefix *prefix, uint32_t path_id)
{
	struct bgp_dest *dest = bgp_node_lookup(vpls_table(peer->bgp), prefix);
	struct bgp_path_info *path;

	if (!dest)
		return false;
	path = bgp_dest_get_bgp_path_info(dest);
	while (path && (path->peer != peer || path->addpath_rx_id != path_id))
		path = path->next;
	bgp_dest_unlock_node(dest);
	return path;
}

/* The session stays, since it may be a reflector's, with every other PE's routes on it. */
static void log_limit(struct peer *peer)
{
	static time_t quiet_until;

	if (monotime(NULL) < quiet_until)
		return;
	quiet_until = monotime(NULL) + LIMIT_LOG_SECONDS;
	zlog_warn(
		"%pBP has sent %d VPLS routes; ignoring further ones, as it has no maximum-prefix",
		peer, VPLS_NEIGHBOR_ROUTES_MAX);
}

static void route_update(struct peer *peer, const struct vpls_nlri *nlri, uint32_t path_id,
			 const struct attr *received)
{
	struct prefix prefix = vpls_route_prefix(nlri);
	struct bgp_labels labels = vpls_route_labels(nlri);
	struct ipaddr next_hop = received_next_hop(received);
	struct attr attr = *received;

	if (nlri->trailer_size > TRAILER_SIZE_MAX) {
		flog_err(
			EC_BGP_UPDATE_RCV,
			"%pBP sent VPLS route %pFX with %zu octets of TLVs, and the limit is %u; treating it as withdrawn",
			peer, &prefix, nlri->trailer_size, TRAILER_SIZE_MAX);
		route_withdraw(peer, nlri, path_id);
		return;
	}

	if (vpls_neighbor_at_limit(peer) && !route_held(peer, &prefix, path_id)) {
		log_limit(peer);
		return;
	}

	vpls_route_set_next_hop(&attr, &next_hop);
	attr.nlri_trailer = bgp_nlri_trailer_intern(nlri->trailer, nlri->trailer_size);
	bgp_update(peer, &prefix, path_id, &attr, AFI_L2VPN, SAFI_VPLS, ZEBRA_ROUTE_BGP,
		   BGP_ROUTE_NORMAL, NULL, labels.label, labels.num_labels, 0, NULL);
	bgp_nlri_trailer_unintern(&attr.nlri_trailer);
}

static const char *framing_fault(struct vpls_nlri_reader reader)
{
	if (vpls_nlri_has_short_lengths(reader))
		return "its length seems to be one octet, not two, as old Cisco IOS sends without \"neighbor ... prefix-length-size 2\"";

	reader.path_ids = !reader.path_ids;
	if (vpls_nlri_well_framed(reader))
		return "its length runs past the attribute; the two ends seem to disagree on ADD-PATH";
	return "its length runs past the attribute";
}

static int family_parse(struct peer *peer, struct attr *attr, struct bgp_nlri *packet)
{
	struct vpls_nlri_reader reader = {
		.next = packet->nlri,
		.left = packet->length,
		.path_ids = bgp_addpath_encode_rx(peer, AFI_L2VPN, SAFI_VPLS),
	};
	unsigned int unknown = 0;

	/* RFC 7606 §5.3: the routes cannot be told apart, so none can be treated as withdrawn. */
	if (!vpls_nlri_well_framed(reader)) {
		flog_err(EC_BGP_UPDATE_RCV, "%pBP sent a malformed VPLS NLRI: %s", peer,
			 framing_fault(reader));
		return BGP_NLRI_PARSE_ERROR_PACKET_OVERFLOW;
	}

	while (reader.left) {
		struct vpls_nlri nlri;
		uint32_t path_id;

		if (vpls_nlri_read(&reader, &nlri, &path_id) != VPLS_NLRI_OK)
			unknown++;
		else if (attr)
			route_update(peer, &nlri, path_id, attr);
		else
			route_withdraw(peer, &nlri, path_id);

		if (CHECK_FLAG(peer->sflags, PEER_STATUS_PREFIX_OVERFLOW))
			return BGP_NLRI_PARSE_ERROR_PREFIX_OVERFLOW;
	}

	/* RFC 7606 §5.4: the length is this family's route type, and unknown types are dropped. */
	if (unknown)
		flog_err(
			EC_BGP_UPDATE_RCV,
			"%pBP sent %u VPLS NLRIs of an unknown kind, neither 12 nor at least 17 octets long; ignoring them",
			peer, unknown);
	return BGP_NLRI_PARSE_OK;
}

static void family_encode(struct stream *s, const struct prefix *prefix, const mpls_label_t *label,
			  uint8_t num_labels, const struct attr *attr)
{
	struct bgp_labels labels = { .num_labels = num_labels };
	struct vpls_nlri nlri;

	for (size_t i = 0; i < num_labels; i++)
		labels.label[i] = label[i];
	nlri = vpls_route_nlri(prefix, &labels, attr);
	vpls_nlri_write(s, &nlri);
}

/* The flag octet makes other implementations drop the route or the session. */
static void family_announce(struct peer *peer, struct attr *attr)
{
	if (bgp_attr_nlri_trailer_size(attr) == VPLS_NLRI_FLAG_SIZE &&
	    !peer_af_flag_check(peer, AFI_L2VPN, SAFI_VPLS, PEER_FLAG_VPLS_NLRI_FLAG))
		attr->nlri_trailer = NULL;
}

static void family_config_write_peer(struct vty *vty, struct peer *peer, const char *name)
{
	if (peergroup_af_flag_check(peer, AFI_L2VPN, SAFI_VPLS, PEER_FLAG_VPLS_NLRI_FLAG))
		vty_out(vty, "  neighbor %s send-nlri-flag\n", name);
	if (peergroup_af_flag_check(peer, AFI_L2VPN, SAFI_VPLS, PEER_FLAG_VPLS_PACK_NLRI))
		vty_out(vty, "  neighbor %s pack-nlri\n", name);
}

DEFPY(vpls_neighbor_nlri, vpls_neighbor_nlri_cmd,
      "[no] neighbor <A.B.C.D|X:X::X:X|WORD>$neighbor <send-nlri-flag$flag_octet|pack-nlri>",
      NO_STR
      NEIGHBOR_STR
      NEIGHBOR_ADDR_STR2
      "Send the pre-standard E-Tree flag octet, which other implementations reject\n"
      "Send several routes in one UPDATE, which some implementations reject\n")
{
	uint64_t flag = flag_octet ? PEER_FLAG_VPLS_NLRI_FLAG : PEER_FLAG_VPLS_PACK_NLRI;
	struct peer *peer = peer_and_group_lookup_vty(vty, neighbor);

	if (!peer)
		return CMD_WARNING_CONFIG_FAILED;
	if (no)
		return bgp_vty_return(vty, peer_af_flag_unset(peer, AFI_L2VPN, SAFI_VPLS, flag));
	return bgp_vty_return(vty, peer_af_flag_set(peer, AFI_L2VPN, SAFI_VPLS, flag));
}

void vpls_family_init(void)
{
	static const struct bgp_vpls_ops ops = {
		.parse = family_parse,
		.encode = family_encode,
		.announce = family_announce,
		.config_write_peer = family_config_write_peer,
	};

	bgp_vpls_ops = &ops;
	install_element(BGP_VPLS_NODE, &vpls_neighbor_nlri_cmd);
}
