// SPDX-License-Identifier: GPL-2.0-or-later
/* Counted holds on the interfaces that are shared. Only the first and the last reach the kernel. */
#ifndef ETREE_ZEBRA_KERNEL_HOLDS_H
#define ETREE_ZEBRA_KERNEL_HOLDS_H

#include "zebra-etree/kernel/registry.h"

/* The user attaches its programs after a hold. Its last release detaches them. */
struct port_use *port_hold(int ifindex, enum port_user user);
void port_release(int ifindex, enum port_user user);
/* NULL while the user has no hold. */
struct port_use *port_use_of(int ifindex, enum port_user user);

/*
 * For VPLS this sets IFF_PROMISC, which outlasts zebra as the data path does.
 * For CFM it ends with the process. Returns 0 or -errno, and counts either way.
 */
int port_hold_promiscuous(int ifindex, enum port_user user);
void port_release_promiscuous(int ifindex, enum port_user user);
/* Asks the kernel again for a hold that it has lost. */
int port_renew_promiscuous(struct port *port, enum port_user user);

void port_holds_finish(void);

#endif
