// SPDX-License-Identifier: GPL-2.0-or-later
/* The life of a service: it is configured or adopted, reconciled, and deleted. */
#ifndef ETREE_ZEBRA_SERVICE_RECONCILE_H
#define ETREE_ZEBRA_SERVICE_RECONCILE_H

#include "zebra-etree/service/service.h"

/* `dnode` is its /vpls/service entry. */
void service_configure(struct vpls_service *service, const struct lyd_node *dnode);
/* Its name is free at once. Its data path goes before any other service is reconciled. */
void service_delete(struct vpls_service *service);
/* Makes an inherited service from an earlier zebra's record. */
void service_adopt(uint32_t index, const struct service_record *record);

void service_clear_counters(struct vpls_service *service);
void services_interface_changed(const struct interface *ifp);

void reconcile_init(void);
/* Removes every service. */
void reconcile_finish(void);

#endif
