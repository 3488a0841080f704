// SPDX-License-Identifier: GPL-2.0-or-later
/* Follows zebra's VNIs and MACs on a PE, and keeps MAC mobility right. */
#ifndef ETREE_ZEBRA_ON_DEMAND_PE_H
#define ETREE_ZEBRA_ON_DEMAND_PE_H

enum on_demand_role {
	/* No neighbour is configured to be asked. */
	ON_DEMAND_ROLE_OFF,
	/* None of them is up with the ORFs negotiated. */
	ON_DEMAND_ROLE_WAITING,
	ON_DEMAND_ROLE_ASKING,
};

/* As in the YANG model. */
const char *on_demand_role_name(enum on_demand_role which);

enum on_demand_role on_demand_pe_role(void);
void on_demand_pe_set_role(enum on_demand_role new_role);

/* How many local MACs turned out to have moved here from another PE. */
uint64_t on_demand_pe_moves(void);

void on_demand_pe_init(void);
void on_demand_pe_finish(void);

#endif
