// SPDX-License-Identifier: GPL-2.0-or-later
/* The alarms that the programs raise about a MAC table: a full one, and an address that flaps. */
#ifndef ETREE_ZEBRA_SERVICE_MAC_ALARM_H
#define ETREE_ZEBRA_SERVICE_MAC_ALARM_H

#include "zebra-etree/service/service.h"

/* An alarm begins. It ends once it has been quiet for a while. */
DECLARE_HOOK(vpls_mac_alarm, (struct vpls_service * service, const struct dp_event *event),
	     (service, event));

bool mac_alarm_active(const struct vpls_service *service, enum dp_event_type type);
void mac_alarms_init(void);

#endif
