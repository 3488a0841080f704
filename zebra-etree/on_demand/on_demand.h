// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * zebra's part in MACs on demand, for EVPN over VXLAN (RFC 7432, RFC 8365). Routes
 * still come and go through FRR's own EVPN code; this decides which to ask for.
 * It has nothing to do with the services of VPLS, and only IPv4 VTEPs are served.
 *
 * On a PE, edge.c keeps a tc program on each VNI's VXLAN device, requests.c
 * holds the MACs asked for and ages them, and pe.c follows zebra's MAC table.
 * On a reflector, relay.c forwards the frames that follow a default entry.
 * bgpd turns requests into ORFs, and tells the relay who owns each MAC.
 */
#ifndef ETREE_ZEBRA_ON_DEMAND_ON_DEMAND_H
#define ETREE_ZEBRA_ON_DEMAND_ON_DEMAND_H

#include "lib/evpn_message.h"
#include "zebra-etree/frr/evpn.h"

/* Call while the module loads, before the northbound starts. */
void on_demand_init(void);
void on_demand_finish(void);

/* pe.c's. The role is the EVPN_RECORD_ROLE that bgpd has last sent. */
extern enum evpn_record_kind on_demand_role;
void on_demand_pe_set_role(enum evpn_record_kind role);
extern const struct evpn_callbacks on_demand_pe_callbacks;
void on_demand_pe_forget_vnis(void);

#endif
