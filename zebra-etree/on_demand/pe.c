// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A MAC that moves here must be advertised with a sequence number above that of
 * its present route (RFC 7432 section 15), which this PE does not have. So a new
 * local MAC is asked for, and held back from BGP until the route comes or
 * mobility-wait has passed: a reflector never says that it has none. The
 * request stays while the MAC is local, so that a move away is seen too.
 */
#include <zebra.h>

#include "lib/hash.h"
#include "zebra/zebra_vxlan.h"
#include "zebra/zebra_vxlan_if.h"
#include "zebra/zebra_evpn.h"
#include "zebra/zebra_evpn_mac.h"
#include "zebra/zserv.h"

#include "zebra-etree/frr/zebra.h"
#include "zebra-etree/on_demand/config.h"
#include "zebra-etree/on_demand/pe.h"
#include "zebra-etree/on_demand/requests.h"
#include "zebra-etree/on_demand/speaker.h"

/* A remote path with one of these is not the old place of a MAC that has moved. */
#define NO_MOVE_FLAGS (ZEBRA_MACIP_TYPE_STICKY | ZEBRA_MACIP_TYPE_GW | ZEBRA_MACIP_TYPE_SYNC_PATH)

static enum evpn_role role;
static uint64_t moves;
static struct event *tick_timer;

/* A gateway's MAC is the same on every PE, and never moves. */
static bool is_local_host(const struct zebra_mac *mac)
{
	return mac && CHECK_FLAG(mac->flags, ZEBRA_MAC_LOCAL) &&
	       !CHECK_FLAG(mac->flags, ZEBRA_MAC_DEF_GW | ZEBRA_MAC_SVI);
}

/* `hold` is for a MAC that BGP does not have yet. Returns whether it is held. */
static bool ask_for_local(struct evpn_vni *vni, const struct zebra_mac *mac, bool hold)
{
	struct evpn_request *request = evpn_request_find(vni->id, &mac->macaddr);
	const enum evpn_mac_place before = request ? request->place : EVPN_MAC_UNKNOWN;

	if (before == EVPN_MAC_LOCAL)
		return request->held;
	if (!request)
		request = evpn_request_add(vni->id, &mac->macaddr, EVPN_MAC_LOCAL);
	if (!request) {
		vni->owes_local_macs = true;
		return false;
	}

	evpn_request_set_place(request, EVPN_MAC_LOCAL);
	if (before == EVPN_MAC_UNKNOWN || request->by_data)
		evpn_request_queue(request);
	request->by_data = false;
	request->held = hold && before == EVPN_MAC_UNKNOWN;
	return request->held;
}

static int local_mac_changed(vni_t id, const struct ethaddr *address, const struct ipaddr *ip,
			     bool add)
{
	struct evpn_vni *vni = role == EVPN_ROLE_OFF ? NULL : evpn_vni_find(id);
	struct evpn_request *request;
	const struct zebra_mac *mac;

	if (!vni)
		return 0;
	if (!add) {
		request = evpn_request_find(id, address);
		if (!ip && request && request->place == EVPN_MAC_LOCAL)
			evpn_request_set_place(request, EVPN_MAC_UNKNOWN);
		return 0;
	}

	mac = zebra_evpn_mac_lookup(vni->zevpn, address);
	return is_local_host(mac) &&
	       ask_for_local(vni, mac,
			     role == EVPN_ROLE_ASKING && evpn_config.mobility_wait &&
				     !CHECK_FLAG(mac->flags, ZEBRA_MAC_STICKY));
}

static void set_relay(struct evpn_vni *vni, struct in_addr relay)
{
	if (IPV4_ADDR_SAME(&vni->relay, &relay))
		return;
	vni->relay = relay;
	evpn_edge_reconcile_vni(vni);
	evpn_requests_ask_again(vni->id);
}

/* Returns whether the route is where the MAC was before it came here. */
static bool answer_local(struct evpn_request *request, struct zebra_mac *mac, uint8_t flags,
			 uint32_t seq)
{
	const bool moved = request->held && !CHECK_FLAG(flags, NO_MOVE_FLAGS);

	if (moved) {
		mac->loc_seq = MAX(mac->loc_seq, seq + 1);
		moves++;
	}
	evpn_request_release(request);
	return moved;
}

static int remote_mac_added(struct zebra_evpn *zevpn, const struct ethaddr *address,
			    struct in_addr vtep, uint8_t flags, uint32_t seq)
{
	struct evpn_vni *vni = evpn_vni_find(zevpn->vni);
	struct evpn_request *request = evpn_request_find(zevpn->vni, address);
	struct zebra_mac *mac = zebra_evpn_mac_lookup(zevpn, address);

	if (!vni)
		return 0;
	if (is_zero_mac(address)) {
		set_relay(vni, vtep);
		return 1;
	}
	if (request && is_local_host(mac) && answer_local(request, mac, flags, seq))
		return 1;
	if (CHECK_FLAG(flags, ZEBRA_MACIP_TYPE_SYNC_PATH))
		return 0;

	if (request) {
		evpn_request_set_place(request, EVPN_MAC_REMOTE);
		return 0;
	}

	/* While a MAC is given up, one reflector's path stands in for the other's: no news. */
	if (role != EVPN_ROLE_OFF && vni->relay.s_addr &&
	    !(mac && CHECK_FLAG(mac->flags, ZEBRA_MAC_REMOTE)))
		evpn_requests_adopt(vni->id, address);
	return 0;
}

static int remote_mac_deleted(struct zebra_evpn *zevpn, const struct ethaddr *address)
{
	struct evpn_vni *vni = evpn_vni_find(zevpn->vni);
	struct evpn_request *request = evpn_request_find(zevpn->vni, address);

	if (vni && is_zero_mac(address))
		set_relay(vni, (struct in_addr){});
	else if (request && request->place == EVPN_MAC_REMOTE)
		evpn_request_set_place(request, EVPN_MAC_UNKNOWN);
	return 0;
}

static void vni_remove(struct evpn_vni *vni)
{
	evpn_requests_clear(vni->id, true);
	evpn_vni_delete(vni);
}

static void vnis_remove_all(void)
{
	struct evpn_vni *vni;

	frr_each_safe (evpn_vnis, &evpn_vnis, vni)
		vni_remove(vni);
}

/* Makes up for what happened in the VNI before it was followed. */
static void vni_catch_up(struct evpn_vni *vni)
{
	const struct evpn_record record = { .kind = EVPN_RECORD_RESEND_DEFAULT, .vni = vni->id };

	vni->owes_local_macs = true;
	if (role != EVPN_ROLE_OFF)
		evpn_speaker_send(&record);
}

static int vni_changed(struct zebra_evpn *zevpn, bool up)
{
	struct evpn_vni *vni = up ? evpn_vni_get(zevpn) : evpn_vni_find(zevpn->vni);

	if (up) {
		vni_catch_up(vni);
		evpn_edge_reconcile_vni(vni);
	} else if (vni) {
		vni_remove(vni);
	}
	return 0;
}

/* zebra drops bgpd's routes without a word, and announces each VNI to the next bgpd. */
static int client_closed(struct zserv *client)
{
	if (client->proto == ZEBRA_ROUTE_BGP)
		vnis_remove_all();
	return 0;
}

static int ask_for_owed_mac(struct hash_bucket *bucket, void *arg)
{
	struct evpn_vni *vni = arg;

	if (is_local_host(bucket->data))
		ask_for_local(vni, bucket->data, false);
	return vni->owes_local_macs ? HASHWALK_ABORT : HASHWALK_CONTINUE;
}

static void tick(struct event *event)
{
	struct evpn_vni *vni;

	event_add_timer(zebra_loop(), tick, NULL, 1, &tick_timer);
	evpn_edge_reconcile();
	evpn_requests_age();

	frr_each (evpn_vnis, &evpn_vnis, vni) {
		if (!vni->owes_local_macs || !evpn_requests_have_room())
			continue;
		vni->owes_local_macs = false;
		hash_walk(vni->zevpn->mac_table, ask_for_owed_mac, vni);
	}
}

static void start(void)
{
	struct evpn_vni *vni;

	evpn_edge_start(evpn_requests_missed);
	frr_each (evpn_vnis, &evpn_vnis, vni)
		vni_catch_up(vni);
	tick(NULL);
}

static void stop(void)
{
	event_cancel(&tick_timer);
	evpn_requests_clear(0, true);
	evpn_edge_stop();
}

void evpn_pe_set_role(enum evpn_role new_role)
{
	const bool was_on = role != EVPN_ROLE_OFF;

	role = new_role;
	if (!was_on && role != EVPN_ROLE_OFF)
		start();
	else if (was_on && role == EVPN_ROLE_OFF)
		stop();
}

const char *evpn_role_name(enum evpn_role which)
{
	static const char *const names[] = {
		[EVPN_ROLE_OFF] = "off",
		[EVPN_ROLE_WAITING] = "waiting",
		[EVPN_ROLE_ASKING] = "asking",
	};

	return names[which];
}

enum evpn_role evpn_pe_role(void)
{
	return role;
}

uint64_t evpn_pe_moves(void)
{
	return moves;
}

void evpn_pe_init(void)
{
	evpn_requests_setup();
	hook_register(zebra_evpn_state, vni_changed);
	hook_register(zebra_evpn_local_macip, local_mac_changed);
	hook_register(zebra_evpn_remote_mac_add, remote_mac_added);
	hook_register(zebra_evpn_remote_mac_del, remote_mac_deleted);
	hook_register(zserv_client_close, client_closed);
}

void evpn_pe_finish(void)
{
	evpn_pe_set_role(EVPN_ROLE_OFF);
	hook_unregister(zebra_evpn_state, vni_changed);
	vnis_remove_all();
}
