// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/darr.h"
#include "lib/vrf.h"

#include "zebra-etree/signalling/ldp/protocol.h"
#include "zebra-etree/signalling/bgp/protocol.h"
#include "zebra-etree/signalling/bgp/site.h"
#include "zebra-etree/fib/counters.h"
#include "zebra-etree/mgmt/explain.h"
#include "zebra-etree/mgmt/show.h"
#include "zebra-etree/mgmt/warnings.h"
#include "zebra-etree/underlay/transport.h"

#define NUMBER_SIZE sizeof("4294967295")

/* A dash stands for none. */
static const char *number_text(bool present, uint32_t number, char text[NUMBER_SIZE])
{
	snprintf(text, NUMBER_SIZE, "%u", number);
	return present ? text : "-";
}

/* The text lasts until the end of the enclosing block. */
#define NUMBER(present, number) number_text(present, number, (char[NUMBER_SIZE]){})

static const char *yes_no(bool yes)
{
	return yes ? "yes" : "no";
}

static void show_warnings(struct vty *vty, char **warnings)
{
	char **warning;

	darr_foreach_p (warnings, warning)
		vty_out(vty, "  Warning: %s\n", *warning);
	darr_free_free(warnings);
}

static const char *type_name(const struct vpls_service *service)
{
	return service->settings.etree ? "E-Tree" : "VPLS";
}

void show_services_table(struct vty *vty)
{
	char lacks[EXPLAIN_TEXT_SIZE];
	struct vpls_service *service;

	vty_out(vty, "%-16s %-6s %-10s %5s %8s %11s  %s\n", "Service", "Type", "Signalling",
		"VE ID", "Circuits", "PWs up/all", "State");
	frr_each (service_tree, &vpls_services, service) {
		const struct bgp_settings *settings = bgp_settings_of(service);

		vty_out(vty, "%-16s %-6s %-10s %5s %8zu %5u/%-5zu  %s%s%s\n", service->name,
			type_name(service), service_protocol(service)->name,
			NUMBER(settings->has_ve_id, settings->ve_id),
			circuit_tree_count(&service->circuits), pseudowires_up(service),
			pseudowire_tree_count(&service->pseudowires.tree),
			service_state_name(service), service->lacks ? ", lacks " : "",
			list_lacks(service->lacks, lacks));
		show_warnings(vty, service_warnings(service));
	}
}

static void show_site(struct vty *vty, const struct bgp_site *site)
{
	const struct bgp_settings *settings = site->settings;
	const struct local_block *local;
	char rd[VPLS_RD_TEXT_SIZE];

	vty_out(vty, "  VE ID %u, RD %s\n", settings->ve_id, vpls_rd_format(&site->rd, rd));
	if (settings->multi_homed)
		vty_out(vty, "  Multi-homed with preference %u: %s\n", settings->site_preference,
			site->forwarder ? "forwarder" : "standby");
	darr_foreach_p (site->blocks, local)
		vty_out(vty, "  Label block: offset %u, size %u, base %u\n", local->block.offset,
			local->block.size, local->block.base);
}

static void show_circuits(struct vty *vty, const struct vpls_service *service)
{
	char name[CIRCUIT_NAME_SIZE], text[EXPLAIN_TEXT_SIZE];
	const struct vpls_circuit *circuit;

	vty_out(vty, "\n  %-32s %-5s %s\n", "Circuit", "Role", "State");
	frr_each (circuit_tree_const, &service->circuits, circuit) {
		const char *explanation = explain_circuit(circuit, text);

		vty_out(vty, "  %-32s %-5s %s%s%s\n",
			circuit_id_format(&circuit->settings.id, name), circuit_role_name(circuit),
			circuit_state_name(circuit->state), explanation ? ": " : "",
			explanation ? explanation : "");
	}
}

void show_service_text(struct vty *vty, struct vpls_service *service)
{
	const struct vpls_settings *settings = &service->settings;
	const struct vpls_pe *local = &service->local;
	char lacks[EXPLAIN_TEXT_SIZE];

	vty_out(vty, "%s %s is %s\n", type_name(service), service->name,
		service_state_name(service));
	if (service->lacks)
		vty_out(vty, "  It forwards nothing, as it lacks: %s\n",
			list_lacks(service->lacks, lacks));
	show_warnings(vty, service_warnings(service));

	vty_out(vty, "  Signalling %s, transport %s", service_protocol(service)->name,
		settings->udp ? "udp" : "mpls");
	if (!IS_IPADDR_NONE(&local->address))
		vty_out(vty, ", local address %pIA", &local->address);
	vty_out(vty, "\n");
	if (bgp_site_of(service))
		show_site(vty, bgp_site_of(service));
	if (settings->etree)
		vty_out(vty,
			"  Root VLAN %u, leaf VLAN %u, leaf-only %s, can map %s, encoding %s\n",
			local->vlans.root, local->vlans.leaf, yes_no(local->leaf_only),
			yes_no(local->can_map), encoding_name(bgp_settings_of(service)->encoding));
	vty_out(vty, "  MTU %u, control word %s, sequencing %s, flow label %s\n", local->mtu,
		yes_no(local->control_word), yes_no(local->sequencing),
		yes_no(local->sends_flow_label));
	vty_out(vty, "  Bridge %s, MAC limit %u, ageing %u s\n",
		service->bridge.ifindex ? service->bridge.name : "none", settings->mac_limit,
		settings->mac_ageing);
	vty_out(vty, "  Pseudowires: %u up of %zu\n", pseudowires_up(service),
		pseudowire_tree_count(&service->pseudowires.tree));
	show_circuits(vty, service);
}

static void show_problems(struct vty *vty, const struct vpls_pseudowire *pw)
{
	char text[EXPLAIN_TEXT_SIZE];

	for (enum vpls_reason reason = 0; reason < VPLS_REASON_COUNT; reason++)
		if (pw->agreement.reasons & VPLS_REASON_BIT(reason))
			vty_out(vty, "  %s: %s\n", vpls_reason_name(reason),
				explain_reason(pw, reason, text));
	show_warnings(vty, pseudowire_warnings(pw));
}

static const char *modes_text(const struct vpls_pseudowire *pw, char text[EXPLAIN_TEXT_SIZE])
{
	return pw->agreement.modes ? list_modes(pw->agreement.modes, text) : "-";
}

void show_pseudowires_text(struct vty *vty, struct vpls_service *service)
{
	const struct vpls_pseudowire *pw;
	char modes[EXPLAIN_TEXT_SIZE];

	vty_out(vty, "%-24s %6s %-5s %7s %7s %-3s %s\n", "Peer", "VE ID", "State", "Local",
		"Remote", "CW", "Modes");
	frr_each (pseudowire_tree_const, &service->pseudowires.tree, pw) {
		const struct vpls_remote *remote = &pw->remote;

		vty_out(vty, "%-24pIA %6s %-5s %7s %7s %-3s %s\n", &remote->address,
			remote->protocol == &bgp_protocol ? NUMBER(true, remote->number)
							  : remote->protocol->name,
			pw->up ? "up" : "down", NUMBER(remote->local_label, remote->local_label),
			NUMBER(remote->remote_label, remote->remote_label),
			yes_no(pw->agreement.control_word), modes_text(pw, modes));
		show_problems(vty, pw);
	}
}

static void show_row(struct vty *vty, const char *title, const char *local, const char *remote)
{
	vty_out(vty, "  %-18s %-10s %s\n", title, local, remote);
}

#define FLAG_ROW(title, field) show_row(vty, title, yes_no(local->field), yes_no(remote->field))

static void show_both_ends(struct vty *vty, const struct vpls_pseudowire *pw)
{
	const struct vpls_pe *local = pseudowire_local(pw), *remote = &pw->remote.pe;
	const struct bgp_settings *settings = bgp_settings_of(pw->service);

	show_row(vty, "", "Local", "Remote");
	if (pw->remote.protocol == &bgp_protocol) {
		show_row(vty, "VE ID", NUMBER(true, settings->ve_id),
			 NUMBER(true, bgp_remote_of(&pw->remote).ve_id));
		show_row(vty, "Site preference", NUMBER(true, settings->site_preference),
			 NUMBER(true, bgp_remote_of(&pw->remote).preference));
	}
	if (pw->remote.protocol == &ldp_protocol)
		show_row(vty, "PW ID", NUMBER(true, ldp_remote_of(&pw->remote).pw_id),
			 NUMBER(true, ldp_remote_of(&pw->remote).pw_id));
	show_row(vty, "Label", NUMBER(pw->remote.local_label, pw->remote.local_label),
		 NUMBER(pw->remote.remote_label, pw->remote.remote_label));
	show_row(vty, "MTU", NUMBER(true, local->mtu), NUMBER(remote->mtu, remote->mtu));
	show_row(vty, "Encapsulation", NUMBER(true, local->encapsulation),
		 NUMBER(true, remote->encapsulation));
	FLAG_ROW("Control word", control_word);
	FLAG_ROW("Sequencing", sequencing);
	FLAG_ROW("Sends flow label", sends_flow_label);
	FLAG_ROW("Takes flow label", takes_flow_label);
	show_row(vty, "Root VLAN", NUMBER(local->has_vlans, local->vlans.root),
		 NUMBER(remote->has_vlans, remote->vlans.root));
	show_row(vty, "Leaf VLAN", NUMBER(local->has_vlans, local->vlans.leaf),
		 NUMBER(remote->has_vlans, remote->vlans.leaf));
	FLAG_ROW("Leaf-only", leaf_only);
	FLAG_ROW("Can map VLANs", can_map);
	FLAG_ROW("Down", down);
}

static void show_transport(struct vty *vty, const struct transport *transport)
{
	const struct transport_path *path;

	vty_out(vty, "  Transport: %s%s\n", transport->udp ? "udp" : "mpls",
		darr_len(transport->paths) ? "" : ", no path");
	darr_foreach_p (transport->paths, path) {
		vty_out(vty, "    via %pIA (%pEA) on %s, MTU %u", &path->gateway,
			&path->gateway_mac, ifindex2ifname(path->ifindex, VRF_DEFAULT), path->mtu);
		for (size_t i = 0; i < path->label_count; i++)
			vty_out(vty, "%s%u", i ? "/" : ", labels ", path->labels[i]);
		vty_out(vty, "\n");
	}
}

static void show_pseudowire_detail(struct vty *vty, const struct vpls_pseudowire *pw)
{
	const struct vpls_agreement *agreement = &pw->agreement;
	struct dp_traffic traffic = datapath_traffic(pw->id, &pw->cleared);
	time_t age = monotime(NULL) - pw->last_change;
	char modes[EXPLAIN_TEXT_SIZE], interval[MONOTIME_STRLEN];

	vty_out(vty, "Pseudowire to %pIA (%s) is %s\n", &pw->remote.address,
		pw->remote.protocol->name, pw->up ? "up" : "down");
	show_problems(vty, pw);
	show_both_ends(vty, pw);

	if (agreement->any_tag)
		vty_out(vty, "  On the wire: tagged, VLAN %u", agreement->wire.root);
	else if (agreement->tagged)
		vty_out(vty, "  On the wire: root VLAN %u, leaf VLAN %u", agreement->wire.root,
			agreement->wire.leaf);
	else
		vty_out(vty, "  On the wire: raw");
	vty_out(vty, "%s%s%s\n", agreement->control_word ? ", control word" : "",
		agreement->sequencing ? ", sequenced" : "",
		agreement->send_flow_label ? ", flow label" : "");
	vty_out(vty, "  Modes: %s\n", modes_text(pw, modes));
	show_transport(vty, pw->transport);
	vty_out(vty, "  Flaps: %u, last change %s ago\n", pw->flaps,
		frrtime_to_interval(age, interval, sizeof(interval)));
	vty_out(vty, "  Received %llu frames, %llu octets; sent %llu frames, %llu octets\n\n",
		traffic.rx_frames, traffic.rx_octets, traffic.tx_frames, traffic.tx_octets);
}

void show_pseudowires_detail_text(struct vty *vty, struct vpls_service *service)
{
	const struct vpls_pseudowire *pw;

	frr_each (pseudowire_tree_const, &service->pseudowires.tree, pw)
		show_pseudowire_detail(vty, pw);
}

void show_macs_text(struct vty *vty, struct vpls_service *service)
{
	struct mac_entry *entries = mac_table_read(service, NULL, UINT32_MAX), *entry;
	char place[MAC_PLACE_SIZE];

	vty_out(vty, "%u addresses, of at most %u\n", darr_len(entries),
		service->settings.mac_limit);
	vty_out(vty, "%-17s %-7s %7s  %s\n", "MAC", "Type", "Age (s)", "Circuit or peer");
	darr_foreach_p (entries, entry)
		vty_out(vty, "%pEA %-7s %7s  %s\n", &entry->mac,
			entry->is_static ? "static" : "learnt",
			NUMBER(!entry->is_static, entry->age),
			mac_place_format(service, entry->endpoint, place));
	darr_free(entries);
}

static void show_traffic(struct vty *vty, const char *name, uint32_t place,
			 const struct dp_traffic *cleared)
{
	struct dp_traffic traffic = datapath_traffic(place, cleared);

	vty_out(vty, "%-32s %12llu %15llu %12llu %15llu\n", name, traffic.rx_frames,
		traffic.rx_octets, traffic.tx_frames, traffic.tx_octets);
}

void show_counters_text(struct vty *vty, struct vpls_service *service)
{
	uint64_t frames[DP_COUNTER_COUNT];
	const struct vpls_circuit *circuit;
	const struct vpls_pseudowire *pw;
	char name[MAC_PLACE_SIZE];

	vty_out(vty, "%-32s %12s %15s %12s %15s\n", "Circuit or peer", "Rx frames", "Rx octets",
		"Tx frames", "Tx octets");
	frr_each (circuit_tree_const, &service->circuits, circuit)
		show_traffic(vty, circuit_id_format(&circuit->settings.id, name), circuit->member,
			     &circuit->cleared);
	frr_each (pseudowire_tree_const, &service->pseudowires.tree, pw)
		show_traffic(vty, ipaddr2str(&pw->remote.address, name, sizeof(name)), pw->id,
			     &pw->cleared);

	datapath_counters_read(service->index, frames);
	for (int i = 0; i < DP_COUNTER_COUNT; i++) {
		if (i == 0 || i == DP_DROP_COUNTER_COUNT)
			vty_out(vty, "\n%s\n", i ? "Not dropped" : "Frames dropped");
		vty_out(vty, "%12" PRIu64 "  %-18s %s\n", frames[i], datapath_counters[i].name,
			datapath_counters[i].description);
	}
}
