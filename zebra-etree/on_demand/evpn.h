// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * zebra's part in EVPN MAC routes on demand. Routes still come and go through
 * FRR's own EVPN code; this decides which to ask for.
 *
 * On a PE, edge.c keeps a tc program on each VNI's VXLAN device, requests.c
 * holds the MACs asked for and ages them, and pe.c follows zebra's MAC table.
 * On a reflector, relay.c forwards the frames that follow a default entry.
 * bgpd turns requests into ORFs, and tells the relay who owns each MAC.
 */
#ifndef ETREE_ZEBRA_ON_DEMAND_EVPN_H
#define ETREE_ZEBRA_ON_DEMAND_EVPN_H

/* Call while the module loads, before the northbound starts. */
void evpn_init(void);
void evpn_finish(void);

#endif
