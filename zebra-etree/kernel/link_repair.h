// SPDX-License-Identifier: GPL-2.0-or-later
/* Compares a link with the registry, and undoes external changes. */
#ifndef ETREE_ZEBRA_KERNEL_LINK_REPAIR_H
#define ETREE_ZEBRA_KERNEL_LINK_REPAIR_H

#include "zebra-etree/kernel/link_facts.h"
#include "zebra-etree/kernel/registry.h"

/* Whether link_repair() would have something to do. */
bool link_deviates(const struct link_facts *facts);
/* The same, by the little that a bridge's message about a port tells. */
bool link_port_deviates(const struct link_facts *facts);

/* Returns false if the link is out of its bridge, which its user must deal with. */
bool link_repair(struct port *port, const struct link_facts *facts);

#endif
