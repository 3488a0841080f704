// SPDX-License-Identifier: GPL-2.0-or-later
/* Starts and stops the MAC ORF. */
#ifndef ETREE_BGPD_MAC_ORF_H
#define ETREE_BGPD_MAC_ORF_H

void mac_orf_start(void);
void mac_orf_finish(void);

#endif
