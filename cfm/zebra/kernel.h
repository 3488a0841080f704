// SPDX-License-Identifier: GPL-2.0-or-later
/* The BPF object, and the ports that it is attached to. For the main pthread. */
#ifndef ETREE_CFM_ZEBRA_KERNEL_H
#define ETREE_CFM_ZEBRA_KERNEL_H

#include "lib/if.h"

#include "cfm/bpf/shared.h"
#include "cfm/bpf/cfm.skel.h"

/* NULL until cfm_kernel_load() has succeeded. */
extern struct cfm_bpf *cfm_bpf;

/* Does nothing once it has succeeded. */
bool cfm_kernel_load(void);
/* Leaves the programs of the ports that were not released attached. */
void cfm_kernel_fini(void);

/* The Ethernet interface of that name, if the kernel has one. */
struct interface *cfm_port_find(const char *name);

/* Attaches the programs if need be, and keeps them there through the next release. */
bool cfm_port_use(const struct interface *port);
bool cfm_port_ready(const struct interface *port);
/* Detaches from the ports that were not used since the last call. */
void cfm_ports_release_unused(void);

uint64_t cfm_kernel_counter(enum cfm_kernel_counter counter);
void cfm_kernel_counter_clear(enum cfm_kernel_counter counter);

#endif
