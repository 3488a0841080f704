// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The MAC addresses of gateways. Frames from BPF bypass the neighbour table,
 * so the kernel is asked to resolve these entries and to keep them fresh.
 */
#ifndef ETREE_ZEBRA_KERNEL_NEIGHBOR_H
#define ETREE_ZEBRA_KERNEL_NEIGHBOR_H

#include "lib/prefix.h"

struct neighbor {
	bool known;
	struct ethaddr mac;
	/* Of its interface: see link_lacks_offloads(). */
	bool lacks_offloads;
};

const struct neighbor *neighbor_resolve(int ifindex, const struct ipaddr *address);
/* Whether any gateway on that interface is asked for. */
bool neighbors_used_on(int ifindex);

/* Within a pass the kernel is asked once for each; those not asked for are then forgotten. */
void neighbors_begin_pass(void);
void neighbors_end_pass(void);

/* `changed` is called when the entry of a gateway in use may have changed. */
void neighbors_init(void (*changed)(void));
void neighbors_finish(void);

#endif
