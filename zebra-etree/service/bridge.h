// SPDX-License-Identifier: GPL-2.0-or-later
/* A service's own part of the data path: its entry, its static MACs and its Linux bridge. */
#ifndef ETREE_ZEBRA_SERVICE_BRIDGE_H
#define ETREE_ZEBRA_SERVICE_BRIDGE_H

#include "zebra-etree/service/service.h"

/* Takes over an earlier zebra's entries, and does not look at the link. */
void bridge_adopt(struct vpls_service *service, int ifindex);
/* Makes whatever is missing. On failure, says why in service->fault. */
bool bridge_sync(struct vpls_service *service);
/* Tells the programs of the service's present address, and where its static MACs are. */
void bridge_publish(struct vpls_service *service);
/* The service must have no circuits or pseudowires left in the data path. */
void bridge_remove(struct vpls_service *service);

/* False if somebody has deleted it, or keeps its filters off. */
bool bridge_intact(struct vpls_service *service);
/* NULL if that is no service's bridge. */
struct vpls_service *service_of_bridge(int ifindex);

#endif
