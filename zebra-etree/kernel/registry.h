// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * kernel/ is our whole interface to Linux: links, tc filters, BPF objects,
 * neighbours and IPsec policies. Requests are synchronous, on the main pthread.
 *
 * This registry holds what we have asked of each interface. link.c, tc.c and
 * holds.c write to it as they change the kernel. monitor.c compares the kernel
 * with it, and has external changes repaired. Nothing here knows of services.
 */
#ifndef ETREE_ZEBRA_KERNEL_REGISTRY_H
#define ETREE_ZEBRA_KERNEL_REGISTRY_H

#include <net/if.h>

#include "lib/typesafe.h"

#include "zebra-etree/kernel/tc.h"

struct link_intent {
	/* Empty for a link that we did not make; `up` and `mtu` then do not apply. */
	char name[IFNAMSIZ];
	bool up;
	/* It was ours, or an earlier zebra's, and waits to be deleted. */
	bool deleting;
	/* The other end of a veth. */
	int peer;
	/* 0 for any. */
	uint32_t mtu;

	int master;
	/* As a port of `master`: see link_set_inert(). */
	bool inert, isolated;
};

struct port_filter {
	/* 0 for an empty slot. */
	uint32_t program_id;
	/* Why it could not be attached again. */
	int error;
};

/* Who shares interfaces: see holds.h. */
enum port_user {
	PORT_USER_VPLS,
	PORT_USER_CFM,
	PORT_USERS
};

struct port_use {
	unsigned int holds;
	unsigned int promiscuous_holds;
	/* These are the user's own, and last as long as its holds. */
	int error;
	uint32_t flags;
	uint32_t inherited_flags;
};

PREDECL_RBTREE_UNIQ(ports);

struct port {
	struct ports_item item;
	int ifindex;
	struct link_intent intent;
	/* By slot; ingress, then egress. */
	struct port_filter filters[TC_SLOTS][2];
	struct port_use uses[PORT_USERS];
	/* We turned IFF_PROMISC on, and so may turn it off. */
	bool made_promiscuous;
	/* monitor.c has it in its queue; and the checks that are queued or running. */
	bool queued;
	uint8_t checks_due;
};

/* NULL if nothing is asked of the interface. */
struct port *registry_find(int ifindex);
/* Finds or makes it. */
struct port *registry_get(int ifindex);
/* Frees it if nothing is asked of it any longer. */
void registry_put(struct port *port);
/* The interface is gone. Only the holds stay, until they are released. */
void registry_forget(int ifindex);
/* The first with a higher ifindex, or NULL. */
struct port *registry_after(int ifindex);

static inline bool port_is_ours(const struct port *port)
{
	return port && (port->intent.name[0] || port->intent.deleting);
}

/* Leaves the kernel as it is. */
void registry_finish(void);

#endif
