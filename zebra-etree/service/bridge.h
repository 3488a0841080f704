// SPDX-License-Identifier: GPL-2.0-or-later
/* A service's Linux bridge, and the veth behind which all its pseudowires are. */
#ifndef ETREE_ZEBRA_SERVICE_BRIDGE_H
#define ETREE_ZEBRA_SERVICE_BRIDGE_H

#include <net/if.h>

#include "zebra-etree/service/records.h"

struct vpls_service;

struct vpls_bridge {
	char name[IFNAMSIZ];
	/* 0 while there is none. */
	int ifindex;
	/* The veth's end on the bridge, and its far end. */
	int port_ifindex;
	int hub_ifindex;

	struct dp_service published;
};

/* Takes over an earlier zebra's links. If that fails, what is left of them must be removed. */
bool bridge_adopt(struct vpls_service *service, const struct service_record *record);
/* Makes whatever is missing. On failure, says why in service->fault. */
bool bridge_sync(struct vpls_service *service);
/* Readies the veth to merge TCP segments, for a circuit that gathers. Returns 0 or -errno. */
int bridge_gather(struct vpls_service *service);
/* Tells the programs of the service's present address, slots and largest frame. */
void bridge_publish(struct vpls_service *service);
void bridge_remove(struct vpls_service *service);

bool bridge_uses(const struct vpls_service *service, int ifindex);
/* False if somebody has deleted or detached one of the links, or keeps its filters off. */
bool bridge_intact(const struct vpls_service *service);

#endif
