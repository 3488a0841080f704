// SPDX-License-Identifier: GPL-2.0-or-later
/* The notifications of frr-etree. */
#include <zebra.h>

#include "zebra-etree/service/mac.h"
#include "zebra-etree/mgmt/mgmt.h"
#include "zebra-etree/mgmt/yang.h"
#include "zebra-etree/mgmt/vpls_state.h"

static int pseudowire_changed(const struct pseudowire_change *change)
{
	struct state *state = state_add_object(NULL, NULL);

	state_add_text(state, "service", change->service);
	describe_pseudowire_change(state, change);
	state_notify("/frr-etree:pseudowire-state-change", state);
	return 0;
}

static int mac_alarm_began(struct vpls_service *service, const struct dp_event *event)
{
	struct state *state = state_add_object(NULL, NULL);

	state_add_text(state, "service", service->name);
	state_add_textf(state, "mac", "%pEA", (const struct ethaddr *)event->mac);
	if (event->type == DP_EVENT_MAC_LIMIT) {
		state_add_number(state, "macLimit", service->settings.mac_limit);
		describe_endpoint(state_add_object(state, "from"), service, event->endpoint);
		state_notify("/frr-etree:mac-limit-reached", state);
	} else {
		describe_endpoint(state_add_object(state, "from"), service, event->old_endpoint);
		describe_endpoint(state_add_object(state, "to"), service, event->endpoint);
		state_notify("/frr-etree:mac-move", state);
	}
	return 0;
}

void notify_init(void)
{
	hook_register(vpls_pseudowire_changed, pseudowire_changed);
	hook_register(vpls_mac_alarm, mac_alarm_began);
}

void notify_finish(void)
{
	hook_unregister(vpls_pseudowire_changed, pseudowire_changed);
	hook_unregister(vpls_mac_alarm, mac_alarm_began);
}
