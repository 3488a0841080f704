// SPDX-License-Identifier: GPL-2.0-or-later
/* `show evpn on-demand` and `clear evpn on-demand`. */
#ifndef ETREE_ZEBRA_ON_DEMAND_SHOW_H
#define ETREE_ZEBRA_ON_DEMAND_SHOW_H

void evpn_show_install(void);

#endif
