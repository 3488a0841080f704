// SPDX-License-Identifier: GPL-2.0-or-later
/* A service's own part of the data path: its entry, its static MACs and its Linux bridge. */
#ifndef ETREE_ZEBRA_SERVICE_BRIDGE_H
#define ETREE_ZEBRA_SERVICE_BRIDGE_H

#include "zebra-etree/service/service.h"

/* Takes over an earlier zebra's entries, and does not look at the link. */
void bridge_adopt(struct vpls_service *service, int ifindex);
/* Once it has its circuits, and before any job of its runs: takes over the link and its ports. */
void bridge_adopt_links(struct vpls_service *service);
/* Makes whatever is missing. On failure, removes it all and says why in service->fault. */
void bridge_sync(struct vpls_service *service);
/* Tells the programs of the service's present address, and where its static MACs are. */
void bridge_publish(struct vpls_service *service);
/* With the service's circuits and pseudowires. */
void bridge_remove(struct vpls_service *service);

#endif
