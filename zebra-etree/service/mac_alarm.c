// SPDX-License-Identifier: GPL-2.0-or-later
/* The alarms that the programs raise about a MAC table: a full one, and an address that flaps. */
#include <zebra.h>

#include "zebra-etree/base/alarm.h"
#include "zebra-etree/fib/datapath.h"
#include "zebra-etree/service/service.h"

DEFINE_HOOK(vpls_mac_alarm, (struct vpls_service * service, const struct dp_event *event),
	    (service, event));

bool mac_alarm_active(const struct vpls_service *service, enum dp_event_type type)
{
	return alarm_active(service->macs.alarm_heard[type]);
}

static void log_alarm(struct vpls_service *service, const struct dp_event *event)
{
	const struct ethaddr *mac = &service->macs.alarm_mac[event->type];
	char place[MAC_PLACE_SIZE], old_place[MAC_PLACE_SIZE];

	if (event->type == DP_EVENT_MAC_LIMIT)
		zlog_warn(
			"vpls %s: mac-limit %u reached; dropping frames from new addresses, such as %pEA at %s",
			service->name, service->settings.mac_limit, mac,
			mac_place_format(service, event->place, place));
	else
		zlog_warn(
			"vpls %s: MAC move alarm: %pEA keeps moving, last from %s to %s; look for a loop",
			service->name, mac, mac_place_format(service, event->old_place, old_place),
			mac_place_format(service, event->place, place));
}

static int alarm_heard(const struct dp_event *event)
{
	struct vpls_service *service = service_at_index(event->service);
	bool begins;

	if (!service || service->inherited || service->deleted)
		return 0;
	begins = !mac_alarm_active(service, event->type);
	service->macs.alarm_heard[event->type] = monotime(NULL);
	memcpy(&service->macs.alarm_mac[event->type], event->mac, sizeof(event->mac));
	if (begins) {
		log_alarm(service, event);
		hook_call(vpls_mac_alarm, service, event);
	}
	return 0;
}

void mac_alarms_init(void)
{
	hook_register(datapath_event, alarm_heard);
}
