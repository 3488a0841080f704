// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * EVPN MAC routes on demand: an outbound route filter (RFC 5291) by MAC and
 * route target, for the MAC/IP routes of RFC 7432.
 *
 * On a PE, zebra decides which MACs are needed, and request.c sends them as
 * ORFs. On a reflector, reflector.c keeps each neighbour's filter and finds the
 * requested routes in index.c; default_entry.c advertises the all-zero MAC, and
 * tells zebra's relay who owns a MAC. A reflector that gets its requests only
 * as ORFs needs no zebra.
 *
 * bgpd owns the routes, and the rest of EVPN is its own. Other route types are
 * not filtered, and only the default instance is served.
 */
#include <zebra.h>

#include "bgpd-etree/mac_orf/commands.h"
#include "bgpd-etree/mac_orf/default_entry.h"
#include "bgpd-etree/mac_orf/mac_orf.h"
#include "bgpd-etree/mac_orf/records.h"
#include "bgpd-etree/mac_orf/request.h"
#include "bgpd-etree/mac_orf/role.h"
#include "bgpd-etree/zebra/link.h"

#define WATCH_MS 250

static struct event *watch_timer;

static void forget_zebra(void)
{
	mac_orf_request_delete_all();
	mac_orf_default_delete_all();
	mac_orf_records_discard();
	event_cancel(&watch_timer);
}

/* A default entry must not outlive the relay, and a zclient tells nobody that it has closed. */
static void watch_zebra(struct event *event)
{
	if (!zebra_link_is_up())
		forget_zebra();
	else if (mac_orf_default_count())
		event_add_timer_msec(bm->master, watch_zebra, NULL, WATCH_MS, &watch_timer);
}

static void take_record(const struct evpn_record *record)
{
	switch (record->kind) {
	case EVPN_RECORD_ASK:
	case EVPN_RECORD_ASK_BY_DATA:
		mac_orf_request_add(record->vni, &record->mac,
				    record->kind == EVPN_RECORD_ASK_BY_DATA);
		break;
	case EVPN_RECORD_FORGET:
		mac_orf_request_delete(record->vni, &record->mac);
		break;
	case EVPN_RECORD_RESEND_DEFAULT:
		mac_orf_request_resend_default(record->vni);
		break;
	case EVPN_RECORD_RELAY_ADD:
		mac_orf_default_add(record);
		watch_zebra(NULL);
		break;
	case EVPN_RECORD_RELAY_DELETE:
		mac_orf_default_delete(record->vni);
		break;
	case EVPN_RECORD_RELAYED:
		mac_orf_default_relayed(record);
		break;
	default:
		break;
	}
}

static bool zebra_sent(uint32_t type, struct stream *payload)
{
	return evpn_records_decode(payload, take_record);
}

static void zebra_connected(void)
{
	forget_zebra();
	mac_orf_role_announce();
}

static struct zebra_link_listener listener = {
	.first_type = EVPN_MESSAGE_RECORDS,
	.last_type = EVPN_MESSAGE_RECORDS,
	.connected = zebra_connected,
	.received = zebra_sent,
};

static void session_start(struct peer *peer)
{
	struct mac_orf_session *session = mac_orf_session_create(peer);

	if (mac_orf_sent_to(peer))
		mac_orf_request_replay(session);
	if (mac_orf_received_from(peer)) {
		mac_orf_index_start(peer->bgp);
		mac_orf_default_advertise_all();
	}
}

static int peer_changed(struct peer *peer)
{
	struct mac_orf_session *session = mac_orf_session_find(peer);
	const bool established = peer_established(peer->connection);

	if (session && !established)
		mac_orf_session_delete(session);
	else if (!session && established && (mac_orf_sent_to(peer) || mac_orf_received_from(peer)))
		session_start(peer);
	mac_orf_role_update();
	return 0;
}

static int router_id_changing(struct bgp *bgp, bool before)
{
	if (bgp != mac_orf_instance())
		return 0;
	if (before)
		mac_orf_default_withdraw_all();
	else
		mac_orf_default_advertise_all();
	return 0;
}

static int instance_deleted(struct bgp *bgp)
{
	if (bgp->inst_type != BGP_INSTANCE_TYPE_DEFAULT)
		return 0;
	mac_orf_default_withdraw_all();
	mac_orf_index_stop();
	mac_orf_commands_reset();
	mac_orf_role_update();
	return 0;
}

void mac_orf_start(void)
{
	mac_orf_index_init(mac_orf_default_report);
	mac_orf_request_init();
	mac_orf_commands_install();
	mac_orf_show_install();

	zebra_link_listen(&listener);
	hook_register(peer_status_changed, peer_changed);
	hook_register(bgp_routerid_update, router_id_changing);
	hook_register(bgp_inst_delete, instance_deleted);
}

void mac_orf_finish(void)
{
	struct mac_orf_session *session;

	hook_unregister(peer_status_changed, peer_changed);
	hook_unregister(bgp_routerid_update, router_id_changing);
	hook_unregister(bgp_inst_delete, instance_deleted);

	forget_zebra();
	mac_orf_role_finish();
	mac_orf_request_finish();
	mac_orf_index_stop();
	while ((session = mac_orf_sessions_first(&mac_orf_sessions)))
		mac_orf_session_delete(session);
}
