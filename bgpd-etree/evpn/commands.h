// SPDX-License-Identifier: GPL-2.0-or-later
/* The MAC ORF's commands under `address-family l2vpn evpn`, and its show command. */
#ifndef ETREE_BGPD_EVPN_COMMANDS_H
#define ETREE_BGPD_EVPN_COMMANDS_H

/* Also registers the ORF types with bgpd. */
void evpn_commands_install(void);
void evpn_commands_reset(void);

void evpn_show_install(void);

#endif
