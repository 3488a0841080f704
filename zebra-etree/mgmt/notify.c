// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/northbound.h"

#include "zebra-etree/service/journal.h"
#include "zebra-etree/mgmt/json_nodes.h"
#include "zebra-etree/mgmt/notify.h"
#include "zebra-etree/mgmt/show.h"

/* Sends those members of the object that the notification has nodes for, and frees it. */
static void notify(const char *xpath, const char *service, json_object *json)
{
	struct lyd_node *tree;

	json_object_string_add(json, "service", service);
	if (lyd_new_path(NULL, ly_native_ctx, xpath, NULL, 0, &tree) == LY_SUCCESS) {
		json_node_add_children(tree, json);
		nb_notification_tree_send(xpath, tree);
		lyd_free_all(tree);
	}
	json_object_put(json);
}

static int pseudowire_changed(const struct pseudowire_change *change)
{
	json_object *json = json_object_new_object();

	show_pseudowire_change_json(json, change);
	notify("/frr-etree:pseudowire-state-change", change->service, json);
	return 0;
}

static void add_place(json_object *json, const char *key, struct vpls_service *service,
		      uint32_t place)
{
	json_object *object = json_object_new_object();

	show_place_json(object, service, place);
	json_object_object_add(json, key, object);
}

static int mac_alarm_began(struct vpls_service *service, const struct dp_event *event)
{
	json_object *json = json_object_new_object();

	json_object_string_addf(json, "mac", "%pEA", (const struct ethaddr *)event->mac);
	if (event->type == DP_EVENT_MAC_LIMIT) {
		json_object_int_add(json, "macLimit", service->settings.mac_limit);
		add_place(json, "from", service, event->place);
		notify("/frr-etree:mac-limit-reached", service->name, json);
	} else {
		add_place(json, "from", service, event->old_place);
		add_place(json, "to", service, event->place);
		notify("/frr-etree:mac-move", service->name, json);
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
