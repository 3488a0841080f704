// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The bridge that an l2vpn names. It is the user's, and its frames have no
 * role, so the whole of it is one root circuit: a veth runs from a port that we
 * add there to the service's own bridge.
 */
#ifndef ETREE_ZEBRA_SIGNALLING_LDP_BRIDGE_H
#define ETREE_ZEBRA_SIGNALLING_LDP_BRIDGE_H

#include "lib/if.h"

struct ldp_l2vpn;
struct vpls_service;

struct ldp_bridge {
	/* The user's bridge, or 0 if there is none. */
	int ifindex;
	/* The veth's end on it, and the end that is a circuit; 0 while it is not connected. */
	int port;
	int circuit;
	char circuit_name[IFNAMSIZ];
	uint32_t mtu;
	/* Why it is not, if it is named. */
	const char *problem;
	/* A dynamic array of the ifindexes of the l2vpn's members that are in it and up. */
	int *live_members;
	/* A dynamic array: its name and its members', in the index of interfaces. */
	struct watched_name *watched;
};

/* Takes over an earlier zebra's veth, if there was one. */
void ldp_bridge_adopt(struct ldp_bridge *bridge, int port, int circuit);
void ldp_bridge_sync(struct vpls_service *service, struct ldp_l2vpn *l2vpn);
void ldp_bridge_remove(struct ldp_bridge *bridge);
void ldp_bridges_interface_changed(const struct interface *ifp);

/* Whether the user has made that interface one of its ports. */
bool ldp_bridge_holds(const struct ldp_bridge *bridge, const char *ifname);

#endif
