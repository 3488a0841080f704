// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "bgpd-etree/evpn/records.h"
#include "bgpd-etree/evpn/role.h"
#include "bgpd-etree/evpn/session.h"

static enum evpn_record_kind announced;
static struct event *review_event;

static enum evpn_record_kind current_role(void)
{
	enum evpn_record_kind role = EVPN_RECORD_ROLE_OFF;
	const struct bgp *bgp = evpn_instance();
	struct listnode *node;
	struct peer *peer;

	if (!bgp)
		return role;
	for (ALL_LIST_ELEMENTS_RO(bgp->peer, node, peer)) {
		if (evpn_session_find(peer) && evpn_peer_answers(peer))
			return EVPN_RECORD_ROLE_ASKING;
		if (peer->afc[AFI_L2VPN][SAFI_EVPN] &&
		    CHECK_FLAG(peer->af_flags[AFI_L2VPN][SAFI_EVPN], PEER_FLAG_ORF_PREFIX_SM))
			role = EVPN_RECORD_ROLE_WAITING;
	}
	return role;
}

void evpn_role_announce(void)
{
	announced = current_role();
	evpn_records_send(&(struct evpn_record){ .kind = announced });
}

static void review(struct event *event)
{
	if (current_role() != announced)
		evpn_role_announce();
}

void evpn_role_review(void)
{
	event_add_event(bm->master, review, NULL, 0, &review_event);
}

void evpn_role_finish(void)
{
	event_cancel(&review_event);
}
