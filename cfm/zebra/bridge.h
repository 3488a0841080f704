// SPDX-License-Identifier: GPL-2.0-or-later
/* What maintenance points need from a Linux bridge's forwarding table. */
#ifndef ETREE_CFM_ZEBRA_BRIDGE_H
#define ETREE_CFM_ZEBRA_BRIDGE_H

#include "lib/if.h"

#include "cfm/engine.h"

/* `vlan` matters only to a bridge that filters VLANs. */
struct cfm_whereabouts cfm_bridge_locate(ifindex_t bridge_port, uint16_t vlan,
					 const struct ethaddr *address);

/*
 * A bridge takes frames for a port's address to be its own, so they would never
 * reach a point on that port. This undoes that, unless the bridge has that address too.
 */
void cfm_bridge_release_address(const struct interface *port, uint16_t vlan);

#endif
