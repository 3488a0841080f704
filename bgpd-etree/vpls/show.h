// SPDX-License-Identifier: GPL-2.0-or-later
/* show bgp l2vpn vpls */
#ifndef ETREE_BGPD_VPLS_SHOW_H
#define ETREE_BGPD_VPLS_SHOW_H

void vpls_show_init(void);

#endif
