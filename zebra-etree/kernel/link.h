// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Linux bridges, veths and bridge ports. Functions return 0, or an ifindex, or
 * -errno. What they set is kept so, if somebody else changes it: see registry.h.
 */
#ifndef ETREE_ZEBRA_KERNEL_LINK_H
#define ETREE_ZEBRA_KERNEL_LINK_H

#include <net/if.h>

#include "lib/prefix.h"

struct link_facts;

/* So that no frame is too big until it meets a real interface, where it is counted. */
#define VETH_MTU 65535

/* New links are down, and will take no IPv6 address. A name that is taken gets a letter added. */
int link_add_bridge(char name[IFNAMSIZ]);
int link_add_veth(char name[IFNAMSIZ], char peer_name[IFNAMSIZ], int *peer_ifindex);
/* Takes over an earlier zebra's link, if it is still there. NULL keeps its name and MTU. */
bool link_adopt(int ifindex, const char *name);
/* Whether we have made or adopted it, or are deleting it. */
bool link_is_ours(int ifindex);

/* Deletes a link of ours, or each end of a veth, on the paced queue. Its name is free at once. */
void link_delete(int ifindex);
/* Those that an earlier zebra made, and that have not been adopted. */
void link_delete_strays(void);
/* At exit: deletes now what is still queued. */
void link_delete_finish(void);

int link_set_up(int ifindex, bool up);
int link_set_mtu(int ifindex, uint32_t mtu);
/* The kernel finishes checksums and segmentation before a frame leaves. GRO is as given. */
int link_set_offloads(int ifindex, bool gro);
bool link_lacks_offloads(int ifindex);
/* These three are not kept so. */
int link_set_address(int ifindex, const struct ethaddr *mac);
int link_set_group(int ifindex, uint32_t group);
int link_set_flag(int ifindex, unsigned int flag, bool on);

/* 0 stands for no master. */
int link_get_master(int ifindex);
int link_set_master(int ifindex, int master);
/* Takes it out of that bridge, but not out of one that somebody has put it in since. */
void link_leave(int ifindex, int master);
/* The bridge learns nothing on the port, and forwards nothing to it. */
int link_set_inert(int port, bool isolated);

/* Sets back what differs, but does not put it into its bridge. Returns whether anything did. */
bool link_repair(const struct link_facts *facts);

#endif
