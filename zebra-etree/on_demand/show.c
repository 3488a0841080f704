// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/command.h"
#include "lib/darr.h"
#include "zebra/zebra_vxlan.h"
#include "zebra/zebra_vxlan_if.h"
#include "zebra/zebra_evpn.h"
#include "zebra/zebra_evpn_mac.h"

#include "lib/evpn_show.h"
#include "zebra-etree/on_demand/config.h"
#include "zebra-etree/on_demand/pe.h"
#include "zebra-etree/on_demand/relay.h"
#include "zebra-etree/on_demand/requests.h"
#include "zebra-etree/on_demand/show.h"

#include "zebra-etree/on_demand/show_clippy.c"

#define ON_DEMAND_STR "EVPN\nMAC routes on demand\n"
#define VNI_STR	      "VXLAN network identifier\nVNI\n"

static struct json_object *add_vni(struct json_object *parent, uint32_t vni)
{
	char key[sizeof("4294967295")];

	snprintf(key, sizeof(key), "%u", vni);
	return evpn_show_object(parent, key);
}

static void show_pe_figures(struct vty *vty, struct json_object *json)
{
	const struct evpn_edge_counters edge = evpn_edge_counters();
	const struct evpn_request_counters *table = &evpn_request_counters;
	const struct evpn_figure figures[] = {
		{ "macs", "MACs asked for now", evpn_requests_count(&evpn_requests) },
		{ "requestLimit", "Request limit", evpn_config.request_limit },
		{ "requestRate", "Request rate (a second)", evpn_config.request_rate },
		{ "ageing", "Ageing (seconds)", evpn_config.ageing },
		{ "misses", "Misses", edge.misses },
		{ "requests", "Requests", table->asked },
		{ "aged", "Requests aged out", table->aged },
		{ "evicted", "Unanswered requests evicted", table->evicted },
		{ "refused", "Requests refused for lack of room", table->refused },
		{ "moves", "MACs found to have moved here", evpn_pe_moves() },
		{ "rateLimited", "Frames that made no request: rate", edge.rate_limited },
		{ "overLimit", "Frames that made no request: limit", edge.over_limit },
		{ "steered", "Frames steered to a reflector", edge.steered },
		{ "notSteered", "Frames that could not be steered", edge.not_steered },
	};

	evpn_show_figures(vty, json, figures, array_size(figures));
}

static void show_vni(struct vty *vty, struct json_object *vnis, const struct evpn_vni *vni)
{
	struct json_object *json = add_vni(vnis, vni->id);
	const char *fault = evpn_vni_fault(vni);
	const char *by = vni->relay.s_addr ? "data" : "orf";

	if (json) {
		json_object_string_add(json, "asksBy", fault ? "none" : by);
		if (vni->relay.s_addr)
			json_object_string_addf(json, "defaultEntry", "%pI4", &vni->relay);
		if (fault)
			json_object_string_add(json, "fault", fault);
	} else if (fault) {
		vty_out(vty, "  VNI %u floods without asking: %s\n", vni->id, fault);
	} else if (vni->relay.s_addr) {
		vty_out(vty, "  VNI %u asks by data, through %pI4\n", vni->id, &vni->relay);
	} else {
		vty_out(vty, "  VNI %u asks by ORF\n", vni->id);
	}
}

static void show_pe(struct vty *vty, struct json_object *json)
{
	static const char *const texts[] = {
		[EVPN_ROLE_OFF] = "off, no neighbor has \"capability orf mac send\"",
		[EVPN_ROLE_WAITING] = "waiting for a neighbor that takes MAC ORFs",
		[EVPN_ROLE_ASKING] = "asking for MAC routes",
	};
	const enum evpn_role role = evpn_pe_role();
	struct json_object *vnis;
	struct evpn_vni *vni;

	if (json)
		json_object_string_add(json, "state", evpn_role_name(role));
	else
		vty_out(vty, "PE: %s\n", texts[role]);
	if (role == EVPN_ROLE_OFF)
		return;

	vnis = evpn_show_object(json, "vnis");
	frr_each (evpn_vnis, &evpn_vnis, vni)
		show_vni(vty, vnis, vni);
	show_pe_figures(vty, json);
}

static void show_relay(struct vty *vty, struct json_object *json)
{
	const struct evpn_relay_status status = evpn_relay_status();
	const struct evpn_relay_counters *frames = &status.counters;
	const struct evpn_figure figures[] = {
		{ "defaultEntries", "Default entries", darr_len(evpn_config.default_entries) },
		{ "macs", "MACs with a known owner", status.owners },
		{ "members", "PEs, counted for each VNI", status.members },
		{ "relayed", "Frames relayed to the owner", frames->relayed },
		{ "flooded", "Frames flooded for lack of an owner", frames->flooded },
		{ "rateLimited", "Frames that made no request: rate", frames->rate_limited },
		{ "unknownSender", "Frames dropped: not from a PE of the VNI",
		  frames->unknown_sender },
		{ "notUnicast", "Frames dropped: not unicast", frames->not_unicast },
		{ "senderIsOwner", "Frames dropped: the sender owns the MAC",
		  frames->sender_is_owner },
	};

	if (json) {
		json_object_string_add(json, "state", status.fault ? "down" : "up");
		if (status.fault)
			json_object_string_add(json, "fault", status.fault);
	} else if (status.fault) {
		vty_out(vty, "Relay: down, %s\n", status.fault);
	} else {
		vty_out(vty, "Relay: up on %s, UDP port %u\n", EVPN_RELAY_DEVICE,
			evpn_config.udp_port);
	}
	evpn_show_figures(vty, json, figures, array_size(figures));
}

DEFPY(show_evpn_on_demand, show_evpn_on_demand_cmd, "show evpn on-demand [json$as_json]",
      SHOW_STR ON_DEMAND_STR JSON_STR)
{
	struct json_object *json = as_json ? json_object_new_object() : NULL;

	show_pe(vty, evpn_show_object(json, "pe"));
	if (darr_len(evpn_config.default_entries))
		show_relay(vty, evpn_show_object(json, "relay"));
	return json ? vty_json(vty, json) : CMD_SUCCESS;
}

static const char *state_name(const struct evpn_request *request)
{
	if (request->place == EVPN_MAC_LOCAL)
		return request->held ? "held" : "local";
	if (request->place == EVPN_MAC_REMOTE)
		return "remote";
	return request->asked_at ? "unanswered" : "queued";
}

static void show_request(struct vty *vty, struct json_object *macs, const struct evpn_vni *vni,
			 struct evpn_request *request)
{
	const struct ethaddr *address = (const struct ethaddr *)request->key.mac;
	const struct zebra_mac *mac = zebra_evpn_mac_lookup(vni->zevpn, address);
	const bool local = request->place == EVPN_MAC_LOCAL;
	const uint64_t idle = local ? 0 : evpn_request_idle_seconds(request);
	const char *by = request->by_data ? "data" : "orf";
	char vtep[INET_ADDRSTRLEN] = "";
	char name[ETHER_ADDR_STRLEN];
	struct json_object *json;

	prefix_mac2str(address, name, sizeof(name));
	if (mac && CHECK_FLAG(mac->flags, ZEBRA_MAC_REMOTE) && !mac->es)
		inet_ntop(AF_INET, &mac->fwd_info.r_vtep_ip, vtep, sizeof(vtep));

	json = evpn_show_object(macs, name);
	if (!json) {
		vty_out(vty, "%-8u %-17s  %-10s  %-8s  %-15s  %" PRIu64 "\n", vni->id, name,
			state_name(request), by, vtep, idle);
		return;
	}
	json_object_string_add(json, "state", state_name(request));
	json_object_string_add(json, "askedBy", by);
	json_object_int_add(json, "idleSeconds", (int64_t)idle);
	if (vtep[0])
		json_object_string_add(json, "remoteVtep", vtep);
}

DEFPY(show_evpn_on_demand_mac, show_evpn_on_demand_mac_cmd,
      "show evpn on-demand mac [vni (1-16777215)$id] [json$as_json]",
      SHOW_STR ON_DEMAND_STR "The MACs asked for\n" VNI_STR JSON_STR)
{
	struct json_object *json = as_json ? json_object_new_object() : NULL;
	struct json_object *macs = NULL;
	const struct evpn_vni *vni = NULL;
	struct evpn_request *request;

	if (!json)
		vty_out(vty, "%-8s %-17s  %-10s  %-8s  %-15s  %s\n", "VNI", "MAC", "State",
			"Asked by", "Remote VTEP", "Idle (s)");
	frr_each (evpn_requests, &evpn_requests, request) {
		if (id && request->key.vni != id)
			continue;
		if (!vni || vni->id != request->key.vni) {
			vni = evpn_vni_find(request->key.vni);
			macs = add_vni(json, vni->id);
		}
		show_request(vty, macs, vni, request);
	}
	return json ? vty_json(vty, json) : CMD_SUCCESS;
}

DEFPY(clear_evpn_on_demand_mac, clear_evpn_on_demand_mac_cmd,
      "clear evpn on-demand mac [vni (1-16777215)$id]",
      CLEAR_STR ON_DEMAND_STR "Give up the MACs asked for, except local ones\n" VNI_STR)
{
	if (id && !evpn_vni_find(id)) {
		vty_out(vty, "%% VNI %s is not up\n", id_str);
		return CMD_WARNING;
	}
	evpn_requests_clear(id, false);
	return CMD_SUCCESS;
}

void evpn_show_install(void)
{
	install_element(VIEW_NODE, &show_evpn_on_demand_cmd);
	install_element(VIEW_NODE, &show_evpn_on_demand_mac_cmd);
	install_element(ENABLE_NODE, &clear_evpn_on_demand_mac_cmd);
}
