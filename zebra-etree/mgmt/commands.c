// SPDX-License-Identifier: GPL-2.0-or-later
/* `show vpls` and `clear vpls`. */
#include <zebra.h>

#include "lib/command.h"
#include "lib/json.h"

#include "cli/nodes.h"
#include "zebra-etree/frr/vty_stream.h"
#include "zebra-etree/mgmt/listing.h"
#include "zebra-etree/mgmt/mac_page.h"
#include "zebra-etree/mgmt/mgmt.h"
#include "zebra-etree/mgmt/render.h"
#include "zebra-etree/mgmt/vpls_forms.h"
#include "zebra-etree/mgmt/vpls_state.h"
#include "zebra-etree/service/reconcile.h"

#include "zebra-etree/mgmt/commands_clippy.c"

static int no_such_service(struct vty *vty, const char *name, bool json)
{
	if (json)
		return state_show(vty, state_add_object(NULL, NULL), NULL);
	vty_out(vty, "%% There is no vpls %s\n", name);
	return CMD_WARNING;
}

DEFPY(show_vpls, show_vpls_cmd, "show vpls [VPLS$name] [json$json]",
      SHOW_STR VPLS_STR VPLS_NAME_STR JSON_STR)
{
	const struct vpls_service *service;
	struct state *root;

	/* The parser takes a name such as j for short for json. */
	if (json && !name && service_find(argv[argc - 1]->arg)) {
		name = argv[argc - 1]->arg;
		json = NULL;
	}
	if (!name)
		return list_services(vty, json);
	service = service_find(name);
	if (!service)
		return no_such_service(vty, name, json);
	root = state_add_object(NULL, NULL);
	describe_service(state_add_object(root, name), service);
	describe_circuits(root->first, service, describe_circuit);
	return state_show(vty, root, json ? NULL : "{*" FORM_SERVICE "}");
}

DEFPY(show_vpls_pseudowires, show_vpls_pseudowires_cmd,
      "show vpls VPLS$name pseudowires [detail$detail] [json$json]",
      SHOW_STR VPLS_STR VPLS_NAME_STR
      "Pseudowires to the remote PEs\n"
      "Both ends' values, the transport and the counters\n"
      JSON_STR)
{
	const struct vpls_service *service = service_find(name);

	if (!service)
		return no_such_service(vty, name, json);
	return list_pseudowires(vty, service, detail, json);
}

DEFPY(show_vpls_mac, show_vpls_mac_cmd, "show vpls VPLS$name mac [json$json]",
      SHOW_STR VPLS_STR VPLS_NAME_STR
      "MAC addresses\n"
      JSON_STR)
{
	const struct vpls_service *service = service_find(name);

	if (!service)
		return no_such_service(vty, name, json);
	if (vty_can_stream(vty) || mac_table_count(service) <= MACS_AT_ONCE_MAX)
		return list_macs(vty, service, json);
	vty_out(vty, "%% Only vtysh can show more than %d addresses\n", MACS_AT_ONCE_MAX);
	return CMD_WARNING;
}

DEFPY(show_vpls_counters, show_vpls_counters_cmd, "show vpls VPLS$name counters [json$json]",
      SHOW_STR VPLS_STR VPLS_NAME_STR
      "Traffic, and drops by cause\n"
      JSON_STR)
{
	const struct vpls_service *service = service_find(name);
	const struct vpls_pseudowire *pw;
	struct state *root, *list;

	if (!service)
		return no_such_service(vty, name, json);
	root = state_add_object(NULL, NULL);
	describe_service_counters(state_add_object(root, name), service);
	describe_circuits(root->first, service, describe_circuit_traffic);
	list = state_add_list(root->first, "pseudowires", NULL);
	frr_each (pseudowire_tree_const, &service->pseudowires.tree, pw)
		describe_pseudowire_traffic(state_add_object(list, NULL), pw);
	return state_show(vty, root, json ? NULL : "{*" FORM_SERVICE_COUNTERS "}");
}

DEFPY(clear_vpls_mac, clear_vpls_mac_cmd, "clear vpls VPLS$name mac [X:X:X:X:X:X$mac]",
      CLEAR_STR VPLS_STR VPLS_NAME_STR
      "Forget the learnt MAC addresses\n"
      "Only this one\n")
{
	struct vpls_service *service = service_find(name);

	if (!service)
		return no_such_service(vty, name, false);
	mac_table_clear(service, mac_str ? &mac->eth_addr : NULL);
	return CMD_SUCCESS;
}

DEFPY(clear_vpls_counters, clear_vpls_counters_cmd, "clear vpls VPLS$name counters",
      CLEAR_STR VPLS_STR VPLS_NAME_STR
      "Start the traffic, drop and flap counters from zero\n")
{
	struct vpls_service *service = service_find(name);

	if (!service)
		return no_such_service(vty, name, false);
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
