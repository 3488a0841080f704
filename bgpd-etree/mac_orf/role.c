// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "bgpd-etree/mac_orf/records.h"
#include "bgpd-etree/mac_orf/role.h"
#include "bgpd-etree/mac_orf/session.h"

static enum evpn_record_kind announced;
static struct event *update_event;

static enum evpn_record_kind current_role(void)
{
	enum evpn_record_kind role = EVPN_RECORD_ROLE_OFF;
	const struct bgp *bgp = mac_orf_instance();
	struct listnode *node;
	struct peer *peer;

	if (!bgp)
		return role;
	for (ALL_LIST_ELEMENTS_RO(bgp->peer, node, peer)) {
		if (mac_orf_session_find(peer) && mac_orf_sent_to(peer))
			return EVPN_RECORD_ROLE_ASKING;
		if (peer->afc[AFI_L2VPN][SAFI_EVPN] &&
		    CHECK_FLAG(peer->af_flags[AFI_L2VPN][SAFI_EVPN], PEER_FLAG_ORF_PREFIX_SM))
			role = EVPN_RECORD_ROLE_WAITING;
	}
	return role;
}

void mac_orf_role_announce(void)
{
	announced = current_role();
	mac_orf_records_send(&(struct evpn_record){ .kind = announced });
}

static void update(struct event *event)
{
	if (current_role() != announced)
		mac_orf_role_announce();
}

void mac_orf_role_update(void)
{
	event_add_event(bm->master, update, NULL, 0, &update_event);
}

void mac_orf_role_finish(void)
{
	event_cancel(&update_event);
}
