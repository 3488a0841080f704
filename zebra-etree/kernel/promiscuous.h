// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Counted holds on an interface's promiscuous mode. Those of VPLS set IFF_PROMISC,
 * which outlasts zebra as the data path does. CFM's end with the process.
 */
#ifndef ETREE_ZEBRA_KERNEL_PROMISCUOUS_H
#define ETREE_ZEBRA_KERNEL_PROMISCUOUS_H

#include "zebra-etree/kernel/registry.h"

struct link_facts;

/* Returns 0 or -errno, and counts either way. */
int promiscuous_hold(int ifindex, enum port_user user);
void promiscuous_release(int ifindex, enum port_user user);
/* Clears IFF_PROMISC, if it was this zebra or an earlier one that set it. */
void promiscuous_clear_flag(struct port *port);

/* Asks again for the holds that the kernel has lost. Returns whether there were any. */
bool promiscuous_repair(struct port *port, const struct link_facts *facts);
void promiscuous_finish(void);

#endif
