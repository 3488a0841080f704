// SPDX-License-Identifier: GPL-2.0-or-later
/* Reports ldpd's interfaces, L2VPNs and their members to zebra. */
#ifndef ETREE_LDPD_L2VPN_H
#define ETREE_LDPD_L2VPN_H

#include "ldpd-etree/ldpd.h"

void l2vpn_report_interface(struct iface *iface, bool present);
void l2vpn_report(struct l2vpn *l2vpn, bool present);
void l2vpn_report_member(struct l2vpn_if *member, bool present);

/* `report_l2vpn` has to report one L2VPN and its pseudowires. */
void l2vpn_report_all(void (*report_l2vpn)(struct l2vpn *l2vpn));

#endif
