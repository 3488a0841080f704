// SPDX-License-Identifier: GPL-2.0-or-later
/* The established sessions that have negotiated the MAC ORF, in either direction. */
#ifndef ETREE_BGPD_MAC_ORF_SESSION_H
#define ETREE_BGPD_MAC_ORF_SESSION_H

#include "bgpd/bgpd.h"

#include "lib/evpn_filter.h"

struct mac_orf_settings {
	struct evpn_orf_types types;
	/* The most entries in one neighbour's filter. */
	uint32_t limit;
};

extern struct mac_orf_settings mac_orf_settings;

PREDECL_RBTREE_UNIQ(mac_orf_sessions);

struct mac_orf_session {
	struct mac_orf_sessions_item item;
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

int mac_orf_session_compare(const struct mac_orf_session *a, const struct mac_orf_session *b);
DECLARE_RBTREE_UNIQ(mac_orf_sessions, struct mac_orf_session, item, mac_orf_session_compare);

extern struct mac_orf_sessions_head mac_orf_sessions;

/* The default instance, unless it is being deleted. */
struct bgp *mac_orf_instance(void);

/* What was negotiated: we send the ORFs to this peer, or take them from it. */
bool mac_orf_sent_to(const struct peer *peer);
bool mac_orf_received_from(const struct peer *peer);

struct mac_orf_session *mac_orf_session_find(struct peer *peer);
struct mac_orf_session *mac_orf_session_create(struct peer *peer);
void mac_orf_session_delete(struct mac_orf_session *session);

#endif
