// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Later changes to a route need nothing from here: bgpd offers each to every
 * update group, and the filter lets through those that were asked for.
 */
#include <zebra.h>

#include "bgpd-etree/mac_orf/index.h"
#include "bgpd-etree/mac_orf/reflector.h"

#include "bgpd/bgp_attr.h"
#include "bgpd/bgp_open.h"
#include "bgpd/bgp_updgrp.h"

/* A neighbour must not be able to fill the log. */
#define FAULTS_LOGGED_IN_FULL 100
#define FAULTS_PER_LINE_LATER 10000

static void announce_changes(struct mac_orf_session *session)
{
	const struct peer_af *family = peer_af_find(session->peer, AFI_L2VPN, SAFI_EVPN);
	struct mac_orf_index_key key = { .route_type = BGP_EVPN_MAC_IP_ROUTE };

	while (evpn_filter_take_change(&session->filter, (struct ethaddr *)key.address)) {
		const struct mac_orf_index_entry *entry = NULL;

		while (family && family->subgroup && (entry = mac_orf_index_next(&key, entry)))
			subgroup_orf_refresh_route(family->subgroup, entry->dest);
	}
}

static void note_refusals(const struct mac_orf_session *session, uint64_t before)
{
	if (!before && session->filter.refused)
		zlog_warn("%pBP asks for more than %u MACs, the mac-orf limit; ignoring the excess",
			  session->peer, mac_orf_settings.limit);
}

static void note_fault(struct mac_orf_session *session, const char *fault)
{
	session->last_fault = fault;
	session->malformed++;
	if (session->malformed <= FAULTS_LOGGED_IN_FULL ||
	    session->malformed % FAULTS_PER_LINE_LATER == 0)
		zlog_warn("%pBP sent a malformed MAC ORF, which is ignored: %s", session->peer,
			  fault);
}

static void apply(struct mac_orf_session *session, const struct evpn_orf_message *message)
{
	const uint64_t refused = session->filter.refused;

	evpn_filter_apply(&session->filter, message, mac_orf_settings.limit);
	note_refusals(session, refused);
	/* Deferred changes take memory too, so they cannot wait without bound. */
	if (!message->defer || evpn_filter_change_count(&session->filter) > mac_orf_settings.limit)
		announce_changes(session);
}

void mac_orf_receive(struct peer *peer, const uint8_t *orfs, size_t length)
{
	struct mac_orf_session *session = mac_orf_session_find(peer);
	struct evpn_orf_message message;
	const char *fault;

	if (!session)
		return;
	session->messages_received++;
	fault = evpn_orf_decode(orfs, length, mac_orf_settings.types, &message);
	if (fault)
		note_fault(session, fault);
	else
		apply(session, &message);
	evpn_orf_message_free(&message);
}

void mac_orf_receive_by_data(struct mac_orf_session *session, const struct ethaddr *mac,
			     const struct vpls_rt *target)
{
	const uint64_t refused = session->filter.refused;

	session->requests_by_data++;
	evpn_filter_add_by_data(&session->filter, mac, target, mac_orf_settings.limit);
	note_refusals(session, refused);
	announce_changes(session);
}

/* Of any reflector. A gateway's Unknown MAC route names its segment (RFC 9014 §3.5.1). */
static bool is_default_entry(const struct evpn_addr *route, const struct bgp_path_info *path)
{
	static const esi_t no_segment;

	return is_zero_mac(&route->macip_addr.mac) &&
	       !memcmp(&path->attr->esi, &no_segment, sizeof(no_segment));
}

bool mac_orf_permits(struct update_subgroup *subgroup, const struct prefix *prefix,
		     const struct bgp_path_info *path)
{
	const struct evpn_addr *route = &prefix->u.prefix_evpn;
	const struct peer_af *member = SUBGRP_PFIRST(subgroup);
	const struct vpls_rt *communities;
	const struct mac_orf_session *session;
	size_t count;

	if (prefix->family != AF_EVPN || route->route_type != BGP_EVPN_MAC_IP_ROUTE || !member)
		return true;

	/* A stock FRR would take a default entry for a change to its flood list. */
	if (!mac_orf_received_from(member->peer))
		return !is_default_entry(route, path);
	if (path->peer == path->peer->bgp->peer_self && is_default_entry(route, path))
		return true;

	session = mac_orf_session_find(member->peer);
	communities = mac_orf_path_communities(path, &count);
	return session &&
	       evpn_filter_permits(&session->filter, &route->macip_addr.mac, communities, count);
}
