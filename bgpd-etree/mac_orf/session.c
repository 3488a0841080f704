// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "bgpd-etree/mac_orf/session.h"

DEFINE_MTYPE_STATIC(BGPD, EVPN_SESSION, "EVPN MAC ORF session");

struct mac_orf_settings mac_orf_settings;
struct mac_orf_sessions_head mac_orf_sessions = INIT_RBTREE_UNIQ(mac_orf_sessions);

struct bgp *mac_orf_instance(void)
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

bool mac_orf_sent_to(const struct peer *peer)
{
	return negotiated(peer, PEER_CAP_ORF_PREFIX_SM_ADV | PEER_CAP_ORF_PREFIX_RM_RCV);
}

bool mac_orf_received_from(const struct peer *peer)
{
	return negotiated(peer, PEER_CAP_ORF_PREFIX_RM_ADV | PEER_CAP_ORF_PREFIX_SM_RCV);
}

int mac_orf_session_compare(const struct mac_orf_session *a, const struct mac_orf_session *b)
{
	return numcmp((uintptr_t)a->peer, (uintptr_t)b->peer);
}

struct mac_orf_session *mac_orf_session_find(struct peer *peer)
{
	const struct mac_orf_session key = { .peer = peer };

	return mac_orf_sessions_find(&mac_orf_sessions, &key);
}

struct mac_orf_session *mac_orf_session_create(struct peer *peer)
{
	struct mac_orf_session *session = XCALLOC(MTYPE_EVPN_SESSION, sizeof(*session));

	session->peer = peer;
	evpn_filter_init(&session->filter);
	mac_orf_sessions_add(&mac_orf_sessions, session);
	return session;
}

void mac_orf_session_delete(struct mac_orf_session *session)
{
	mac_orf_sessions_del(&mac_orf_sessions, session);
	evpn_filter_finish(&session->filter);
	XFREE(MTYPE_EVPN_SESSION, session);
}
