// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "bgpd-etree/evpn/ask.h"
#include "bgpd-etree/evpn/commands.h"
#include "bgpd-etree/evpn/default_entry.h"
#include "bgpd-etree/evpn/evpn.h"
#include "bgpd-etree/evpn/records.h"
#include "bgpd-etree/evpn/role.h"
#include "bgpd-etree/zebra_link.h"

#define WATCH_MS 250

static struct event *watch_timer;

static void forget_zebra(void)
{
	evpn_ask_forget_all();
	evpn_default_delete_all();
	evpn_records_discard();
	event_cancel(&watch_timer);
}

/* A default entry must not outlive the relay, and a zclient tells nobody that it has closed. */
static void watch_zebra(struct event *event)
{
	if (!zebra_link_is_up())
		forget_zebra();
	else if (evpn_default_count())
		event_add_timer_msec(bm->master, watch_zebra, NULL, WATCH_MS, &watch_timer);
}

static void take_record(const struct evpn_record *record)
{
	switch (record->kind) {
	case EVPN_RECORD_ASK:
	case EVPN_RECORD_ASK_BY_DATA:
		evpn_ask(record->vni, &record->mac, record->kind == EVPN_RECORD_ASK_BY_DATA);
		break;
	case EVPN_RECORD_FORGET:
		evpn_ask_forget(record->vni, &record->mac);
		break;
	case EVPN_RECORD_RESEND_DEFAULT:
		evpn_ask_resend_default(record->vni);
		break;
	case EVPN_RECORD_RELAY_ADD:
		evpn_default_add(record);
		watch_zebra(NULL);
		break;
	case EVPN_RECORD_RELAY_DELETE:
		evpn_default_delete(record->vni);
		break;
	case EVPN_RECORD_RELAYED:
		evpn_default_relayed(record);
		break;
	default:
		break;
	}
}

static bool zebra_spoke(uint32_t type, struct stream *payload)
{
	return evpn_records_decode(payload, take_record);
}

static void zebra_connected(void)
{
	forget_zebra();
	evpn_role_announce();
}

static struct zebra_link_listener listener = {
	.first_type = EVPN_MESSAGE_RECORDS,
	.last_type = EVPN_MESSAGE_RECORDS,
	.connected = zebra_connected,
	.received = zebra_spoke,
};

static void session_start(struct peer *peer)
{
	struct evpn_session *session = evpn_session_create(peer);

	if (evpn_peer_answers(peer))
		evpn_ask_replay(session);
	if (evpn_peer_asks(peer)) {
		evpn_index_start(peer->bgp);
		evpn_default_advertise_all();
	}
}

static int peer_changed(struct peer *peer)
{
	struct evpn_session *session = evpn_session_find(peer);
	const bool established = peer_established(peer->connection);

	if (session && !established)
		evpn_session_delete(session);
	else if (!session && established && (evpn_peer_answers(peer) || evpn_peer_asks(peer)))
		session_start(peer);
	evpn_role_review();
	return 0;
}

static int router_id_changing(struct bgp *bgp, bool before)
{
	if (bgp != evpn_instance())
		return 0;
	if (before)
		evpn_default_withdraw_all();
	else
		evpn_default_advertise_all();
	return 0;
}

static int instance_deleted(struct bgp *bgp)
{
	if (bgp->inst_type != BGP_INSTANCE_TYPE_DEFAULT)
		return 0;
	evpn_default_withdraw_all();
	evpn_index_stop();
	evpn_commands_reset();
	evpn_role_review();
	return 0;
}

void evpn_start(void)
{
	evpn_index_init(evpn_default_report);
	evpn_ask_init();
	evpn_commands_install();
	evpn_show_install();

	zebra_link_listen(&listener);
	hook_register(peer_status_changed, peer_changed);
	hook_register(bgp_routerid_update, router_id_changing);
	hook_register(bgp_inst_delete, instance_deleted);
}

void evpn_finish(void)
{
	struct evpn_session *session;

	hook_unregister(peer_status_changed, peer_changed);
	hook_unregister(bgp_routerid_update, router_id_changing);
	hook_unregister(bgp_inst_delete, instance_deleted);

	forget_zebra();
	evpn_role_finish();
	evpn_ask_finish();
	evpn_index_stop();
	while ((session = evpn_sessions_first(&evpn_sessions)))
		evpn_session_delete(session);
}
