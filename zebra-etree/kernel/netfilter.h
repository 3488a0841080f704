// SPDX-License-Identifier: GPL-2.0-or-later
/* Finds nftables rules that an operator would expect to see the datagrams of `transport udp`. */
#ifndef ETREE_ZEBRA_KERNEL_NETFILTER_H
#define ETREE_ZEBRA_KERNEL_NETFILTER_H

/*
 * "FAMILY TABLE CHAIN" for a chain that filters this host's own packets, or NULL if
 * there is none. The answer may be up to a second old.
 */
const char *netfilter_host_chain(void);

#endif
