// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "bgpd-etree/evpn/session.h"

DEFINE_MTYPE_STATIC(BGPD, EVPN_SESSION, "EVPN MAC ORF session");

struct evpn_settings evpn_settings;
struct evpn_sessions_head evpn_sessions = INIT_RBTREE_UNIQ(evpn_sessions);

struct bgp *evpn_instance(void)
{
	struct bgp *bgp = bgp_get_default();

	if (!bgp || IS_BGP_INSTANCE_HIDDEN(bgp) ||
	    CHECK_FLAG(bgp->flags, BGP_FLAG_DELETE_IN_PROGRESS))
		return NULL;
	return bgp;
}

/* In this family bgpd keeps our ORFs' state in the prefix ORF's flags. */
static bool negotiated(const struct peer *peer, uint32_t flags)
{
	return peer->afc_nego[AFI_L2VPN][SAFI_EVPN] &&
	       (peer->af_cap[AFI_L2VPN][SAFI_EVPN] & flags) == flags;
}

bool evpn_peer_answers(const struct peer *peer)
{
	return negotiated(peer, PEER_CAP_ORF_PREFIX_SM_ADV | PEER_CAP_ORF_PREFIX_RM_RCV);
}

bool evpn_peer_asks(const struct peer *peer)
{
	return negotiated(peer, PEER_CAP_ORF_PREFIX_RM_ADV | PEER_CAP_ORF_PREFIX_SM_RCV);
}

int evpn_session_compare(const struct evpn_session *a, const struct evpn_session *b)
{
	return numcmp((uintptr_t)a->peer, (uintptr_t)b->peer);
}

struct evpn_session *evpn_session_find(struct peer *peer)
{
	const struct evpn_session key = { .peer = peer };

	return evpn_sessions_find(&evpn_sessions, &key);
}

struct evpn_session *evpn_session_create(struct peer *peer)
{
	struct evpn_session *session = XCALLOC(MTYPE_EVPN_SESSION, sizeof(*session));

	session->peer = peer;
	evpn_filter_init(&session->filter);
	evpn_sessions_add(&evpn_sessions, session);
	return session;
}

void evpn_session_delete(struct evpn_session *session)
{
	evpn_sessions_del(&evpn_sessions, session);
	evpn_filter_finish(&session->filter);
	XFREE(MTYPE_EVPN_SESSION, session);
}
