// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/darr.h"
#include "lib/vrf.h"

#include "zebra-etree/signalling/ldp/protocol.h"
#include "zebra-etree/signalling/bgp/protocol.h"
#include "zebra-etree/signalling/bgp/site.h"
#include "zebra-etree/fib/counters.h"
#include "zebra-etree/kernel/monitor.h"
#include "zebra-etree/mgmt/explain.h"
#include "zebra-etree/mgmt/json_array.h"
#include "zebra-etree/mgmt/show.h"
#include "zebra-etree/mgmt/warnings.h"
#include "zebra-etree/underlay/transport.h"

static json_object *add_array(json_object *json, const char *key)
{
	json_object *array = json_object_new_array();

	json_object_object_add(json, key, array);
	return array;
}

static json_object *add_object(json_object *json, const char *key)
{
	json_object *object = json_object_new_object();

	json_object_object_add(json, key, object);
	return object;
}

static void add_number_or_null(json_object *json, const char *key, bool present, int64_t number)
{
	json_object_object_add(json, key, present ? json_object_new_int64(number) : NULL);
}

static void add_names(json_object *json, const char *key, uint32_t set,
		      const char *(*name)(unsigned int))
{
	json_object *array = add_array(json, key);

	for (unsigned int bit = 0; set >> bit; bit++)
		if (set >> bit & 1)
			json_array_string_add(array, name(bit));
}

static void add_warnings(json_object *json, char **warnings)
{
	json_object *array = add_array(json, "warnings");
	char **warning;

	darr_foreach_p (warnings, warning)
		json_array_string_add(array, *warning);
	darr_free_free(warnings);
}

static void add_traffic(json_object *json, uint32_t place, const struct dp_traffic *cleared)
{
	struct dp_traffic traffic = datapath_traffic(place, cleared);

	json_object_int_add(json, "rxFrames", (int64_t)traffic.rx_frames);
	json_object_int_add(json, "rxOctets", (int64_t)traffic.rx_octets);
	json_object_int_add(json, "txFrames", (int64_t)traffic.tx_frames);
	json_object_int_add(json, "txOctets", (int64_t)traffic.tx_octets);
}

static void add_vlans(json_object *json, bool present, struct vpls_vlans vlans)
{
	add_number_or_null(json, "rootVlan", present, vlans.root);
	add_number_or_null(json, "leafVlan", present, vlans.leaf);
}

static void add_pe(json_object *json, const struct vpls_pe *pe)
{
	json_object_int_add(json, "mtu", pe->mtu);
	json_object_int_add(json, "encapsulation", pe->encapsulation);
	json_object_boolean_add(json, "controlWord", pe->control_word);
	json_object_boolean_add(json, "sequencing", pe->sequencing);
	json_object_boolean_add(json, "sendsFlowLabel", pe->sends_flow_label);
	json_object_boolean_add(json, "takesFlowLabel", pe->takes_flow_label);
	json_object_boolean_add(json, "down", pe->down);
	json_object_boolean_add(json, "leafOnly", pe->leaf_only);
	json_object_boolean_add(json, "vlanMapping", pe->can_map);
	add_vlans(json, pe->has_vlans, pe->vlans);
}

static void add_circuit_id(json_object *json, const struct circuit_id *id)
{
	json_object_string_add(json, "interface", id->ifname);
	add_number_or_null(json, "vlan", id->vlan, id->vlan);
	add_number_or_null(json, "innerVlan", id->inner_vlan, id->inner_vlan);
}

static void add_peer_id(json_object *json, const struct vpls_remote *remote)
{
	json_object_string_addf(json, "peer", "%pIA", &remote->address);
	json_object_string_add(json, "signalling", remote->protocol->name);
	add_number_or_null(json, "veId", remote->protocol == &bgp_protocol, remote->number);
}

static void add_circuit(json_object *json, const struct vpls_circuit *circuit)
{
	char text[EXPLAIN_TEXT_SIZE];
	const char *explanation = explain_circuit(circuit, text);

	add_circuit_id(json, &circuit->settings.id);
	json_object_string_add(json, "role", circuit_role_name(circuit));
	json_object_string_add(json, "state", circuit_state_name(circuit->state));
	if (explanation)
		json_object_string_add(json, "explanation", explanation);
	if (circuit->settings.flood_limit)
		json_object_int_add(json, "floodLimit", circuit->settings.flood_limit);
}

static void add_site(json_object *json, const struct bgp_site *site)
{
	json_object *blocks = add_array(json, "labelBlocks");
	const struct local_block *local;
	char rd[VPLS_RD_TEXT_SIZE];

	json_object_string_add(json, "rd", vpls_rd_format(&site->rd, rd));
	json_object_int_add(json, "routeCount", site->routes.path_count);
	json_object_int_add(json, "staleRouteCount", site->routes.stale_count);
	json_object_boolean_add(json, "routeLimitAlarm", site->routes.over_limit);
	darr_foreach_p (site->blocks, local) {
		json_object *block = append_object(blocks);

		json_object_int_add(block, "offset", local->block.offset);
		json_object_int_add(block, "size", local->block.size);
		json_object_int_add(block, "base", local->block.base);
	}
}

void show_service_json(json_object *json, struct vpls_service *service)
{
	const struct vpls_settings *settings = &service->settings;
	const struct bgp_settings *bgp = bgp_settings_of(service);
	const struct vpls_circuit *circuit;
	json_object *circuits, *missing;

	json_object_string_add(json, "state", service_state_name(service));
	missing = add_array(json, "missing");
	for (size_t i = 0; i < darr_len(service->lacks); i++)
		json_array_string_add(missing, service->lacks[i]);
	json_object_boolean_add(json, "recovering", service->recovering);
	json_object_string_add(json, "type", settings->etree ? "etree" : "vpls");
	json_object_string_add(json, "signalling", service_protocol(service)->name);
	add_number_or_null(json, "veId", bgp->has_ve_id, bgp->ve_id);
	if (!IS_IPADDR_NONE(&service->local.address))
		json_object_string_addf(json, "localAddress", "%pIA", &service->local.address);
	if (bgp_site_of(service))
		add_site(json, bgp_site_of(service));
	json_object_boolean_add(json, "multiHomed", bgp->multi_homed);
	json_object_boolean_add(json, "forwarder", service_forwards(service));
	json_object_int_add(json, "sitePreference", bgp->site_preference);
	json_object_string_add(json, "encoding", encoding_name(bgp->encoding));
	json_object_string_add(json, "transport", settings->udp ? "udp" : "mpls");
	add_pe(json, &service->local);
	if (service->bridge.ifindex)
		json_object_string_add(json, "bridge", service->bridge.name);

	json_object_int_add(json, "macLimit", settings->mac_limit);
	json_object_int_add(json, "macAgeing", settings->mac_ageing);
	json_object_boolean_add(json, "macLimitAlarm",
				mac_alarm_active(service, DP_EVENT_MAC_LIMIT));
	json_object_boolean_add(json, "macMoveAlarm", mac_alarm_active(service, DP_EVENT_MAC_MOVE));
	json_object_boolean_add(json, "netlinkOverrunAlarm", monitor_overrun_alarm());
	json_object_int_add(json, "pseudowireCount",
			    (int64_t)pseudowire_tree_count(&service->pseudowires.tree));
	json_object_int_add(json, "pseudowiresUp", pseudowires_up(service));
	add_warnings(json, service_warnings(service));

	circuits = add_array(json, "circuits");
	frr_each (circuit_tree_const, &service->circuits, circuit)
		add_circuit(append_object(circuits), circuit);
}

static void add_transport(json_object *json, const struct transport *transport)
{
	const struct transport_path *path;
	json_object *paths;

	json_object_string_add(json, "type", transport->udp ? "udp" : "mpls");
	paths = add_array(json, "paths");
	darr_foreach_p (transport->paths, path) {
		json_object *entry = append_object(paths), *labels;

		json_object_string_add(entry, "interface",
				       ifindex2ifname(path->ifindex, VRF_DEFAULT));
		json_object_string_addf(entry, "gateway", "%pIA", &path->gateway);
		json_object_string_addf(entry, "mac", "%pEA", &path->gateway_mac);
		json_object_int_add(entry, "mtu", path->mtu);
		labels = add_array(entry, "labels");
		for (size_t i = 0; i < path->label_count; i++)
			json_object_array_add(labels, json_object_new_int64(path->labels[i]));
	}
}

static void add_explanations(json_object *json, const struct vpls_pseudowire *pw)
{
	char text[EXPLAIN_TEXT_SIZE];

	for (enum vpls_reason reason = 0; reason < VPLS_REASON_COUNT; reason++)
		if (pw->agreement.reasons & VPLS_REASON_BIT(reason))
			json_object_string_add(json, vpls_reason_name(reason),
					       explain_reason(pw, reason, text));
}

void show_pseudowire_change_json(json_object *json, const struct pseudowire_change *change)
{
	const struct vpls_remote remote = { change->peer, change->protocol, change->number };

	add_peer_id(json, &remote);
	json_object_string_add(json, "state", change->reasons ? "down" : "up");
	add_names(json, "reasons", change->reasons, vpls_reason_name);
}

static void add_pseudowire(json_object *json, const struct vpls_pseudowire *pw)
{
	const struct vpls_agreement *agreement = &pw->agreement;
	const struct vpls_remote *remote = &pw->remote;

	add_peer_id(json, remote);
	add_number_or_null(json, "pwId", ldp_remote_of(remote).pw_id, ldp_remote_of(remote).pw_id);
	json_object_string_add(json, "state", pw->up ? "up" : "down");
	add_names(json, "reasons", agreement->reasons, vpls_reason_name);
	add_explanations(add_object(json, "explanations"), pw);
	add_warnings(json, pseudowire_warnings(pw));

	add_number_or_null(json, "localLabel", remote->local_label, remote->local_label);
	add_number_or_null(json, "remoteLabel", remote->remote_label, remote->remote_label);
	json_object_boolean_add(json, "controlWord", agreement->control_word);
	json_object_boolean_add(json, "sequencing", agreement->sequencing);
	json_object_boolean_add(json, "flowLabel", agreement->send_flow_label);
	json_object_boolean_add(json, "leavesHeld", pw->up && hold_keeps_leaves(pw));
	add_names(json, "modes", agreement->modes, vpls_mode_name);
	add_vlans(add_object(json, "wire"), agreement->tagged, agreement->wire);
	add_pe(add_object(json, "local"), pseudowire_local(pw));
	add_pe(add_object(json, "remote"), &remote->pe);
	add_transport(add_object(json, "transport"), pw->transport);

	json_object_int_add(json, "flaps", pw->flaps);
	json_object_int_add(json, "lastChangeSeconds", monotime(NULL) - pw->last_change);
	add_traffic(json, pw->id, &pw->cleared);
}

void show_pseudowires_json(json_object *json, struct vpls_service *service)
{
	json_object *array = add_array(json, "pseudowires");
	const struct vpls_pseudowire *pw;

	frr_each (pseudowire_tree_const, &service->pseudowires.tree, pw)
		add_pseudowire(append_object(array), pw);
}

void show_place_json(json_object *json, struct vpls_service *service, uint32_t place)
{
	const struct vpls_pseudowire *pw = pseudowire_at_place(service, place);
	const struct vpls_circuit *circuit = pw ? NULL : circuit_at_place(service, place);

	if (pw)
		add_peer_id(json, &pw->remote);
	if (circuit)
		add_circuit_id(json, &circuit->settings.id);
}

void show_mac_json(json_object *json, struct vpls_service *service, const struct mac_entry *entry)
{
	json_object_string_addf(json, "mac", "%pEA", &entry->mac);
	json_object_boolean_add(json, "static", entry->is_static);
	show_place_json(json, service, entry->endpoint);
	if (!entry->is_static)
		json_object_int_add(json, "ageSeconds", entry->age);
}

void show_macs_json(json_object *json, struct vpls_service *service)
{
	struct mac_entry *entries = mac_table_read(service, NULL, UINT32_MAX), *entry;
	json_object *array;

	json_object_int_add(json, "macCount", darr_len(entries));
	json_object_int_add(json, "macLimit", service->settings.mac_limit);
	array = add_array(json, "macs");
	darr_foreach_p (entries, entry)
		show_mac_json(append_object(array), service, entry);
	darr_free(entries);
}

void show_counters_json(json_object *json, struct vpls_service *service)
{
	json_object *drops = add_object(json, "drops"), *array, *entry;
	uint64_t frames[DP_COUNTER_COUNT];
	const struct vpls_circuit *circuit;
	const struct vpls_pseudowire *pw;

	datapath_counters_read(service->index, frames);
	for (int i = 0; i < DP_COUNTER_COUNT; i++)
		json_object_int_add(i < DP_DROP_COUNTER_COUNT ? drops : json,
				    datapath_counters[i].name, (int64_t)frames[i]);

	array = add_array(json, "circuits");
	frr_each (circuit_tree_const, &service->circuits, circuit) {
		entry = append_object(array);
		add_circuit_id(entry, &circuit->settings.id);
		add_traffic(entry, circuit->member, &circuit->cleared);
	}

	array = add_array(json, "pseudowires");
	frr_each (pseudowire_tree_const, &service->pseudowires.tree, pw) {
		entry = append_object(array);
		add_peer_id(entry, &pw->remote);
		add_traffic(entry, pw->id, &pw->cleared);
	}
}
