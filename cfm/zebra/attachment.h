// SPDX-License-Identifier: GPL-2.0-or-later
/* What lies behind a point's port: a circuit of a service, a Linux bridge, or nothing. */
#ifndef ETREE_CFM_ZEBRA_ATTACHMENT_H
#define ETREE_CFM_ZEBRA_ATTACHMENT_H

#include "lib/if.h"

#include "cfm/zebra/config.h"
#include "cfm/zebra/wire.h"

struct cfm_attachment {
	bool circuit;
	bool leaf;
	bool dot1ad;
	bool forwarding;
	/* Out of service for a down MEP's fault. */
	bool held;
	/* The interface that a bridge knows the place by; 0 if there is no bridge. */
	ifindex_t bridge_port;
	struct cfm_inlet inlet;
};

struct cfm_attachment cfm_attachment_find(const struct interface *port, uint16_t vlan,
					  uint16_t inner_vlan);

/* Where the service or bridge behind the place has learnt the address. */
struct cfm_whereabouts cfm_attachment_locate(const struct interface *port, uint16_t vlan,
					     uint16_t inner_vlan, const struct ethaddr *address);

/* Keeps out of service just the circuits that carry these places, a darr. */
void cfm_attachments_hold(const struct circuit_id *faulty);

/* Leaves the circuits as they are. */
void cfm_attachments_finish(void);

#endif
