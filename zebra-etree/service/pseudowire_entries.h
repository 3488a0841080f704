// SPDX-License-Identifier: GPL-2.0-or-later
/* A pseudowire's slot in its service, and its entries in the maps. */
#ifndef ETREE_ZEBRA_SERVICE_PSEUDOWIRE_ENTRIES_H
#define ETREE_ZEBRA_SERVICE_PSEUDOWIRE_ENTRIES_H

#include "zebra-etree/service/pseudowire.h"

/* Writes what differs from the agreement. Returns 0 or -errno. */
int pseudowire_install(struct vpls_pseudowire *pw);

/*
 * Installs pseudowires that have no slot yet, with a few system calls for all. Those
 * that it cannot are left as they were, for pseudowire_install() to find the reason.
 */
void pseudowires_install_together(struct vpls_pseudowire *const *pws, size_t count);

/* It keeps its slot, and with that its counters and sequence numbers. */
void pseudowire_uninstall(struct vpls_pseudowire *pw);
void pseudowire_free_slot(struct vpls_pseudowire *pw);

#endif
