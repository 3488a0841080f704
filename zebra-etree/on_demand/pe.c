// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A MAC that moves here must be advertised with a sequence number above that of
 * its present route (RFC 7432 section 15), which this PE does not have. So a new
 * local MAC is asked for, and held back from BGP until the route comes or
 * mobility-wait has passed: a reflector never says that it has none. The
 * request stays while the MAC is local, so that a move away is seen too.
 */
#include <zebra.h>

#include "zebra-etree/frr/zebra.h"
#include "zebra-etree/on_demand/config.h"
#include "zebra-etree/on_demand/on_demand.h"
#include "zebra-etree/on_demand/requests.h"
#include "zebra-etree/on_demand/speaker.h"

/* A remote path with one of these is not the old place of a MAC that has moved. */
#define NO_MOVE_FLAGS (ZEBRA_MACIP_TYPE_STICKY | ZEBRA_MACIP_TYPE_GW | ZEBRA_MACIP_TYPE_SYNC_PATH)

enum evpn_record_kind on_demand_role = EVPN_RECORD_ROLE_OFF;
static struct event *tick_timer;

static bool is_on(void)
{
	return on_demand_role != EVPN_RECORD_ROLE_OFF;
}

/* `hold` is for a MAC that BGP does not have yet. Returns whether it is held. */
static bool ask_for_local(struct edge_vni *vni, const struct ethaddr *mac, bool hold)
{
	struct mac_request *request = mac_request_find(vni, mac);
	const enum evpn_mac_place before = request ? request->place : EVPN_MAC_UNKNOWN;

	if (before == EVPN_MAC_LOCAL)
		return request->held;
	if (!request)
		request = mac_request_add(vni, mac, EVPN_MAC_LOCAL);
	if (!request) {
		vni->owes_local_macs = true;
		return false;
	}

	mac_request_set_place(request, EVPN_MAC_LOCAL);
	if (before == EVPN_MAC_UNKNOWN || request->by_data)
		mac_request_ask_by_orf(request);
	request->held = hold && before == EVPN_MAC_UNKNOWN;
	return request->held;
}

/* zebra no longer has the MAC in that place. */
static void mac_left(struct edge_vni *vni, const struct ethaddr *mac, enum evpn_mac_place place)
{
	struct mac_request *request = mac_request_find(vni, mac);

	if (request && request->place == place)
		mac_request_set_place(request, EVPN_MAC_UNKNOWN);
}

static int local_mac_changed(uint32_t id, const struct ethaddr *address, const struct ipaddr *ip,
			     bool add)
{
	bool hold = on_demand_role == EVPN_RECORD_ROLE_ASKING && on_demand_config.mobility_wait;
	struct edge_vni *vni = edge_vni_find(id);
	struct evpn_mac_facts mac;

	if (vni && !add && !ip)
		mac_left(vni, address, EVPN_MAC_LOCAL);
	if (!vni || !add || !is_on())
		return 0;
	mac = evpn_mac_facts(vni->zevpn, address);
	return mac.local_host && ask_for_local(vni, address, hold && !mac.sticky);
}

/* What was asked by data is asked again, since that reflector no longer relays. */
static void set_relay(struct edge_vni *vni, struct in_addr relay)
{
	struct mac_request *request;

	if (IPV4_ADDR_SAME(&vni->relay, &relay))
		return;
	vni->relay = relay;
	edge_reconcile_vni(vni);
	frr_each (mac_requests, &vni->requests, request)
		if (request->by_data)
			mac_request_ask_by_orf(request);
}

static int remote_mac_added(struct zebra_evpn *zevpn, const struct ethaddr *address,
			    struct in_addr vtep, uint8_t flags, uint32_t seq)
{
	struct edge_vni *vni = edge_vni_find(evpn_facts(zevpn).vni);
	const struct evpn_mac_facts mac = evpn_mac_facts(zevpn, address);
	struct mac_request *request;

	if (!vni)
		return 0;
	if (is_zero_mac(address)) {
		set_relay(vni, vtep);
		return 1;
	}

	request = mac_request_find(vni, address);
	if (request && mac.local_host && request->held && !CHECK_FLAG(flags, NO_MOVE_FLAGS)) {
		/* The route is where the MAC was before it came here. */
		evpn_mac_raise_sequence(zevpn, address, seq + 1);
		mac_request_counters.moves++;
		mac_request_release(request);
		return 1;
	}
	if (request && mac.local_host)
		mac_request_release(request);
	if (CHECK_FLAG(flags, ZEBRA_MACIP_TYPE_SYNC_PATH))
		return 0;

	if (request)
		mac_request_set_place(request, EVPN_MAC_REMOTE);
	/* While a MAC is given up, one reflector's path stands in for the other's: no news. */
	if (!request && is_on() && vni->relay.s_addr && !mac.remote)
		mac_request_adopt(vni, address);
	return 0;
}

static int remote_mac_deleted(struct zebra_evpn *zevpn, const struct ethaddr *address)
{
	struct edge_vni *vni = edge_vni_find(evpn_facts(zevpn).vni);

	if (vni && is_zero_mac(address))
		set_relay(vni, (struct in_addr){});
	else if (vni)
		mac_left(vni, address, EVPN_MAC_REMOTE);
	return 0;
}

static void vni_remove(struct edge_vni *vni)
{
	mac_requests_clear(vni, true);
	edge_vni_delete(vni);
}

void on_demand_pe_forget_vnis(void)
{
	while (edge_vnis_count(&edge_vnis))
		vni_remove(edge_vnis_first(&edge_vnis));
}

/* Makes up for what happened in the VNI before it was followed. */
static void vni_catch_up(struct edge_vni *vni)
{
	vni->owes_local_macs = true;
	if (is_on())
		on_demand_speaker_send(
			&(struct evpn_record){ EVPN_RECORD_RESEND_DEFAULT, vni->id });
}

static int vni_changed(struct zebra_evpn *zevpn, bool up)
{
	struct edge_vni *vni = edge_vni_get(zevpn);

	if (up) {
		vni_catch_up(vni);
		edge_reconcile_vni(vni);
	} else {
		vni_remove(vni);
	}
	return 0;
}

static bool ask_for_owed_mac(const struct ethaddr *address, void *arg)
{
	struct edge_vni *vni = arg;

	ask_for_local(vni, address, false);
	return !vni->owes_local_macs;
}

static void tick(struct event *event)
{
	struct edge_vni *vni;

	event_add_timer(zebra_loop(), tick, NULL, 1, &tick_timer);
	edge_reconcile();
	mac_requests_age();

	frr_each (edge_vnis, &edge_vnis, vni) {
		if (!vni->owes_local_macs || !mac_requests_have_room())
			continue;
		vni->owes_local_macs = false;
		evpn_each_local_host(vni->zevpn, ask_for_owed_mac, vni);
	}
}

void on_demand_pe_set_role(enum evpn_record_kind role)
{
	const bool was_on = is_on();
	struct edge_vni *vni;

	on_demand_role = role;
	if (is_on() && !was_on) {
		edge_start(mac_requests_missed);
		frr_each (edge_vnis, &edge_vnis, vni)
			vni_catch_up(vni);
		tick(NULL);
	} else if (was_on && !is_on()) {
		event_cancel(&tick_timer);
		frr_each (edge_vnis, &edge_vnis, vni)
			mac_requests_clear(vni, true);
		edge_stop();
	}
}

const struct evpn_callbacks on_demand_pe_callbacks = {
	.vni_changed = vni_changed,
	.local_mac_changed = local_mac_changed,
	.remote_mac_added = remote_mac_added,
	.remote_mac_deleted = remote_mac_deleted,
};
