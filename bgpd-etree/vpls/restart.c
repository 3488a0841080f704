// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "bgpd-etree/vpls/origin.h"
#include "bgpd-etree/vpls/restart.h"
#include "bgpd-etree/vpls/route.h"
#include "bgpd-etree/zebra/link.h"

#include "bgpd/bgp_fsm.h"
#include "bgpd/bgp_open.h"
#include "bgpd/bgp_packet.h"

/* None of the things that end the deferral has a hook. */
#define DEFERRAL_POLL_MS 50
/* A zebra that has not answered by then has no module. */
#define WELCOME_SECONDS 5
/* For a neighbour that owes us no End-of-RIB, or may be waiting for ours. */
#define END_OF_RIB_WAIT_SECONDS 5

static bool welcomed, replayed, preserved, converged;
/* By monotime(). */
static time_t welcomed_at, deferred_at;
static bool deferral_over;
static struct event *deferral_poll;

static bool we_offer_restart(const struct peer *peer)
{
	return CHECK_FLAG(peer->flags, PEER_FLAG_GRACEFUL_RESTART);
}

static bool restart_configured(const struct bgp *bgp)
{
	struct listnode *node;
	struct peer *peer;

	for (ALL_LIST_ELEMENTS_RO(bgp->peer, node, peer))
		if (vpls_neighbor_expected(peer) && we_offer_restart(peer))
			return true;
	return false;
}

/* Whether one neighbour's routes may be passed on to another. */
static bool relays_routes(const struct bgp *bgp)
{
	struct listnode *node;
	struct peer *peer;

	for (ALL_LIST_ELEMENTS_RO(bgp->peer, node, peer))
		if (vpls_neighbor_expected(peer) &&
		    (peer->sort != BGP_PEER_IBGP ||
		     peer_af_flag_check(peer, AFI_L2VPN, SAFI_VPLS, PEER_FLAG_REFLECTOR_CLIENT)))
			return true;
	return false;
}

/* Such neighbours are not known until they connect. */
static bool takes_dynamic_neighbors(const struct bgp *bgp)
{
	struct peer_group *group;
	struct listnode *node;

	for (ALL_LIST_ELEMENTS_RO(bgp->group, node, group))
		if (group->conf->afc[AFI_L2VPN][SAFI_VPLS] &&
		    (listcount(group->listen_range[AFI_IP]) ||
		     listcount(group->listen_range[AFI_IP6])))
			return true;
	return false;
}

/* The configuration can say so for a reflector, but only zebra can for labels. */
static int forwarding_preserved(struct bgp *bgp)
{
	/* No neighbour can still hold routes from before this zebra. */
	bool renewed = converged || monotime(NULL) > welcomed_at + (time_t)bgp->restart_time;

	if (preserved || (welcomed && deferral_over && renewed))
		return true;
	return !vpls_origin_any() && bgp_gr_is_forwarding_preserved(bgp);
}

static bool initial_update_received(const struct peer *peer)
{
	if (!peer_established(peer->connection))
		return false;
	if (CHECK_FLAG(peer->af_sflags[AFI_L2VPN][SAFI_VPLS], PEER_STATUS_EOR_RECEIVED))
		return true;
	return (!CHECK_FLAG(peer->cap, PEER_CAP_RESTART_RCV) ||
		CHECK_FLAG(peer->cap, PEER_CAP_GRACEFUL_RESTART_R_BIT_RCV)) &&
	       monotime(NULL) > peer->uptime + END_OF_RIB_WAIT_SECONDS;
}

static bool all_initial_updates_received(const struct bgp *bgp)
{
	struct listnode *node;
	struct peer *peer;

	for (ALL_LIST_ELEMENTS_RO(bgp->peer, node, peer))
		if (vpls_neighbor_expected(peer) && !initial_update_received(peer))
			return false;
	return !takes_dynamic_neighbors(bgp);
}

static bool own_routes_known(void)
{
	if (welcomed)
		return replayed;
	return zebra_link_is_up() && monotime(NULL) > deferred_at + WELCOME_SECONDS;
}

/* At End-of-RIB the neighbours drop every stale route that we have not sent again. */
static bool table_complete(struct bgp *bgp)
{
	if (monotime(NULL) >= deferred_at + (time_t)MIN(bgp->select_defer_time, bgp->restart_time))
		return true;
	if (!restart_configured(bgp))
		return replayed || !welcomed;
	if (!own_routes_known() || bgp->mq->size)
		return false;
	if (!relays_routes(bgp) || !forwarding_preserved(bgp))
		return true;
	return all_initial_updates_received(bgp) && vpls_next_hops_answered(bgp);
}

static void poll_deferral(struct event *event)
{
	struct bgp *bgp = vpls_instance();

	if (!bgp)
		return;
	deferral_over = table_complete(bgp);
	if (deferral_over)
		bgp_send_delayed_eor(bgp);
	else
		event_add_timer_msec(bm->master, poll_deferral, NULL, DEFERRAL_POLL_MS,
				     &deferral_poll);
}

/* The deferral begins when the first session is ready for routes. */
static int updates_deferred(struct bgp *bgp)
{
	if (deferral_over)
		return false;
	if (!deferral_poll) {
		deferred_at = monotime(NULL);
		event_add_event(bm->master, poll_deferral, NULL, 0, &deferral_poll);
	}
	return true;
}

void vpls_restart_welcomed(bool forwarding)
{
	welcomed = true;
	welcomed_at = monotime(NULL);
	preserved = forwarding;
	converged = false;
}

void vpls_restart_replayed(void)
{
	replayed = true;
}

void vpls_restart_converged(void)
{
	converged = true;
}

void vpls_restart_describe(const struct bgp *bgp, struct vpls_speaker *speaker)
{
	bool all_help = true;
	struct listnode *node;
	struct peer *peer;

	for (ALL_LIST_ELEMENTS_RO(bgp->peer, node, peer)) {
		bool established = peer_established(peer->connection);
		bool restarting = CHECK_FLAG(peer->sflags, PEER_STATUS_NSF_WAIT);
		uint32_t ours = we_offer_restart(peer) ? bgp->restart_time : 0;
		uint32_t theirs = peer->nsf[AFI_L2VPN][SAFI_VPLS] ? peer->v_gr_restart : 0;

		if (!vpls_neighbor_expected(peer))
			continue;
		speaker->longest_restart_time = MAX(speaker->longest_restart_time,
						    MAX(ours, theirs));
		speaker->connected |= established;
		if (!established && !restarting)
			continue;
		all_help &= ours && (restarting || BGP_PEER_GRACEFUL_RESTART_CAPABLE(peer));
		speaker->restart_time = all_help ? ours : 0;
	}
}

void vpls_restart_init(void)
{
	hook_register(bgp_vpls_forwarding_preserved, forwarding_preserved);
	hook_register(bgp_vpls_updates_deferred, updates_deferred);
}

void vpls_restart_finish(void)
{
	hook_unregister(bgp_vpls_forwarding_preserved, forwarding_preserved);
	hook_unregister(bgp_vpls_updates_deferred, updates_deferred);
	event_cancel(&deferral_poll);
}
