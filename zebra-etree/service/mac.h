// SPDX-License-Identifier: GPL-2.0-or-later
/* A service's learnt MACs: flushing them, and their alarms. fib/macs.h reads the table. */
#ifndef ETREE_ZEBRA_SERVICE_MAC_H
#define ETREE_ZEBRA_SERVICE_MAC_H

#include "zebra-etree/service/service.h"

/* What was learnt on the endpoint is void at once. Call it before the endpoint is freed. */
void mac_table_flush(struct vpls_service *service, uint32_t endpoint);
/* Every endpoint but one, and no protocol is told. Any number are merged until the next sync. */
void mac_table_flush_others(struct vpls_service *service, uint32_t except);
/* Has the flushed entries removed, once the protocols have been told of the circuits'. */
void mac_table_sync(struct vpls_service *service);

/* One learnt address, or all if `mac` is NULL. */
void mac_table_clear(struct vpls_service *service, const struct ethaddr *mac);

/* An alarm begins. It ends once it has been quiet for a while. */
DECLARE_HOOK(vpls_mac_alarm, (struct vpls_service * service, const struct dp_event *event),
	     (service, event));

bool mac_alarm_active(const struct vpls_service *service, enum dp_event_type type);
void mac_alarms_init(void);

#endif
