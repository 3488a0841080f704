// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "bgpd-etree/vpls/origin.h"
#include "bgpd-etree/vpls/restart.h"
#include "bgpd-etree/vpls/route.h"
#include "bgpd-etree/vpls/speaker.h"
#include "bgpd-etree/zebra/link.h"

#include "bgpd/bgp_aspath.h"
#include "bgpd/bgp_fsm.h"
#include "bgpd/bgp_nht.h"
#include "bgpd/bgp_packet.h"
#include "bgpd/bgp_vty.h"

/* The hooks fire before the change, and in bursts. */
#define UPDATE_DELAY_MS 20
/* No hook tells of a neighbour's silence, or of the end of its restart time. */
#define POLL_SECONDS 1

/* What zebra was last told. */
static struct vpls_speaker reported;
static bool replay_done;
static bool instance_has_our_routes;
static bool had_neighbors;
static bool (*import_idle)(void);
static struct event *update_timer, *sessions_reporter, *sessions_poll;

static void update(struct event *event);

static void schedule_update(void)
{
	event_add_timer_msec(bm->master, update, NULL, UPDATE_DELAY_MS, &update_timer);
}

/* With no neighbour, the configuration may be yet to come. */
static bool all_sent_end_of_rib(const struct bgp *bgp)
{
	struct listnode *node;
	struct peer *peer;
	bool any = false;

	for (ALL_LIST_ELEMENTS_RO(bgp->peer, node, peer)) {
		if (!vpls_neighbor_expected(peer))
			continue;
		if (!peer_established(peer->connection) ||
		    !CHECK_FLAG(peer->af_sflags[AFI_L2VPN][SAFI_VPLS], PEER_STATUS_EOR_RECEIVED))
			return false;
		any = true;
	}
	return any;
}

static bool routes_all_reported(struct bgp *bgp)
{
	if (!bgp_config_inprocess() && vpls_next_hops_answered(bgp) && import_idle())
		return true;

	/* None of those three has a hook, and none lasts. */
	schedule_update();
	return false;
}

/* A session outlives the route to its neighbour by the hold time. */
static bool has_route_to(const struct peer *peer)
{
	const struct bgp_nexthop_cache *next_hop;
	struct prefix host;

	if (!sockunion2hostprefix(&peer->connection->su, &host))
		return true;
	next_hop = bnc_find(&peer->bgp->nexthop_cache_table[family2afi(host.family)], &host, 0, 0);
	return !next_hop || vpls_next_hop_awaited(next_hop) ||
	       CHECK_FLAG(next_hop->flags, BGP_NEXTHOP_VALID);
}

/* When a link fails silently, the first hold timer ends while the others still run. */
static bool is_responsive(const struct peer *peer)
{
	return !peer->v_holdtime || 2 * (monotime(NULL) - peer->readtime) <= peer->v_holdtime;
}

static bool ended_by_notification(const struct peer *peer)
{
	return peer->last_reset == PEER_DOWN_NOTIFY_SEND ||
	       peer->last_reset == PEER_DOWN_NOTIFY_RECEIVED ||
	       peer->last_reset == PEER_DOWN_USER_RESET;
}

/* We keep its routes. Unless it has really restarted, it keeps ours only if we can restart too. */
static bool is_restarting(const struct peer *peer)
{
	return CHECK_FLAG(peer->sflags, PEER_STATUS_NSF_WAIT) &&
	       (CHECK_FLAG(peer->flags, PEER_FLAG_GRACEFUL_RESTART) ||
		!ended_by_notification(peer));
}

static void count_sessions(const struct bgp *bgp, struct vpls_speaker *speaker)
{
	bool any_kept = false;
	struct listnode *node;
	struct peer *peer;

	for (ALL_LIST_ELEMENTS_RO(bgp->peer, node, peer)) {
		bool established = peer_established(peer->connection);

		if (!CHECK_FLAG(peer->flags, PEER_FLAG_CONFIG_NODE) ||
		    !peer->afc[AFI_L2VPN][SAFI_VPLS])
			continue;
		speaker->neighbors++;
		if (!vpls_neighbor_expected(peer) || !has_route_to(peer))
			continue;
		speaker->sessions += established && is_responsive(peer);
		any_kept |= established || is_restarting(peer);
	}
	had_neighbors |= speaker->neighbors > 0;
	speaker->isolated = had_neighbors && !any_kept;
}

static struct vpls_speaker describe(struct bgp *bgp, bool may_converge)
{
	struct vpls_speaker speaker = { .version = VPLS_MESSAGE_VERSION,
					.isolated = had_neighbors };

	if (!bgp)
		return speaker;
	speaker.router_id = bgp->router_id;
	speaker.converged = replay_done && all_sent_end_of_rib(bgp) &&
			    (reported.converged || (may_converge && routes_all_reported(bgp)));
	count_sessions(bgp, &speaker);
	vpls_restart_describe(bgp, &speaker);
	return speaker;
}

static bool speakers_same(const struct vpls_speaker *a, const struct vpls_speaker *b)
{
	return a->router_id.s_addr == b->router_id.s_addr && a->converged == b->converged &&
	       a->connected == b->connected && a->restart_time == b->restart_time &&
	       a->longest_restart_time == b->longest_restart_time && a->neighbors == b->neighbors &&
	       a->sessions == b->sessions && a->isolated == b->isolated;
}

static void report(enum vpls_message_type type)
{
	vpls_speaker_encode(zebra_link_begin(type), &reported);
	zebra_link_send();
}

static void report_if_changed(struct vpls_speaker speaker)
{
	if (speakers_same(&speaker, &reported))
		return;
	if (speaker.converged)
		vpls_restart_converged();
	reported = speaker;
	report(VPLS_MESSAGE_SPEAKER);
}

void vpls_speaker_report_sessions(void)
{
	report_if_changed(describe(vpls_instance(), false));
}

static void report_sessions(struct event *event)
{
	vpls_speaker_report_sessions();
	if (reported.neighbors)
		event_add_timer(bm->master, report_sessions, NULL, POLL_SECONDS, &sessions_poll);
}

static void update(struct event *event)
{
	struct bgp *bgp = vpls_instance();
	struct vpls_speaker speaker = describe(bgp, true);

	if (bgp && !instance_has_our_routes) {
		instance_has_our_routes = true;
		vpls_origin_restore();
	}
	report_if_changed(speaker);
	event_add_timer(bm->master, report_sessions, NULL, POLL_SECONDS, &sessions_poll);
}

void vpls_speaker_hello(void)
{
	replay_done = false;
	reported = describe(vpls_instance(), false);
	report(VPLS_MESSAGE_HELLO);
}

void vpls_speaker_replay_done(void)
{
	replay_done = true;
	schedule_update();
}

bool vpls_path_is_relayed(const struct bgp_path_info *path)
{
	as_t origin = aspath_get_last_as(path->attr->aspath);

	return CHECK_FLAG(path->attr->flag, ATTR_FLAG_BIT(BGP_ATTR_ORIGINATOR_ID)) ||
	       (origin && origin != path->peer->as);
}

/* By `clear bgp` or a change of configuration, at either end. */
static bool was_reset(const struct peer *peer)
{
	return ended_by_notification(peer) && peer->notify.code == BGP_NOTIFY_CEASE &&
	       (peer->notify.subcode == BGP_NOTIFY_CEASE_ADMIN_RESET ||
		peer->notify.subcode == BGP_NOTIFY_CEASE_CONFIG_CHANGE);
}

enum vpls_loss vpls_path_loss(struct bgp_dest *dest, const struct peer *peer)
{
	const struct bgp_path_info *path = bgp_dest_get_bgp_path_info(dest);

	while (path && path->peer != peer)
		path = path->next;
	if (!path || peer == peer->bgp->peer_self)
		return VPLS_LOSS_PE_GONE;

	if (peer->connection->status == Deleted &&
	    !CHECK_FLAG(peer->flags, PEER_FLAG_DYNAMIC_NEIGHBOR))
		return VPLS_LOSS_NEIGHBOR_REMOVED;
	if (!peer_established(peer->connection)) {
		if (vpls_path_is_relayed(path))
			return VPLS_LOSS_RELAY_DOWN;
		return was_reset(peer) ? VPLS_LOSS_SESSION_RESET : VPLS_LOSS_PE_GONE;
	}
	/* A neighbour that returns without the F bit loses its stale routes at once. */
	if (CHECK_FLAG(path->flags, BGP_PATH_STALE) &&
	    !CHECK_FLAG(peer->af_sflags[AFI_L2VPN][SAFI_VPLS], PEER_STATUS_EOR_RECEIVED))
		return VPLS_LOSS_SESSION_RESET;
	return VPLS_LOSS_PE_GONE;
}

static int router_id_changing(struct bgp *bgp, bool withdraw)
{
	schedule_update();
	return 0;
}

static int instance_deleting(struct bgp *bgp)
{
	if (bgp == vpls_instance())
		instance_has_our_routes = false;
	schedule_update();
	return 0;
}

/* A multi-homed site must be blocked before the neighbour has withdrawn our routes. */
static void report_sessions_at_once(void)
{
	event_add_event(bm->master, report_sessions, NULL, 0, &sessions_reporter);
}

static int neighbor_route_changed(struct peer *peer, bool valid)
{
	report_sessions_at_once();
	return 0;
}

static int neighbor_changed(struct peer *peer)
{
	if (peer->connection->ostatus == Established)
		report_sessions_at_once();
	schedule_update();
	return 0;
}

/* End-of-RIB is an UPDATE, and a CAPABILITY may change the terms of graceful restart. */
static int packet_received(struct peer *peer, uint8_t type, bgp_size_t size, struct stream *s)
{
	if (type == BGP_MSG_CAPABILITY || (type == BGP_MSG_KEEPALIVE && !reported.sessions) ||
	    (type == BGP_MSG_UPDATE && peer->afc_nego[AFI_L2VPN][SAFI_VPLS] &&
	     !CHECK_FLAG(peer->af_sflags[AFI_L2VPN][SAFI_VPLS], PEER_STATUS_EOR_RECEIVED)))
		schedule_update();
	return 0;
}

void vpls_speaker_init(bool (*idle)(void))
{
	import_idle = idle;
	hook_register(bgp_routerid_update, router_id_changing);
	hook_register(bgp_inst_delete, instance_deleting);
	hook_register(peer_status_changed, neighbor_changed);
	hook_register(bgp_nht_peer_update, neighbor_route_changed);
	hook_register(bgp_packet_dump, packet_received);
}

void vpls_speaker_finish(void)
{
	hook_unregister(bgp_routerid_update, router_id_changing);
	hook_unregister(bgp_inst_delete, instance_deleting);
	hook_unregister(peer_status_changed, neighbor_changed);
	hook_unregister(bgp_nht_peer_update, neighbor_route_changed);
	hook_unregister(bgp_packet_dump, packet_received);
	event_cancel(&update_timer);
	event_cancel(&sessions_reporter);
	event_cancel(&sessions_poll);
}
