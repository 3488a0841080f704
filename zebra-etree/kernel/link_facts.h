// SPDX-License-Identifier: GPL-2.0-or-later
/* What the kernel says of a link. zebra's own view lags it, and lacks some of this. */
#ifndef ETREE_ZEBRA_KERNEL_LINK_FACTS_H
#define ETREE_ZEBRA_KERNEL_LINK_FACTS_H

#include <net/if.h>

#include "zebra-etree/kernel/netlink.h"

/* Link groups mark our links as ours, whatever they are called. */
#define LINK_GROUP_LIVE	    0x45540001
#define LINK_GROUP_DELETING 0x45540002

/* The flags with which a bridge learns on a port, or sends frames out of it. */
static const uint16_t port_forwarding_flags[] = {
	IFLA_BRPORT_UNICAST_FLOOD, IFLA_BRPORT_MCAST_FLOOD, IFLA_BRPORT_BCAST_FLOOD,
	IFLA_BRPORT_LEARNING,	   IFLA_BRPORT_MODE,
};

struct link_facts {
	int ifindex;
	char name[IFNAMSIZ];
	unsigned int flags;
	uint32_t group;
	uint32_t mtu;
	int master;
	uint32_t promiscuity;
	/* As a bridge's port: whether any of those flags is on, and `isolated`. */
	bool forwards, isolated;
};

struct link_facts link_facts_parse(const struct nlmsghdr *message);
/* Returns 0 or -errno. */
int link_facts_get(int ifindex, struct link_facts *facts);
/* Returns the ifindex of the link with that name, or -errno. */
int link_index(const char *name);
/* All links, or with AF_BRIDGE the bridges' ports; some perhaps twice. `visit` sends no request. */
void link_facts_walk(uint8_t family, void (*visit)(struct link_facts facts));

#endif
