// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * kernel/ is our whole interface to Linux: links, tc filters, BPF objects,
 * neighbours and IPsec policies. Requests are synchronous, on the main pthread.
 *
 * This registry holds what we have asked of each interface. link.c, tc.c and
 * promiscuous.c write to it as they change the kernel, and can set the kernel back
 * to it. monitor.c says when. Nothing here knows of services.
 */
#ifndef ETREE_ZEBRA_KERNEL_REGISTRY_H
#define ETREE_ZEBRA_KERNEL_REGISTRY_H

#include <net/if.h>

#include "zebra-etree/base/pacer.h"
#include "zebra-etree/kernel/tc.h"

struct link_facts;

struct link_intent {
	/* Empty for a link that we did not make; `up` and `mtu` then do not apply. */
	char name[IFNAMSIZ];
	bool up;
	/* It was ours, or an earlier zebra's, and waits to be deleted. */
	bool deleting;
	/* 0 for any. */
	uint32_t mtu;
	/* See link_set_offloads(). */
	bool sets_offloads, gro;

	int master;
	/* As a port of `master`: see link_set_inert(). */
	bool inert, isolated;
};

enum port_user {
	PORT_USER_VPLS,
	PORT_USER_CFM,
	PORT_USERS
};

PREDECL_RBTREE_UNIQ(ports);

struct port {
	struct ports_item item;
	int ifindex;
	struct link_intent intent;
	/* The slots that we have filled, those that cannot be repaired, and each one's program. */
	unsigned int filled, broken;
	uint32_t programs[2 * TC_PRIORITIES];
	unsigned int promiscuous_holds[PORT_USERS];
	/* We turned IFF_PROMISC on, and so may turn it off. */
	bool made_promiscuous;
	struct paced_job check;

	/* These are each user's own. The entry stays while it has a hold. */
	struct port_use {
		unsigned int holds;
		int error;
		uint32_t inherited_flags;
	} uses[PORT_USERS];
};

/* NULL if nothing is asked of the interface. */
struct port *registry_find(int ifindex);
/* Finds or makes it. */
struct port *registry_get(int ifindex);
/* Frees it if nothing is asked of it any longer. */
void registry_put(int ifindex);
/* The interface is gone. Only the holds stay, until they are released. */
void registry_forget(int ifindex);
/* The first with a higher ifindex, or NULL. */
struct port *registry_after(int ifindex);
/* Leaves the kernel as it is. */
void registry_finish(void);

/*
 * Counted holds on promiscuous mode. Those of VPLS set IFF_PROMISC, which outlasts zebra as the
 * data path does. CFM's end with the process. A hold returns 0 or -errno, and counts either way.
 */
int promiscuous_hold(int ifindex, enum port_user user);
void promiscuous_release(int ifindex, enum port_user user);
/* Clears IFF_PROMISC, if it was this zebra or an earlier one that set it. */
void promiscuous_clear_flag(struct port *port);
/* Asks again for the holds that the kernel has lost. Returns whether there were any. */
bool promiscuous_repair(struct port *port, const struct link_facts *facts);
void promiscuous_finish(void);

#endif
