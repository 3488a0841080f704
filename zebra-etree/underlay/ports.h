// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The interfaces that services share: those that take labelled frames or MPLS
 * in UDP, and those divided into VLAN circuits. One program serves all three.
 */
#ifndef ETREE_ZEBRA_UNDERLAY_PORTS_H
#define ETREE_ZEBRA_UNDERLAY_PORTS_H

#include "lib/hook.h"
#include "lib/if.h"

/* Counted for each service. Without any, no interface takes pseudowires' frames. */
void ports_hold_core(void);
void ports_release_core(void);
bool ports_core_is_held(void);

/* Counted for each VLAN circuit, and to be released even after an error. */
int port_hold_trunk(int ifindex);
void port_release_trunk(int ifindex);

/* Returns 1 if the protocol runs on that interface. */
DECLARE_HOOK(port_distributes_labels, (const char *ifname), (ifname));
/* Whether the interface has `mpls enable`, or distributes labels without `mpls disable`. */
bool port_takes_mpls(const struct interface *ifp);

/* -errno if the program should be on the interface and is not; otherwise 0. */
int port_error(int ifindex);

/* A port goes on taking what it took under an earlier zebra, until it is disinherited. */
void ports_adopt(void);
void port_disinherit(int ifindex);
void ports_disinherit(void);

/* Looks at every interface soon. */
void ports_schedule(void);
/* Does that now, if it is due. */
void ports_sync(void);
void ports_interface_changed(const struct interface *ifp);
void ports_finish(void);

#endif
