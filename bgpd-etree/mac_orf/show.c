// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/command.h"
#include "lib/json.h"

#include "bgpd-etree/mac_orf/commands.h"
#include "bgpd-etree/mac_orf/default_entry.h"
#include "bgpd-etree/mac_orf/request.h"
#include "bgpd-etree/mac_orf/session.h"
#include "lib/state.h"

#include "bgpd/bgp_evpn_vty.h"

#include "bgpd-etree/mac_orf/show_clippy.c"

/* clang-format off */
#define FORM_STATE \
	"{state=down?the session is down|" \
	"{state=negotiated?negotiated|not negotiated; check the neighbor's mode and ORF types}}"

static const char form[] =
	"MAC routes on demand\n{*" FORM_FIGURE "}"
	"{neighbors*\nNeighbor {@}\n{* {title}: " FORM_STATE "\n{*" FORM_FIGURE "}"
	"{lastFault?  The last was ignored because {lastFault}\n}"
	"{detail?\n  MAC                Route target           Match   Asked by\n}"
	"{filter*  {mac}  {routeTarget:-21}  {match:-6}  {askedBy}\n}}}";
/* clang-format on */

static struct state *add_direction(struct state *neighbor, const char *key, const char *title,
				   const struct peer *peer, bool negotiated)
{
	struct state *state = state_add_object(neighbor, key);

	state_add_text(state_text_only(state), "title", title);
	state_add_text(state, "state",
		       !peer_established(peer->connection) ? "down"
		       : negotiated			   ? "negotiated"
							   : "not-negotiated");
	return state;
}

static void describe_sent(struct state *state, const struct mac_orf_session *session)
{
	state_add_counter(state, "entries", "Entries asked for now", mac_orf_request_count());
	state_add_counter(state, "messages", "Messages", session->messages_sent);
	state_add_counter(state, "adds", "ADD entries", session->adds_sent);
	state_add_counter(state, "removes", "REMOVE entries", session->removes_sent);
}

static void describe_received(struct state *state, const struct mac_orf_session *session)
{
	state_add_counter(state, "entries", "Entries in the filter",
			  evpn_filter_entries_count(&session->filter.entries));
	state_add_counter(state, "messages", "Messages", session->messages_received);
	state_add_counter(state, "requestsByData", "Requests by data", session->requests_by_data);
	state_add_counter(state, "overLimit", "Entries ignored at the limit",
			  session->filter.refused);
	state_add_counter(state, "malformed", "Malformed messages", session->malformed);
	state_add_text(state, "lastFault", session->last_fault);
}

/* A route target reads as the RD of the same type and value does. */
static void format_target(const struct vpls_rt *target, char text[VPLS_RD_TEXT_SIZE])
{
	struct vpls_rd rd = { { 0, target->octets[0] } };

	memcpy(rd.octets + 2, target->octets + 2, sizeof(rd.octets) - 2);
	vpls_rd_format(&rd, text);
}

static void describe_filter(struct state *state, struct evpn_filter *filter)
{
	struct state *list = state_add_list(state, "filter", NULL);
	struct evpn_filter_entry *entry;
	char target[VPLS_RD_TEXT_SIZE];

	state_add_flag(state_text_only(state), "detail", true);
	frr_each (evpn_filter_entries, &filter->entries, entry) {
		struct state *row = state_add_object(list, NULL);

		format_target(&entry->target, target);
		state_add_textf(row, "mac", "%pEA", &entry->mac);
		state_add_text(row, "routeTarget", target);
		state_add_text(row, "match", entry->deny ? "deny" : "permit");
		state_add_text(row, "askedBy", entry->by_data ? "data" : "orf");
	}
}

static void add_peer(struct state *neighbors, struct peer *peer, bool detail)
{
	const uint64_t flags = peer->af_flags[AFI_L2VPN][SAFI_EVPN];
	struct mac_orf_session *session = mac_orf_session_find(peer);
	struct state *neighbor, *part;

	if (!CHECK_FLAG(flags, PEER_FLAG_ORF_PREFIX_SM | PEER_FLAG_ORF_PREFIX_RM))
		return;
	neighbor = state_add_object(neighbors, peer->host);
	if (CHECK_FLAG(flags, PEER_FLAG_ORF_PREFIX_SM)) {
		part = add_direction(neighbor, "send", "Send", peer, mac_orf_sent_to(peer));
		if (session && mac_orf_sent_to(peer))
			describe_sent(part, session);
	}
	if (CHECK_FLAG(flags, PEER_FLAG_ORF_PREFIX_RM)) {
		part = add_direction(neighbor, "receive", "Receive", peer,
				     mac_orf_received_from(peer));
		if (!session || !mac_orf_received_from(peer))
			return;
		describe_received(part, session);
		if (detail)
			describe_filter(part, &session->filter);
	}
}

static void describe_settings(struct state *state)
{
	state_add_counter(state, "macOrfType", "MAC ORF type", mac_orf_settings.types.mac);
	state_add_counter(state, "routeTargetOrfType", "Route target ORF type",
			  mac_orf_settings.types.target);
	state_add_counter(state, "limit", "Limit for each neighbor", mac_orf_settings.limit);
	state_add_counter(state, "indexedRoutes", "Routes in the index", mac_orf_index_count());
	state_add_counter(state, "defaultEntries", "Default entries", mac_orf_default_count());
}

DEFPY(show_bgp_mac_orf, show_bgp_mac_orf_cmd,
      "show bgp l2vpn evpn mac-orf [neighbor <A.B.C.D|X:X::X:X|WORD>$neighbor] [json$as_json]",
      SHOW_STR BGP_STR L2VPN_HELP_STR EVPN_HELP_STR
      "MAC routes on demand\n"
      "One neighbor, with the entries of its filter\n" NEIGHBOR_ADDR_STR2 JSON_STR)
{
	struct bgp *bgp = mac_orf_instance();
	struct state *root, *neighbors;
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

	root = state_add_object(NULL, NULL);
	describe_settings(root);
	neighbors = state_add_object(root, "neighbors");
	for (ALL_LIST_ELEMENTS_RO(bgp->peer, node, peer))
		if (only ? peer == only : CHECK_FLAG(peer->flags, PEER_FLAG_CONFIG_NODE))
			add_peer(neighbors, peer, only);
	return state_show(vty, root, as_json ? NULL : form);
}

void mac_orf_show_install(void)
{
	install_element(VIEW_NODE, &show_bgp_mac_orf_cmd);
}
