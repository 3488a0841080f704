// SPDX-License-Identifier: GPL-2.0-or-later
/* Tells zebra whether this router asks for MACs. */
#ifndef ETREE_BGPD_MAC_ORF_ROLE_H
#define ETREE_BGPD_MAC_ORF_ROLE_H

/* Call when a neighbour's configuration or state may have changed. */
void mac_orf_role_update(void);

/* Tells a new zebra, whatever the last one was told. */
void mac_orf_role_announce(void);

void mac_orf_role_finish(void);

#endif
