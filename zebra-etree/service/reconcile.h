// SPDX-License-Identifier: GPL-2.0-or-later
/* The life of a service: it is configured, reconciled and deleted. */
#ifndef ETREE_ZEBRA_SERVICE_RECONCILE_H
#define ETREE_ZEBRA_SERVICE_RECONCILE_H

#include "zebra-etree/service/service.h"

/* `dnode` is its /vpls/service entry. */
void service_configure(struct vpls_service *service, const struct lyd_node *dnode);
/* It stops forwarding at once, and frees its name, ports and labels. Its bridge goes later. */
void service_delete(struct vpls_service *service);

void service_clear_counters(struct vpls_service *service);
void services_interface_changed(const struct interface *ifp);

/* For services_init(). */
void reconcile_job(struct paced_job *job);
/* Removes every service. */
void reconcile_finish(void);

#endif
