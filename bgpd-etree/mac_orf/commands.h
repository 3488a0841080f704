// SPDX-License-Identifier: GPL-2.0-or-later
/* The MAC ORF's commands under `address-family l2vpn evpn`, and its show command. */
#ifndef ETREE_BGPD_MAC_ORF_COMMANDS_H
#define ETREE_BGPD_MAC_ORF_COMMANDS_H

/* Also registers the ORF types with bgpd. */
void mac_orf_commands_install(void);
void mac_orf_commands_reset(void);

void mac_orf_show_install(void);

#endif
