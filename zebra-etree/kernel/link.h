// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Linux bridges, veths and bridge ports. Functions return 0, or an ifindex, or
 * -errno. What they set is kept so, if somebody else changes it: see link_intent.h.
 */
#ifndef ETREE_ZEBRA_KERNEL_LINK_H
#define ETREE_ZEBRA_KERNEL_LINK_H

#include <net/if.h>

#include "lib/prefix.h"

/* New links are down, and will take no IPv6 address. A name that is taken gets a letter added. */
int link_add_bridge(char name[IFNAMSIZ]);
int link_add_veth(char name[IFNAMSIZ], char peer_name[IFNAMSIZ], int *peer_ifindex);
/* Takes over an earlier zebra's link, if it is still there. NULL keeps its name and MTU. */
bool link_adopt(int ifindex, const char *name);

/* Whether we have made or adopted it. */
bool link_is_ours(int ifindex);

/* Deleting links one by one takes the kernel tens of milliseconds each, so they go in batches. */
void link_doom(int ifindex);
void link_delete_doomed(void);
/* Those that an earlier zebra made, and that have not been adopted. */
void link_delete_strays(void);

int link_set_up(int ifindex);
int link_set_down(int ifindex);
/* Names it, and marks it as ours. */
int link_set_identity(int ifindex, const char *name);
int link_set_mtu(int ifindex, uint32_t mtu);
int link_set_address(int ifindex, const struct ethaddr *mac);
/* Attaches an XDP program in generic mode to a veth of ours, in place of any that it has. */
int link_set_xdp(int ifindex, int program_fd);

/* Returns 1 if that changed the link, and 0 if it was so already. */
int link_hold_promiscuous(int ifindex);
void link_release_promiscuous(int ifindex, bool turn_off);

/* 0 stands for no master. */
int link_get_master(int ifindex);
int link_set_master(int ifindex, int master);
/* Takes it out of that bridge, but not out of one that somebody has put it in since. */
void link_leave(int ifindex, int master);

/* Sets of PORT_FLAG_BIT(): those to set, and which of them to turn on. */
int link_set_port_flags(int port, uint64_t flags, uint64_t values);
int link_set_isolated(int port, bool isolated);
/* The port learns nothing, and gets every flood but its own. */
int link_set_flooding(int port, bool isolated);

#endif
