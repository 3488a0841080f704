// SPDX-License-Identifier: GPL-2.0-or-later
/* zebra's callbacks for the frr-evpn-on-demand model. */
#ifndef ETREE_ZEBRA_ON_DEMAND_NORTHBOUND_H
#define ETREE_ZEBRA_ON_DEMAND_NORTHBOUND_H

#include "lib/northbound.h"

extern const struct frr_yang_module_info on_demand_northbound;

#endif
