// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "bgpd-etree/vpls_import.h"
#include "bgpd-etree/vpls_origin.h"
#include "bgpd-etree/vpls_route.h"
#include "bgpd-etree/vpls_speaker.h"
#include "bgpd-etree/zebra_link.h"

#include "bgpd/bgp_fsm.h"
#include "bgpd/bgp_nexthop.h"
#include "bgpd/bgp_packet.h"
#include "bgpd/bgp_vty.h"

/* The hooks fire before the change, and in bursts. */
#define REVIEW_DELAY_MS 20

/* What zebra was last told. */
static struct vpls_speaker reported = { .version = VPLS_MESSAGE_VERSION };
static bool replay_done;
static bool instance_has_our_routes;
static struct event *review_timer;

static void review(struct event *event);

static void review_soon(void)
{
	event_add_timer_msec(bm->master, review, NULL, REVIEW_DELAY_MS, &review_timer);
}

static bool neighbor_expected(const struct peer *peer)
{
	if (!CHECK_FLAG(peer->flags, PEER_FLAG_CONFIG_NODE) || !peer->afc[AFI_L2VPN][SAFI_VPLS] ||
	    CHECK_FLAG(peer->flags, PEER_FLAG_SHUTDOWN))
		return false;
	return !peer_established(peer->connection) || peer->afc_nego[AFI_L2VPN][SAFI_VPLS];
}

/* With no neighbour, the configuration may be yet to come. */
static bool all_sent_end_of_rib(const struct bgp *bgp)
{
	struct listnode *node;
	struct peer *peer;
	bool any = false;

	for (ALL_LIST_ELEMENTS_RO(bgp->peer, node, peer)) {
		if (!neighbor_expected(peer))
			continue;
		if (!peer_established(peer->connection) ||
		    !CHECK_FLAG(peer->af_sflags[AFI_L2VPN][SAFI_VPLS], PEER_STATUS_EOR_RECEIVED))
			return false;
		any = true;
	}
	return any;
}

/* A route is held back until zebra has said whether its next hop can be reached. */
static bool next_hops_answered(struct bgp *bgp)
{
	struct bgp_nexthop_cache *next_hop;

	for (afi_t afi = AFI_IP; afi <= AFI_IP6; afi++)
		frr_each (bgp_nexthop_cache, &bgp->nexthop_cache_table[afi], next_hop)
			if (CHECK_FLAG(next_hop->flags, BGP_NEXTHOP_REGISTERED) &&
			    next_hop->path_count && !next_hop->last_update)
				return false;
	return true;
}

static bool has_converged(struct bgp *bgp)
{
	if (!bgp || !replay_done || !all_sent_end_of_rib(bgp))
		return false;
	if (reported.converged ||
	    (!bgp_config_inprocess() && next_hops_answered(bgp) && vpls_import_idle()))
		return true;

	/* None of those three has a hook, and none lasts. */
	review_soon();
	return false;
}

static struct in_addr router_id(const struct bgp *bgp)
{
	return bgp ? bgp->router_id : (struct in_addr){};
}

static void report(enum vpls_message_type type)
{
	vpls_speaker_encode(zebra_link_begin(type), &reported);
	zebra_link_send();
}

static void review(struct event *event)
{
	struct bgp *bgp = vpls_instance();
	bool converged = has_converged(bgp);

	if (bgp && !instance_has_our_routes) {
		instance_has_our_routes = true;
		vpls_origin_restore();
	}

	if (converged == reported.converged && router_id(bgp).s_addr == reported.router_id.s_addr)
		return;
	reported.converged = converged;
	reported.router_id = router_id(bgp);
	report(VPLS_MESSAGE_SPEAKER);
}

void vpls_speaker_hello(void)
{
	replay_done = false;
	reported.converged = false;
	reported.router_id = router_id(vpls_instance());
	report(VPLS_MESSAGE_HELLO);
}

void vpls_speaker_replay_done(void)
{
	replay_done = true;
	review_soon();
}

static int router_id_changing(struct bgp *bgp, bool withdraw)
{
	review_soon();
	return 0;
}

static int instance_deleting(struct bgp *bgp)
{
	if (bgp == vpls_instance())
		instance_has_our_routes = false;
	review_soon();
	return 0;
}

static int neighbor_changed(struct peer *peer)
{
	review_soon();
	return 0;
}

/* End-of-RIB is an UPDATE. */
static int packet_received(struct peer *peer, uint8_t type, bgp_size_t size, struct stream *s)
{
	if (type == BGP_MSG_UPDATE && peer->afc_nego[AFI_L2VPN][SAFI_VPLS] &&
	    !CHECK_FLAG(peer->af_sflags[AFI_L2VPN][SAFI_VPLS], PEER_STATUS_EOR_RECEIVED))
		review_soon();
	return 0;
}

void vpls_speaker_init(void)
{
	hook_register(bgp_routerid_update, router_id_changing);
	hook_register(bgp_inst_delete, instance_deleting);
	hook_register(peer_status_changed, neighbor_changed);
	hook_register(bgp_packet_dump, packet_received);
}

void vpls_speaker_finish(void)
{
	hook_unregister(bgp_routerid_update, router_id_changing);
	hook_unregister(bgp_inst_delete, instance_deleting);
	hook_unregister(peer_status_changed, neighbor_changed);
	hook_unregister(bgp_packet_dump, packet_received);
	event_cancel(&review_timer);
}
