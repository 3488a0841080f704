// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The data path's devices, and the programs on them: each service's bridge with its whole
 * ports, the shared ports, and the veths that all services use. Errors are -errno.
 */
#ifndef ETREE_ZEBRA_FIB_LINKS_H
#define ETREE_ZEBRA_FIB_LINKS_H

#include <net/if.h>
#include <stdbool.h>
#include <stdint.h>

/* Returns the ifindex. The name changes if it is taken. */
int fib_bridge_add(char name[IFNAMSIZ]);
/* Takes over an earlier zebra's, if it is still there. */
bool fib_bridge_adopt(int ifindex, const char *name);
/*
 * Gives it its programs, which only a whole port or a maintenance point needs. Linux walks
 * a list of all clsact qdiscs for each new one, which takes milliseconds if there are thousands.
 */
int fib_bridge_attach(int ifindex);
/* False if it has been deleted, or its filters cannot be repaired. Reads its present name. */
bool fib_bridge_intact(int ifindex, char name[IFNAMSIZ]);
/* The shared veths go with the last. */
void fib_bridge_remove(int ifindex);

/* Disturbs no frame of a port that has joined already. */
int fib_port_join(int ifindex, int bridge, bool leaf);
bool fib_port_intact(int ifindex, int bridge);
/* Whether it is one of these devices; or, if wanted whole, a port of a bridge, bond or VRF. */
bool fib_port_in_use(int ifindex, bool whole);
void fib_port_leave(int ifindex, int bridge);

/* Attaches the program for labelled packets, datagrams and VLAN circuits. */
int fib_shared_port_attach(int ifindex);

/* Makes the shared veths that are missing; the sequencer's only if it is asked for. */
int fib_veths_sync(bool sequencing);
void fib_veths_adopt(void);
/* Returns true if that link was one of them, and has to be made again. */
bool fib_veth_lost(int ifindex);

/* Has a probe's request sent on a pseudowire that is up. Like any frame, it may be lost. */
void fib_probe(uint32_t endpoint, uint32_t remote_label);

#endif
