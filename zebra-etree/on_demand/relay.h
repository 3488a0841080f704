// SPDX-License-Identifier: GPL-2.0-or-later
/* A reflector's VXLAN device and its program, which exist while there is a default entry. */
#ifndef ETREE_ZEBRA_ON_DEMAND_RELAY_H
#define ETREE_ZEBRA_ON_DEMAND_RELAY_H

#include "lib/evpn_message.h"
#include "zebra-etree/on_demand/bpf/evpn_maps.h"

#define EVPN_RELAY_DEVICE "evpn-relay"

struct relay_status {
	/* Why it does not relay, or NULL. */
	const char *fault;
	size_t owners;
	size_t members;
	struct evpn_relay_counters counters;
};

/* Follows the configuration. bgpd is told of a default entry only while frames are relayed. */
void relay_reconcile(void);

/* Takes an OWNER or MEMBER record, and ignores others. */
void relay_update(const struct evpn_record *record);

struct relay_status relay_status(void);

/* Also removes the device of a zebra that died. */
void relay_stop(void);

#endif
