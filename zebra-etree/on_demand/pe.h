// SPDX-License-Identifier: GPL-2.0-or-later
/* Follows zebra's VNIs and MACs on a PE, and keeps MAC mobility right. */
#ifndef ETREE_ZEBRA_ON_DEMAND_PE_H
#define ETREE_ZEBRA_ON_DEMAND_PE_H

#include "lib/evpn_message.h"
#include "zebra-etree/frr/evpn.h"

/* The EVPN_RECORD_ROLE that bgpd has last sent. */
extern enum evpn_record_kind on_demand_role;
void on_demand_pe_set_role(enum evpn_record_kind role);

extern const struct evpn_callbacks on_demand_pe_callbacks;
void on_demand_pe_forget_vnis(void);

#endif
