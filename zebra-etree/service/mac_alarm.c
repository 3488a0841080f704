// SPDX-License-Identifier: GPL-2.0-or-later
/* The alarms that the programs raise about a MAC table: a full one, and an address that flaps. */
#include <zebra.h>

#include "zebra-etree/base/clock.h"
#include "zebra-etree/service/circuit.h"
#include "zebra-etree/service/mac.h"
#include "zebra-etree/service/pseudowire.h"

#define ENDPOINT_NAME_SIZE 64

DEFINE_HOOK(vpls_mac_alarm, (struct vpls_service * service, const struct dp_event *event),
	    (service, event));

bool mac_alarm_active(const struct vpls_service *service, enum dp_event_type type)
{
	return alarm_active(service->macs.alarm_heard[type]);
}

static const char *endpoint_name(const struct vpls_service *service, uint32_t id,
				 char text[ENDPOINT_NAME_SIZE])
{
	const struct vpls_pseudowire *pw = pseudowire_at_endpoint(service, id);
	const struct vpls_circuit *circuit = circuit_at_endpoint(service, id);

	if (pw)
		return ipaddr2str(&pw->remote.address, text, ENDPOINT_NAME_SIZE);
	return circuit ? circuit_id_format(&circuit->settings.id, text) : "none";
}

static void log_alarm(struct vpls_service *service, const struct dp_event *event)
{
	const struct ethaddr *mac = &service->macs.alarm_mac[event->type];
	char name[ENDPOINT_NAME_SIZE], old_name[ENDPOINT_NAME_SIZE];

	if (event->type == DP_EVENT_MAC_LIMIT)
		zlog_warn(
			"vpls %s: mac-limit %u reached; dropping frames from new addresses, such as %pEA at %s",
			service->name, service->settings.mac_limit, mac,
			endpoint_name(service, event->endpoint, name));
	else
		zlog_warn(
			"vpls %s: MAC move alarm: %pEA keeps moving, last from %s to %s; look for a loop",
			service->name, mac, endpoint_name(service, event->old_endpoint, old_name),
			endpoint_name(service, event->endpoint, name));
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
	hook_register(fib_event, alarm_heard);
}
