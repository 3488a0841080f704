// SPDX-License-Identifier: GPL-2.0-or-later
/* `show vpls` and `clear vpls`. */
#include <zebra.h>

#include "lib/command.h"

#include "cli/nodes.h"
#include "zebra-etree/service/reconcile.h"
#include "zebra-etree/mgmt/show.h"

#include "zebra-etree/mgmt/commands_clippy.c"

typedef void (*text_view)(struct vty *vty, struct vpls_service *service);
typedef void (*json_view)(json_object *json, struct vpls_service *service);

static int no_such_service(struct vty *vty, const char *name)
{
	vty_out(vty, "%% There is no vpls %s\n", name);
	return CMD_WARNING;
}

static void add_view(json_object *all, struct vpls_service *service, json_view view)
{
	json_object *json = json_object_new_object();

	view(json, service);
	json_object_object_add(all, service->name, json);
}

static int show(struct vty *vty, const char *name, bool as_json, text_view text, json_view json)
{
	struct vpls_service *service = service_find(name);
	json_object *all;

	if (as_json) {
		all = json_object_new_object();
		if (service)
			add_view(all, service, json);
		return vty_json(vty, all);
	}
	if (!service)
		return no_such_service(vty, name);
	text(vty, service);
	return CMD_SUCCESS;
}

DEFPY(show_vpls, show_vpls_cmd, "show vpls [VPLS$name] [json$json]",
      SHOW_STR VPLS_STR VPLS_NAME_STR JSON_STR)
{
	struct vpls_service *service;
	json_object *all;

	/* The parser takes a name such as j for short for json. */
	if (json && !name && service_find(argv[argc - 1]->arg))
		return show(vty, argv[argc - 1]->arg, false, show_service_text, show_service_json);
	if (name)
		return show(vty, name, json, show_service_text, show_service_json);
	if (!json) {
		show_services_table(vty);
		return CMD_SUCCESS;
	}

	all = json_object_new_object();
	frr_each (service_tree, &vpls_services, service)
		add_view(all, service, show_service_json);
	return vty_json(vty, all);
}

DEFPY(show_vpls_pseudowires, show_vpls_pseudowires_cmd,
      "show vpls VPLS$name pseudowires [detail$detail] [json$json]",
      SHOW_STR VPLS_STR VPLS_NAME_STR
      "Pseudowires to the remote PEs\n"
      "Both ends' values, the transport and the counters\n"
      JSON_STR)
{
	return show(vty, name, json, detail ? show_pseudowires_detail_text : show_pseudowires_text,
		    show_pseudowires_json);
}

DEFPY(show_vpls_mac, show_vpls_mac_cmd, "show vpls VPLS$name mac [json$json]",
      SHOW_STR VPLS_STR VPLS_NAME_STR
      "MAC addresses\n"
      JSON_STR)
{
	return show(vty, name, json, show_macs_text, show_macs_json);
}

DEFPY(show_vpls_counters, show_vpls_counters_cmd, "show vpls VPLS$name counters [json$json]",
      SHOW_STR VPLS_STR VPLS_NAME_STR
      "Traffic, and drops by cause\n"
      JSON_STR)
{
	return show(vty, name, json, show_counters_text, show_counters_json);
}

DEFPY(clear_vpls_mac, clear_vpls_mac_cmd, "clear vpls VPLS$name mac [X:X:X:X:X:X$mac]",
      CLEAR_STR VPLS_STR VPLS_NAME_STR
      "Forget the learnt MAC addresses\n"
      "Only this one\n")
{
	struct vpls_service *service = service_find(name);

	if (!service)
		return no_such_service(vty, name);
	mac_table_clear(service, mac_str ? &mac->eth_addr : NULL);
	return CMD_SUCCESS;
}

DEFPY(clear_vpls_counters, clear_vpls_counters_cmd, "clear vpls VPLS$name counters",
      CLEAR_STR VPLS_STR VPLS_NAME_STR
      "Start the traffic, drop and flap counters from zero\n")
{
	struct vpls_service *service = service_find(name);

	if (!service)
		return no_such_service(vty, name);
	service_clear_counters(service);
	return CMD_SUCCESS;
}

static void complete_service(vector completions, struct cmd_token *token)
{
	struct vpls_service *service;

	frr_each (service_tree, &vpls_services, service)
		vector_set(completions, XSTRDUP(MTYPE_COMPLETION, service->name));
}

static const struct cmd_variable_handler completion_handlers[] = {
	{ .tokenname = "VPLS", .completions = complete_service },
	{ .completions = NULL },
};

void vpls_commands_init(void)
{
	cmd_variable_handler_register(completion_handlers);
	install_element(VIEW_NODE, &show_vpls_cmd);
	install_element(VIEW_NODE, &show_vpls_pseudowires_cmd);
	install_element(VIEW_NODE, &show_vpls_mac_cmd);
	install_element(VIEW_NODE, &show_vpls_counters_cmd);
	install_element(ENABLE_NODE, &clear_vpls_mac_cmd);
	install_element(ENABLE_NODE, &clear_vpls_counters_cmd);
}
