// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/darr.h"
#include "lib/vrf.h"

#include "zebra-etree/kernel/monitor.h"
#include "zebra-etree/mgmt/vpls_state.h"
#include "zebra-etree/service/mac.h"
#include "zebra-etree/signalling/bgp/site.h"

static const char *const encoding_names[] = { "rfc7796", "control-flags", "nlri-flag" };

struct vpls_service *service_after(const char *name)
{
	struct vpls_service key = { .name = (char *)name };
	struct vpls_service *service = service_tree_find_gteq(&vpls_services, &key);

	if (service && strmatch(service->name, name))
		return service_tree_next(&vpls_services, service);
	return service;
}

static void add_traffic(struct state *state, struct dp_traffic traffic)
{
	state_add_number(state, "rxFrames", traffic.rx_frames);
	state_add_number(state, "rxOctets", traffic.rx_octets);
	state_add_number(state, "txFrames", traffic.tx_frames);
	state_add_number(state, "txOctets", traffic.tx_octets);
}

static void add_vlans(struct state *state, bool present, struct vpls_vlans vlans)
{
	state_add_optional(state, "rootVlan", present, vlans.root);
	state_add_optional(state, "leafVlan", present, vlans.leaf);
}

static void add_pe(struct state *state, const struct vpls_pe *pe)
{
	state_add_number(state, "mtu", pe->mtu);
	state_add_number(state, "encapsulation", pe->encapsulation);
	state_add_flag(state, "controlWord", pe->control_word);
	state_add_flag(state, "sequencing", pe->sequencing);
	state_add_flag(state, "sendsFlowLabel", pe->sends_flow_label);
	state_add_flag(state, "takesFlowLabel", pe->takes_flow_label);
	state_add_flag(state, "down", pe->down);
	state_add_flag(state, "leafOnly", pe->leaf_only);
	state_add_flag(state, "vlanMapping", pe->can_map);
	add_vlans(state, pe->has_vlans, pe->vlans);
}

static void add_circuit_name(struct state *state, const struct circuit_id *id)
{
	state_add_text(state, "interface", id->ifname);
	state_add_name_part(state, "vlan", id->vlan, id->vlan);
	state_add_name_part(state, "innerVlan", id->inner_vlan, id->inner_vlan);
}

static void add_pseudowire_name(struct state *state, const struct vpls_remote *remote)
{
	state_add_textf(state, "peer", "%pIA", &remote->address);
	state_add_text(state, "signalling", remote->protocol->name);
	state_add_name_part(state, "veId", remote->protocol == &bgp_protocol, remote->number);
}

static void add_site(struct state *state, const struct bgp_site *site)
{
	struct state *blocks = state_add_list(state, "labelBlocks", "label-block");
	const struct label_range *range;
	char rd[VPLS_RD_TEXT_SIZE];

	frr_each (label_set_const, site->blocks, range) {
		struct state *block = state_add_object(blocks, NULL);

		state_add_number(block, "offset", range->offset);
		state_add_number(block, "size", range->size);
		state_add_number(block, "base", range->base);
	}
	state_add_text(state, "rd", vpls_rd_format(&site->rd, rd));
	state_add_number(state, "routeCount", route_tree_count(&site->routes.tree));
	state_add_number(state, "staleRouteCount", site->routes.stale_count);
	state_add_flag(state, "routeLimitAlarm", site->routes.over_limit);
	state_add_flag(state_text_only(state), "elected", site->forwarder);
}

void describe_service(struct state *state, const void *object)
{
	const struct vpls_service *service = object;
	const struct vpls_settings *settings = &service->settings;
	const struct bgp_settings *bgp = bgp_settings_of(service);

	state_add_text(state, "state", service_state_name(service));
	state_add_texts(state_add_list(state, "missing", "missing"), service->lacks);
	state_add_flag(state, "recovering", service->recovering);
	state_add_text(state, "type", settings->pe.has_vlans ? "etree" : "vpls");
	state_add_text(state, "signalling", service_protocol(service)->name);
	state_add_optional(state, "veId", bgp->has_ve_id, bgp->ve_id);
	if (!IS_IPADDR_NONE(&service->local.address))
		state_add_textf(state, "localAddress", "%pIA", &service->local.address);
	if (bgp_site_of(service))
		add_site(state, bgp_site_of(service));
	state_add_flag(state, "multiHomed", bgp->multi_homed);
	state_add_flag(state, "forwarder", service_forwards(service));
	state_add_number(state, "sitePreference", bgp->site_preference);
	state_add_text(state, "encoding", encoding_names[bgp->encoding]);
	state_add_text(state, "transport", settings->udp ? "udp" : "mpls");
	add_pe(state, &service->local);
	state_add_text(state, "bridge", service->bridge.ifindex ? service->bridge.name : NULL);

	state_add_number(state, "macLimit", settings->mac_limit);
	state_add_number(state, "macAgeing", settings->mac_ageing);
	state_add_flag(state, "macLimitAlarm", mac_alarm_active(service, DP_EVENT_MAC_LIMIT));
	state_add_flag(state, "macMoveAlarm", mac_alarm_active(service, DP_EVENT_MAC_MOVE));
	state_add_flag(state, "netlinkOverrunAlarm", monitor_overrun_alarm());
	state_add_number(state, "pseudowireCount", pseudowire_tree_count(&service->pseudowires));
	state_add_number(state, "pseudowiresUp", pseudowires_up(service));
	state_add_number(state_text_only(state), "circuitCount",
			 circuit_tree_count(&service->circuits));
	service_warnings(state_add_list(state, "warnings", "warning"), service);
}

void describe_service_counters(struct state *state, const void *object)
{
	const struct vpls_service *service = object;
	struct state *drops = state_add_object(state, "drops");

	for (int i = 0; i < DP_COUNTER_COUNT; i++)
		state_add_counter(i < DP_DROP_COUNTER_COUNT ? drops : state,
				  fib_counter_texts[i].name, fib_counter_texts[i].description,
				  fib_counter(service->index, i));
}

void describe_circuit(struct state *state, const void *object)
{
	const struct vpls_circuit *circuit = object;
	char text[EXPLAIN_TEXT_SIZE];

	add_circuit_name(state, &circuit->settings.id);
	state_add_text(state, "role", circuit_role_name(circuit));
	state_add_text(state, "state", circuit_state_name(circuit->state));
	state_add_text(state, "explanation", explain_circuit(circuit, text));
	if (circuit->settings.flood_limit)
		state_add_number(state, "floodLimit", circuit->settings.flood_limit);
}

void describe_circuit_traffic(struct state *state, const void *object)
{
	const struct vpls_circuit *circuit = object;

	add_circuit_name(state, &circuit->settings.id);
	add_traffic(state, fib_endpoint_traffic(circuit->id));
}

void describe_circuits(struct state *state, const struct vpls_service *service,
		       void (*describe)(struct state *state, const void *circuit))
{
	struct state *list = state_add_list(state, "circuits", "circuit");
	const struct vpls_circuit *circuit;

	frr_each (circuit_tree_const, &service->circuits, circuit)
		describe(state_add_object(list, NULL), circuit);
}

static void add_transport(struct state *state, const struct transport *transport)
{
	const struct transport_path *path;
	struct state *paths;

	state_add_text(state, "type", transport->udp ? "udp" : "mpls");
	paths = state_add_list(state, "paths", "path");
	darr_foreach_p (transport->paths, path) {
		struct state *entry = state_add_object(paths, NULL), *labels;

		state_add_text(entry, "interface",
			       ifindex2ifname((int)path->entry.ifindex, VRF_DEFAULT));
		state_add_textf(entry, "gateway", "%pIA", &path->gateway);
		state_add_textf(entry, "mac", "%pEA", (const struct ethaddr *)path->entry.ethernet);
		state_add_number(entry, "mtu", path->entry.mtu);
		labels = state_add_list(entry, "labels", "label");
		for (size_t i = 0; i < path->entry.label_count; i++)
			state_add_number(labels, NULL,
					 MPLS_LABEL_VALUE(ntohl(path->entry.labels[i])));
	}
}

static void add_status(struct state *state, bool up, uint32_t reasons)
{
	state_add_text(state, "state", up ? "up" : "down");
	state_add_bits(state, "reasons", "reason", reasons, vpls_reason_name);
}

void describe_pseudowire(struct state *state, const void *object)
{
	const struct vpls_pseudowire *pw = object;
	const struct vpls_agreement *agreement = &pw->agreement;
	const struct vpls_remote *remote = &pw->remote;
	struct state *text_only = state_text_only(state), *explanations;
	time_t age = monotime(NULL) - pw->last_change;
	char interval[MONOTIME_STRLEN];

	add_pseudowire_name(state, remote);
	state_add_optional(state, "pwId", remote->pw_id, remote->pw_id);
	add_status(state, pw->up, agreement->reasons);
	explanations = state_add_object(state, "explanations");
	explanations->node = "explanation";
	pseudowire_warnings(state_add_list(state, "warnings", "warning"), pw);

	state_add_optional(state, "localLabel", remote->local_label, remote->local_label);
	state_add_optional(state, "remoteLabel", remote->remote_label, remote->remote_label);
	state_add_flag(state, "controlWord", agreement->control_word);
	state_add_flag(state, "sequencing", agreement->sequencing);
	state_add_flag(state, "flowLabel", agreement->send_flow_label);
	state_add_flag(state, "leavesHeld", pw->up && hold_keeps_leaves(pw));
	state_add_bits(state, "modes", "mode", agreement->modes, vpls_mode_name);
	add_vlans(state_add_object(state, "wire"), agreement->tagged, agreement->wire);
	add_pe(state_add_object(state, "local"), pseudowire_local(pw));
	add_pe(state_add_object(state, "remote"), &remote->pe);
	add_transport(state_add_object(state, "transport"), pw->transport);
	state_add_number(state, "flaps", pw->flaps);
	state_add_number(state, "lastChangeSeconds", age);
	add_traffic(state, fib_endpoint_traffic(pw->id));

	state_add_number(text_only, "localVeId", bgp_settings_of(pw->service)->ve_id);
	state_add_number(text_only, "localPreference",
			 bgp_settings_of(pw->service)->site_preference);
	state_add_number(text_only, "remotePreference", remote->site_preference);
	state_add_flag(text_only, "anyTag", agreement->any_tag);
	state_add_text(text_only, "lastChange",
		       frrtime_to_interval(age, interval, sizeof(interval)));
	explain_pseudowire(explanations, pw);
}

void describe_pseudowire_traffic(struct state *state, const void *object)
{
	const struct vpls_pseudowire *pw = object;

	add_pseudowire_name(state, &pw->remote);
	add_traffic(state, fib_endpoint_traffic(pw->id));
}

void describe_pseudowire_change(struct state *state, const struct pseudowire_change *change)
{
	const struct vpls_remote remote = { change->peer, change->protocol, change->number };

	add_pseudowire_name(state, &remote);
	add_status(state, !change->reasons, change->reasons);
}

void describe_endpoint(struct state *state, struct vpls_service *service, uint32_t endpoint)
{
	const struct vpls_pseudowire *pw = pseudowire_at_endpoint(service, endpoint);
	const struct vpls_circuit *circuit = pw ? NULL : circuit_at_endpoint(service, endpoint);

	if (pw)
		add_pseudowire_name(state, &pw->remote);
	if (circuit)
		add_circuit_name(state, &circuit->settings.id);
}

void describe_mac(struct state *state, const void *object)
{
	const struct mac_entry *entry = object;

	state_add_textf(state, "mac", "%pEA", &entry->mac);
	state_add_flag(state, "static", entry->is_static);
	describe_endpoint(state, service_at_index(entry->service), entry->endpoint);
	if (!entry->is_static)
		state_add_number(state, "ageSeconds", entry->age);
}
