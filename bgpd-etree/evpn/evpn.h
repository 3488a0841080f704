// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * bgpd's part in EVPN MAC routes on demand, for the default instance.
 *
 * On a PE, ask.c turns zebra's requests into ORFs. On a reflector, answer.c
 * filters each neighbour's MAC routes and finds those asked for in index.c,
 * and default_entry.c advertises the all-zero MAC and feeds zebra's relay.
 * A reflector that is asked only by ORF needs no zebra.
 */
#ifndef ETREE_BGPD_EVPN_H
#define ETREE_BGPD_EVPN_H

void evpn_start(void);
void evpn_finish(void);

#endif
