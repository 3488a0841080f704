// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Keeps labels in zebra's RIB on a kernel without MPLS routing, for the VPLS
 * programs to push. The kernel's routes stay what they are without the module:
 *
 * - zebra would have dropped a label from LDP or OSPF, and installed the route
 *   as plain IP. So that label is hidden from the kernel.
 * - A route that comes with labels (VPN, BGP-LU, static, EVPN) is offered to the
 *   kernel with them, which takes or refuses it.
 *
 * There is one exception, and only while there is a service: sessions and next
 * hops need the route that leads to them, so its own labels are hidden too.
 */
#ifndef ETREE_ZEBRA_FRR_RIB_LABELS_H
#define ETREE_ZEBRA_FRR_RIB_LABELS_H

#include "lib/prefix.h"

/*
 * Call before any client connects: they ask only once whether MPLS is on.
 * `remote_pes` fills a dynamic array, or returns false if there is no service.
 */
void rib_labels_init(bool (*remote_pes)(struct prefix **hosts));
void rib_labels_finish(void);

/* There is a new remote PE. */
void rib_labels_schedule(void);

#endif
