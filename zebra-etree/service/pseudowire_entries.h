// SPDX-License-Identifier: GPL-2.0-or-later
/* A pseudowire's endpoint, label and record in the data path. */
#ifndef ETREE_ZEBRA_SERVICE_PSEUDOWIRE_ENTRIES_H
#define ETREE_ZEBRA_SERVICE_PSEUDOWIRE_ENTRIES_H

#include "zebra-etree/service/pseudowire.h"

/* Writes what differs from the agreement. Returns 0 or -errno. */
int pseudowire_install(struct vpls_pseudowire *pw);

/* It keeps its endpoint, and with that its counters and sequence numbers. */
void pseudowire_uninstall(struct vpls_pseudowire *pw);

#endif
