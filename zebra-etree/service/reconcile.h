// SPDX-License-Identifier: GPL-2.0-or-later
/* The life of a service: it is configured or adopted, reconciled, and deleted. */
#ifndef ETREE_ZEBRA_SERVICE_RECONCILE_H
#define ETREE_ZEBRA_SERVICE_RECONCILE_H

#include "zebra-etree/service/service.h"

/* `dnode` is its /vpls/service entry. */
void service_configure(struct vpls_service *service, const struct lyd_node *dnode);
/* It stops forwarding at once, and frees its name, ports and labels. Its bridge goes later. */
void service_delete(struct vpls_service *service);
/* Makes an inherited service from an earlier zebra's record. */
void service_adopt(uint32_t index, const struct service_record *record);
/* Once it has its circuits, and before any job of its runs: takes over its bridge and ports. */
void service_adopt_links(struct vpls_service *service);

void service_clear_counters(struct vpls_service *service);
void services_interface_changed(const struct interface *ifp);

void reconcile_init(void);
/* Removes every service. */
void reconcile_finish(void);

#endif
