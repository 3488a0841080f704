// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * zebra's interfaces. With --vrfwnetns each VRF is a network namespace, which
 * names and numbers its interfaces by itself. We work in the default one only.
 */
#ifndef ETREE_ZEBRA_FRR_INTERFACE_H
#define ETREE_ZEBRA_FRR_INTERFACE_H

#include "lib/hook.h"
#include "lib/if.h"

/* One in our namespace has come or gone, or its state, addresses or MPLS setting has changed. */
DECLARE_HOOK(interface_changed, (struct interface * ifp), (ifp));
void interfaces_init(void);

bool vrf_in_our_namespace(vrf_id_t vrf_id);

/* In any VRF of our namespace; NULL if the kernel has none. */
struct interface *interface_find(const char *name);
struct interface *interface_at(ifindex_t ifindex);

bool interface_is_veth(const struct interface *ifp);
bool interface_is_bridge(const struct interface *ifp);
/* The bridge that it is a port of, or NULL. */
const struct interface *interface_bridge(const struct interface *ifp);
/* By `mpls enable` or `mpls disable`; with neither, `otherwise`. */
bool interface_has_mpls(const struct interface *ifp, bool otherwise);

#endif
