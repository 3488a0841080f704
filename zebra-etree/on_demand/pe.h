// SPDX-License-Identifier: GPL-2.0-or-later
/* Follows zebra's VNIs and MACs on a PE, and keeps MAC mobility right. */
#ifndef ETREE_ZEBRA_ON_DEMAND_PE_H
#define ETREE_ZEBRA_ON_DEMAND_PE_H

enum evpn_role {
	/* No neighbour is configured to be asked. */
	EVPN_ROLE_OFF,
	/* None of them is up with the ORFs negotiated. */
	EVPN_ROLE_WAITING,
	EVPN_ROLE_ASKING,
};

/* As in the YANG model. */
const char *evpn_role_name(enum evpn_role which);

enum evpn_role evpn_pe_role(void);
void evpn_pe_set_role(enum evpn_role new_role);

/* How many local MACs turned out to have moved here from another PE. */
uint64_t evpn_pe_moves(void);

void evpn_pe_init(void);
void evpn_pe_finish(void);

#endif
