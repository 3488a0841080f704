// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/command.h"
#include "lib/json.h"

#include "bgpd-etree/mac_orf/commands.h"
#include "bgpd-etree/mac_orf/default_entry.h"
#include "bgpd-etree/mac_orf/request.h"
#include "bgpd-etree/mac_orf/session.h"
#include "lib/evpn_show.h"

#include "bgpd/bgp_evpn_vty.h"

#include "bgpd-etree/mac_orf/show_clippy.c"

/* Everything here writes to `json` if there is one, and else to the terminal. */

static void show_direction(struct vty *vty, struct json_object *json, const struct peer *peer,
			   const char *name, bool negotiated)
{
	const bool established = peer_established(peer->connection);

	if (json)
		json_object_string_add(json, "state",
				       !established ? "down"
				       : negotiated ? "negotiated"
						    : "not-negotiated");
	else
		vty_out(vty, " %s: %s\n", name,
			!established ? "the session is down"
			: negotiated ? "negotiated"
				     : "not negotiated; check the neighbor's mode and ORF types");
}

static void show_sent(struct vty *vty, struct json_object *json,
		      const struct mac_orf_session *session)
{
	const struct evpn_figure figures[] = {
		{ "entries", "Entries asked for now", mac_orf_request_count() },
		{ "messages", "Messages", session->messages_sent },
		{ "adds", "ADD entries", session->adds_sent },
		{ "removes", "REMOVE entries", session->removes_sent },
	};

	evpn_show_figures(vty, json, figures, array_size(figures));
}

static void show_received(struct vty *vty, struct json_object *json,
			  const struct mac_orf_session *session)
{
	const struct evpn_figure figures[] = {
		{ "entries", "Entries in the filter",
		  evpn_filter_entries_count(&session->filter.entries) },
		{ "messages", "Messages", session->messages_received },
		{ "requestsByData", "Requests by data", session->requests_by_data },
		{ "overLimit", "Entries ignored at the limit", session->filter.refused },
		{ "malformed", "Malformed messages", session->malformed },
	};

	evpn_show_figures(vty, json, figures, array_size(figures));
	if (session->last_fault && json)
		json_object_string_add(json, "lastFault", session->last_fault);
	else if (session->last_fault)
		vty_out(vty, "  The last was ignored because %s\n", session->last_fault);
}

/* A route target reads as the RD of the same type and value does. */
static void format_target(const struct vpls_rt *target, char text[VPLS_RD_TEXT_SIZE])
{
	struct vpls_rd rd = { { 0, target->octets[0] } };

	memcpy(rd.octets + 2, target->octets + 2, sizeof(rd.octets) - 2);
	vpls_rd_format(&rd, text);
}

static void show_entry(struct vty *vty, struct json_object *list,
		       const struct evpn_filter_entry *entry)
{
	const char *match = entry->deny ? "deny" : "permit";
	const char *by = entry->by_data ? "data" : "orf";
	char target[VPLS_RD_TEXT_SIZE];
	struct json_object *json;

	format_target(&entry->target, target);
	if (!list) {
		vty_out(vty, "  %pEA  %-21s  %-6s  %s\n", &entry->mac, target, match, by);
		return;
	}
	json = json_object_new_object();
	json_object_string_addf(json, "mac", "%pEA", &entry->mac);
	json_object_string_add(json, "routeTarget", target);
	json_object_string_add(json, "match", match);
	json_object_string_add(json, "askedBy", by);
	json_object_array_add(list, json);
}

static void show_filter(struct vty *vty, struct json_object *json, struct evpn_filter *filter)
{
	struct json_object *list = json ? json_object_new_array() : NULL;
	struct evpn_filter_entry *entry;

	if (json)
		json_object_object_add(json, "filter", list);
	else
		vty_out(vty, "\n  %-17s  %-21s  %-6s  %s\n", "MAC", "Route target", "Match",
			"Asked by");
	frr_each (evpn_filter_entries, &filter->entries, entry)
		show_entry(vty, list, entry);
}

static void show_peer(struct vty *vty, struct json_object *neighbors, struct peer *peer,
		      bool detail)
{
	const uint64_t flags = peer->af_flags[AFI_L2VPN][SAFI_EVPN];
	struct mac_orf_session *session = mac_orf_session_find(peer);
	struct json_object *json;
	struct json_object *part;

	if (!CHECK_FLAG(flags, PEER_FLAG_ORF_PREFIX_SM | PEER_FLAG_ORF_PREFIX_RM))
		return;
	json = evpn_show_object(neighbors, peer->host);
	if (!json)
		vty_out(vty, "\nNeighbor %s\n", peer->host);

	if (CHECK_FLAG(flags, PEER_FLAG_ORF_PREFIX_SM)) {
		part = evpn_show_object(json, "send");
		show_direction(vty, part, peer, "Send", mac_orf_sent_to(peer));
		if (session && mac_orf_sent_to(peer))
			show_sent(vty, part, session);
	}
	if (CHECK_FLAG(flags, PEER_FLAG_ORF_PREFIX_RM)) {
		part = evpn_show_object(json, "receive");
		show_direction(vty, part, peer, "Receive", mac_orf_received_from(peer));
		if (!session || !mac_orf_received_from(peer))
			return;
		show_received(vty, part, session);
		if (detail)
			show_filter(vty, part, &session->filter);
	}
}

static void show_settings(struct vty *vty, struct json_object *json)
{
	const struct evpn_figure figures[] = {
		{ "macOrfType", "MAC ORF type", mac_orf_settings.types.mac },
		{ "routeTargetOrfType", "Route target ORF type", mac_orf_settings.types.target },
		{ "limit", "Limit for each neighbor", mac_orf_settings.limit },
		{ "indexedRoutes", "Routes in the index", mac_orf_index_count() },
		{ "defaultEntries", "Default entries", mac_orf_default_count() },
	};

	if (!json)
		vty_out(vty, "MAC routes on demand\n");
	evpn_show_figures(vty, json, figures, array_size(figures));
}

DEFPY(show_bgp_mac_orf, show_bgp_mac_orf_cmd,
      "show bgp l2vpn evpn mac-orf [neighbor <A.B.C.D|X:X::X:X|WORD>$neighbor] [json$as_json]",
      SHOW_STR BGP_STR L2VPN_HELP_STR EVPN_HELP_STR
      "MAC routes on demand\n"
      "One neighbor, with the entries of its filter\n" NEIGHBOR_ADDR_STR2 JSON_STR)
{
	struct bgp *bgp = mac_orf_instance();
	struct json_object *neighbors;
	struct json_object *json;
	struct peer *only = NULL;
	struct listnode *node;
	struct peer *peer;

	if (!bgp) {
		vty_out(vty, as_json ? "{}\n" : "%% No BGP process is configured\n");
		return CMD_WARNING;
	}
	if (neighbor) {
		only = peer_lookup_in_view(vty, bgp, neighbor, as_json);
		if (!only)
			return CMD_WARNING;
	}

	json = as_json ? json_object_new_object() : NULL;
	show_settings(vty, json);
	neighbors = evpn_show_object(json, "neighbors");
	for (ALL_LIST_ELEMENTS_RO(bgp->peer, node, peer))
		if (only ? peer == only : CHECK_FLAG(peer->flags, PEER_FLAG_CONFIG_NODE))
			show_peer(vty, neighbors, peer, only);
	return json ? vty_json(vty, json) : CMD_SUCCESS;
}

void mac_orf_show_install(void)
{
	install_element(VIEW_NODE, &show_bgp_mac_orf_cmd);
}
