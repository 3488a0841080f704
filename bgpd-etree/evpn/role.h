// SPDX-License-Identifier: GPL-2.0-or-later
/* Tells zebra whether this router asks for MACs. */
#ifndef ETREE_BGPD_EVPN_ROLE_H
#define ETREE_BGPD_EVPN_ROLE_H

/* Call when a neighbour's configuration or state may have changed. */
void evpn_role_review(void);

/* Tells a new zebra, whatever the last one was told. */
void evpn_role_announce(void);

void evpn_role_finish(void);

#endif
