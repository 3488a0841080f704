// SPDX-License-Identifier: GPL-2.0-or-later
/* The commands and the operational state of MACs on demand. */
#include <zebra.h>

#include "lib/command.h"
#include "lib/json.h"
#include "lib/darr.h"

#include "zebra-etree/mgmt/mgmt.h"
#include "zebra-etree/mgmt/yang.h"
#include "zebra-etree/on_demand/config.h"
#include "zebra-etree/on_demand/on_demand.h"
#include "zebra-etree/on_demand/relay.h"
#include "zebra-etree/on_demand/requests.h"

#include "zebra-etree/mgmt/on_demand_clippy.c"

#define ON_DEMAND_STR "EVPN\nMAC routes on demand\n"
#define VNI_STR	      "VXLAN network identifier\nVNI\n"

/* clang-format off */
static const char summary_form[] =
	"PE: {pe/state=off?off, no neighbor has \"capability orf mac send\"|"
	"{pe/state=waiting?waiting for a neighbor that takes MAC ORFs|asking for MAC routes}}\n"
	"{pe/vnis*  VNI {@} {fault?floods without asking: {fault}|"
	"asks by {defaultEntry?data, through {defaultEntry}|ORF}}\n}{pe*" FORM_FIGURE "}"
	"{relay?Relay: {relay/fault?down, {relay/fault}|"
	"up on " EVPN_RELAY_DEVICE ", UDP port {relay/udpPort}}\n}{relay*" FORM_FIGURE "}";

static const char requests_form[] =
	"VNI      MAC                State       Asked by  Remote VTEP      Idle (s)\n"
	"{*{*{../@:-8} {@}  {state:-10}  {askedBy:-8}  {remoteVtep:-15?{remoteVtep}}  {idleSeconds}\n}}";
/* clang-format on */

static struct state *add_vni(struct state *parent, uint32_t vni)
{
	char key[sizeof("4294967295")];

	snprintf(key, sizeof(key), "%u", vni);
	return state_add_object(parent, key);
}

static void describe_vni(struct state *state, const struct edge_vni *vni)
{
	const char *fault = edge_vni_fault(vni), *by = vni->relay.s_addr ? "data" : "orf";

	state_add_text(state, "asksBy", fault ? "none" : by);
	if (vni->relay.s_addr)
		state_add_textf(state, "defaultEntry", "%pI4", &vni->relay);
	state_add_text(state, "fault", fault);
}

static void describe_pe(struct state *pe)
{
	const struct evpn_edge_counters edge = edge_counters();
	const struct mac_request_counters *table = &mac_request_counters;
	struct state *vnis = state_add_object(pe, "vnis");
	struct edge_vni *vni;

	frr_each (edge_vnis, &edge_vnis, vni)
		describe_vni(add_vni(vnis, vni->id), vni);
	state_add_counter(pe, "macs", "MACs asked for now", mac_request_count);
	state_add_counter(pe, "requestLimit", "Request limit", on_demand_config.request_limit);
	state_add_counter(pe, "requestRate", "Request rate (a second)",
			  on_demand_config.request_rate);
	state_add_counter(pe, "ageing", "Ageing (seconds)", on_demand_config.ageing);
	state_add_counter(pe, "misses", "Misses", edge.misses);
	state_add_counter(pe, "requests", "Requests", table->asked);
	state_add_counter(pe, "aged", "Requests aged out", table->aged);
	state_add_counter(pe, "evicted", "Unanswered requests evicted", table->evicted);
	state_add_counter(pe, "refused", "Requests refused for lack of room", table->refused);
	state_add_counter(pe, "moves", "MACs found to have moved here", table->moves);
	state_add_counter(pe, "rateLimited", "Frames that made no request: rate",
			  edge.rate_limited);
	state_add_counter(pe, "overLimit", "Frames that made no request: limit", edge.over_limit);
	state_add_counter(pe, "steered", "Frames steered to a reflector", edge.steered);
	state_add_counter(pe, "notSteered", "Frames that could not be steered", edge.not_steered);
}

static void describe_relay(struct state *relay)
{
	const struct relay_status status = relay_status();
	const struct evpn_relay_counters *frames = &status.counters;

	state_add_text(relay, "state", status.fault ? "down" : "up");
	state_add_text(relay, "fault", status.fault);
	state_add_number(state_text_only(relay), "udpPort",
			 ntohs(on_demand_config.programs.udp_port));
	state_add_counter(relay, "defaultEntries", "Default entries",
			  darr_len(on_demand_config.default_entries));
	state_add_counter(relay, "macs", "MACs with a known owner", status.owners);
	state_add_counter(relay, "members", "PEs, counted for each VNI", status.members);
	state_add_counter(relay, "relayed", "Frames relayed to the owner", frames->relayed);
	state_add_counter(relay, "flooded", "Frames flooded for lack of an owner", frames->flooded);
	state_add_counter(relay, "rateLimited", "Frames that made no request: rate",
			  frames->rate_limited);
	state_add_counter(relay, "unknownSender", "Frames dropped: not from a PE of the VNI",
			  frames->unknown_sender);
	state_add_counter(relay, "notUnicast", "Frames dropped: not unicast", frames->not_unicast);
	state_add_counter(relay, "senderIsOwner", "Frames dropped: the sender owns the MAC",
			  frames->sender_is_owner);
}

static const char *const role_names[] = {
	[EVPN_RECORD_ROLE_OFF] = "off",
	[EVPN_RECORD_ROLE_WAITING] = "waiting",
	[EVPN_RECORD_ROLE_ASKING] = "asking",
};

DEFPY(show_evpn_on_demand, show_evpn_on_demand_cmd, "show evpn on-demand [json$json]",
      SHOW_STR ON_DEMAND_STR JSON_STR)
{
	struct state *root = state_add_object(NULL, NULL), *pe = state_add_object(root, "pe");

	state_add_text(pe, "state", role_names[on_demand_role]);
	if (on_demand_role != EVPN_RECORD_ROLE_OFF)
		describe_pe(pe);
	if (darr_len(on_demand_config.default_entries))
		describe_relay(state_add_object(root, "relay"));
	return state_show(vty, root, json ? NULL : summary_form);
}

/* The model has only a few of those values. */
static void describe_for_model(struct state *state, const void *unused)
{
	state_add_text(state, "pe", role_names[on_demand_role]);
	state_add_number(state, "macs", mac_request_count);
	state_add_number(state, "requests", mac_request_counters.asked);
	state_add_number(state, "relayed", relay_status().counters.relayed);
	if (darr_len(on_demand_config.default_entries))
		state_add_text(state, "relayFault", relay_status().fault);
}

static const char *state_name(const struct mac_request *request)
{
	if (request->place == EVPN_MAC_LOCAL)
		return request->held ? "held" : "local";
	if (request->place == EVPN_MAC_REMOTE)
		return "remote";
	return request->asked_at ? "unanswered" : "queued";
}

static void add_request(struct state *macs, struct mac_request *request)
{
	const struct ethaddr *address = (const struct ethaddr *)request->key.mac;
	const struct in_addr vtep = evpn_mac_facts(request->vni->zevpn, address).remote_vtep;
	char key[ETHER_ADDR_STRLEN];
	struct state *state = state_add_object(macs, prefix_mac2str(address, key, sizeof(key)));

	state_add_text(state, "state", state_name(request));
	state_add_text(state, "askedBy", request->by_data ? "data" : "orf");
	state_add_number(state, "idleSeconds",
			 request->place == EVPN_MAC_LOCAL ? 0 : mac_request_idle_seconds(request));
	if (vtep.s_addr)
		state_add_textf(state, "remoteVtep", "%pI4", &vtep);
}

DEFPY(show_evpn_on_demand_mac, show_evpn_on_demand_mac_cmd,
      "show evpn on-demand mac [vni (1-16777215)$id] [json$json]",
      SHOW_STR ON_DEMAND_STR "The MACs asked for\n" VNI_STR JSON_STR)
{
	struct state *root = state_add_object(NULL, NULL);
	struct mac_request *request;
	struct edge_vni *vni;

	frr_each (edge_vnis, &edge_vnis, vni) {
		if ((id && vni->id != id) || !mac_requests_count(&vni->requests))
			continue;
		add_vni(root, vni->id);
		frr_each (mac_requests, &vni->requests, request)
			add_request(root->last, request);
	}
	return state_show(vty, root, json ? NULL : requests_form);
}

DEFPY(clear_evpn_on_demand_mac, clear_evpn_on_demand_mac_cmd,
      "clear evpn on-demand mac [vni (1-16777215)$id]",
      CLEAR_STR ON_DEMAND_STR "Give up the MACs asked for, except local ones\n" VNI_STR)
{
	struct edge_vni *vni;

	if (id && !edge_vni_find(id)) {
		vty_out(vty, "%% VNI %s is not up\n", id_str);
		return CMD_WARNING;
	}
	frr_each (edge_vnis, &edge_vnis, vni)
		if (!id || vni->id == id)
			mac_requests_clear(vni, false);
	return CMD_SUCCESS;
}

void on_demand_state_init(void)
{
	static const struct state_view view = { ON_DEMAND_XPATH "/state", describe_for_model };

	state_views_install(&view, 1);
	install_element(VIEW_NODE, &show_evpn_on_demand_cmd);
	install_element(VIEW_NODE, &show_evpn_on_demand_mac_cmd);
	install_element(ENABLE_NODE, &clear_evpn_on_demand_mac_cmd);
}
