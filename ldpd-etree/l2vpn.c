// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "ldpd-etree/l2vpn.h"
#include "ldpd-etree/relay.h"

void l2vpn_report_interface(struct iface *iface, bool present)
{
	relay_send(present ? L2VPN_ZAPI_IFACE_ADD : L2VPN_ZAPI_IFACE_DELETE, iface->name,
		   sizeof(iface->name));
}

void l2vpn_report(struct l2vpn *l2vpn, bool present)
{
	struct l2vpn_zapi_config config = { .mtu = l2vpn->mtu, .pw_type = l2vpn->pw_type };

	strlcpy(config.name, l2vpn->name, sizeof(config.name));
	strlcpy(config.bridge, l2vpn->br_ifname, sizeof(config.bridge));
	relay_send(present ? L2VPN_ZAPI_UPDATE : L2VPN_ZAPI_DELETE, &config, sizeof(config));
}

void l2vpn_report_member(struct l2vpn_if *member, bool present)
{
	struct l2vpn_zapi_member name = {};

	strlcpy(name.l2vpn, member->l2vpn->name, sizeof(name.l2vpn));
	strlcpy(name.ifname, member->ifname, sizeof(name.ifname));
	relay_send(present ? L2VPN_ZAPI_MEMBER_ADD : L2VPN_ZAPI_MEMBER_DELETE, &name, sizeof(name));
}

void l2vpn_report_all(void (*report_l2vpn)(struct l2vpn *l2vpn))
{
	struct l2vpn_if *member;
	struct l2vpn *l2vpn;
	struct iface *iface;

	RB_FOREACH (iface, iface_head, &ldeconf->iface_tree)
		l2vpn_report_interface(iface, true);

	RB_FOREACH (l2vpn, l2vpn_head, &ldeconf->l2vpn_tree) {
		report_l2vpn(l2vpn);
		RB_FOREACH (member, l2vpn_if_head, &l2vpn->if_tree)
			l2vpn_report_member(member, true);
	}
}
