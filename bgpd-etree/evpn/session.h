// SPDX-License-Identifier: GPL-2.0-or-later
/* The established sessions that have negotiated the MAC ORF, in either direction. */
#ifndef ETREE_BGPD_EVPN_SESSION_H
#define ETREE_BGPD_EVPN_SESSION_H

#include "bgpd/bgpd.h"

#include "lib/evpn_filter.h"

struct evpn_settings {
	struct evpn_orf_types types;
	/* The most entries in one neighbour's filter. */
	uint32_t limit;
};

extern struct evpn_settings evpn_settings;

PREDECL_RBTREE_UNIQ(evpn_sessions);

struct evpn_session {
	struct evpn_sessions_item item;
	struct peer *peer;

	uint64_t messages_sent;
	uint64_t adds_sent;
	uint64_t removes_sent;

	struct evpn_filter filter;
	uint64_t messages_received;
	uint64_t requests_by_data;
	uint64_t malformed;
	const char *last_fault;
};

int evpn_session_compare(const struct evpn_session *a, const struct evpn_session *b);
DECLARE_RBTREE_UNIQ(evpn_sessions, struct evpn_session, item, evpn_session_compare);

extern struct evpn_sessions_head evpn_sessions;

/* The default instance, unless it is being deleted. */
struct bgp *evpn_instance(void);

/* What was negotiated: we send the ORFs to this peer, or take them from it. */
bool evpn_peer_answers(const struct peer *peer);
bool evpn_peer_asks(const struct peer *peer);

struct evpn_session *evpn_session_find(struct peer *peer);
struct evpn_session *evpn_session_create(struct peer *peer);
void evpn_session_delete(struct evpn_session *session);

#endif
