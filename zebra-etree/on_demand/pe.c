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
#include "zebra-etree/on_demand/pe.h"
#include "zebra-etree/on_demand/requests.h"
#include "zebra-etree/on_demand/speaker.h"

/* A remote path with one of these is not the old place of a MAC that has moved. */
#define NO_MOVE_FLAGS (ZEBRA_MACIP_TYPE_STICKY | ZEBRA_MACIP_TYPE_GW | ZEBRA_MACIP_TYPE_SYNC_PATH)

static enum on_demand_role role;
static uint64_t moves;
static struct event *tick_timer;

/* `hold` is for a MAC that BGP does not have yet. Returns whether it is held. */
static bool ask_for_local(struct edge_vni *vni, const struct ethaddr *mac, bool hold)
{
	struct mac_request *request = mac_request_find(vni->id, mac);
	const enum evpn_mac_place before = request ? request->place : EVPN_MAC_UNKNOWN;

	if (before == EVPN_MAC_LOCAL)
		return request->held;
	if (!request)
		request = mac_request_add(vni->id, mac, EVPN_MAC_LOCAL);
	if (!request) {
		vni->owes_local_macs = true;
		return false;
	}

	mac_request_set_place(request, EVPN_MAC_LOCAL);
	if (before == EVPN_MAC_UNKNOWN || request->by_data)
		mac_request_queue(request);
	request->by_data = false;
	request->held = hold && before == EVPN_MAC_UNKNOWN;
	return request->held;
}

static int local_mac_changed(uint32_t id, const struct ethaddr *address, const struct ipaddr *ip,
			     bool add)
{
	struct edge_vni *vni = role == ON_DEMAND_ROLE_OFF ? NULL : edge_vni_find(id);
	struct mac_request *request;
	struct evpn_mac_facts mac;

	if (!vni)
		return 0;
	if (!add) {
		request = mac_request_find(id, address);
		if (!ip && request && request->place == EVPN_MAC_LOCAL)
			mac_request_set_place(request, EVPN_MAC_UNKNOWN);
		return 0;
	}

	mac = evpn_mac_facts(vni->zevpn, address);
	return mac.local_host &&
	       ask_for_local(vni, address,
			     role == ON_DEMAND_ROLE_ASKING && on_demand_config.mobility_wait &&
				     !mac.sticky);
}

static void set_relay(struct edge_vni *vni, struct in_addr relay)
{
	if (IPV4_ADDR_SAME(&vni->relay, &relay))
		return;
	vni->relay = relay;
	edge_reconcile_vni(vni);
	mac_requests_ask_again(vni->id);
}

/* Returns whether the route is where the MAC was before it came here. */
static bool answer_local(struct mac_request *request, struct zebra_evpn *zevpn, uint8_t flags,
			 uint32_t seq)
{
	const bool moved = request->held && !CHECK_FLAG(flags, NO_MOVE_FLAGS);

	if (moved) {
		evpn_mac_raise_sequence(zevpn, (const struct ethaddr *)request->key.mac, seq + 1);
		moves++;
	}
	mac_request_release(request);
	return moved;
}

static int remote_mac_added(struct zebra_evpn *zevpn, const struct ethaddr *address,
			    struct in_addr vtep, uint8_t flags, uint32_t seq)
{
	struct edge_vni *vni = edge_vni_find(evpn_facts(zevpn).vni);
	struct mac_request *request = mac_request_find(evpn_facts(zevpn).vni, address);
	const struct evpn_mac_facts mac = evpn_mac_facts(zevpn, address);

	if (!vni)
		return 0;
	if (is_zero_mac(address)) {
		set_relay(vni, vtep);
		return 1;
	}
	if (request && mac.local_host && answer_local(request, zevpn, flags, seq))
		return 1;
	if (CHECK_FLAG(flags, ZEBRA_MACIP_TYPE_SYNC_PATH))
		return 0;

	if (request) {
		mac_request_set_place(request, EVPN_MAC_REMOTE);
		return 0;
	}

	/* While a MAC is given up, one reflector's path stands in for the other's: no news. */
	if (role != ON_DEMAND_ROLE_OFF && vni->relay.s_addr && !mac.remote)
		mac_requests_adopt(vni->id, address);
	return 0;
}

static int remote_mac_deleted(struct zebra_evpn *zevpn, const struct ethaddr *address)
{
	struct edge_vni *vni = edge_vni_find(evpn_facts(zevpn).vni);
	struct mac_request *request = mac_request_find(evpn_facts(zevpn).vni, address);

	if (vni && is_zero_mac(address))
		set_relay(vni, (struct in_addr){});
	else if (request && request->place == EVPN_MAC_REMOTE)
		mac_request_set_place(request, EVPN_MAC_UNKNOWN);
	return 0;
}

static void vni_remove(struct edge_vni *vni)
{
	mac_requests_clear(vni->id, true);
	edge_vni_delete(vni);
}

static void vnis_remove_all(void)
{
	struct edge_vni *vni;

	frr_each_safe (edge_vnis, &edge_vnis, vni)
		vni_remove(vni);
}

/* Makes up for what happened in the VNI before it was followed. */
static void vni_catch_up(struct edge_vni *vni)
{
	const struct evpn_record record = { .kind = EVPN_RECORD_RESEND_DEFAULT, .vni = vni->id };

	vni->owes_local_macs = true;
	if (role != ON_DEMAND_ROLE_OFF)
		on_demand_speaker_send(&record);
}

static int vni_changed(struct zebra_evpn *zevpn, bool up)
{
	struct edge_vni *vni = up ? edge_vni_get(zevpn) : edge_vni_find(evpn_facts(zevpn).vni);

	if (up) {
		vni_catch_up(vni);
		edge_reconcile_vni(vni);
	} else if (vni) {
		vni_remove(vni);
	}
	return 0;
}

/* zebra drops bgpd's routes without a word, and announces each VNI to the next bgpd. */
static int client_closed(struct zserv *client)
{
	if (client_protocol(client) == ZEBRA_ROUTE_BGP)
		vnis_remove_all();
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

static void start(void)
{
	struct edge_vni *vni;

	edge_start(mac_requests_missed);
	frr_each (edge_vnis, &edge_vnis, vni)
		vni_catch_up(vni);
	tick(NULL);
}

static void stop(void)
{
	event_cancel(&tick_timer);
	mac_requests_clear(0, true);
	edge_stop();
}

void on_demand_pe_set_role(enum on_demand_role new_role)
{
	const bool was_on = role != ON_DEMAND_ROLE_OFF;

	role = new_role;
	if (!was_on && role != ON_DEMAND_ROLE_OFF)
		start();
	else if (was_on && role == ON_DEMAND_ROLE_OFF)
		stop();
}

const char *on_demand_role_name(enum on_demand_role which)
{
	static const char *const names[] = {
		[ON_DEMAND_ROLE_OFF] = "off",
		[ON_DEMAND_ROLE_WAITING] = "waiting",
		[ON_DEMAND_ROLE_ASKING] = "asking",
	};

	return names[which];
}

enum on_demand_role on_demand_pe_role(void)
{
	return role;
}

uint64_t on_demand_pe_moves(void)
{
	return moves;
}

static const struct evpn_callbacks callbacks = {
	.vni_changed = vni_changed,
	.local_mac_changed = local_mac_changed,
	.remote_mac_added = remote_mac_added,
	.remote_mac_deleted = remote_mac_deleted,
};

void on_demand_pe_init(void)
{
	evpn_watch(&callbacks);
	hook_register(client_closed, client_closed);
}

void on_demand_pe_finish(void)
{
	on_demand_pe_set_role(ON_DEMAND_ROLE_OFF);
	evpn_unwatch(&callbacks);
	vnis_remove_all();
}
