// SPDX-License-Identifier: GPL-2.0-or-later
/* `show vpls` and `clear vpls`. */
#include <zebra.h>

#include "lib/command.h"
#include "lib/json.h"

#include "cli/nodes.h"
#include "zebra-etree/base/clock.h"
#include "zebra-etree/frr/vty_stream.h"
#include "zebra-etree/mgmt/mac_page.h"
#include "zebra-etree/mgmt/mgmt.h"
#include "lib/state.h"
#include "zebra-etree/mgmt/vpls_forms.h"
#include "zebra-etree/mgmt/vpls_state.h"
#include "zebra-etree/service/mac.h"
#include "zebra-etree/service/reconcile.h"

#include "zebra-etree/mgmt/commands_clippy.c"

#define TURN_MSEC 10

/* An answer that may be long. Anything may be deleted between its turns, so it keeps only keys. */
struct listing {
	/* Does a little work, and may add an entry to the list. False after the last. */
	bool (*advance)(struct listing *listing);
	bool json;
	const char *head_form, *row_form;
	/* The list is NULL for as long as what comes before it is not known. */
	struct state *root, *list;
	bool begun;

	/* The service, and where in it the next entry is looked for. */
	char name[SERVICE_NAME_SIZE];
	struct vpls_remote remote;
	struct mac_page page;
	struct ethaddr mac;
	bool has_mac;
};

static void print_entries(struct listing *listing, char **out)
{
	if (!listing->begun && listing->json)
		render_json_head(out, listing->list);
	else if (!listing->begun)
		render_text(out, listing->list, listing->head_form);
	listing->begun = true;

	state_each (listing->list, entry)
		if (listing->json)
			render_json(out, entry);
		else
			render_text(out, entry, listing->row_form);
	state_free_members(listing->list);
}

static bool take_turn(void *arg, char **out)
{
	int64_t until = clock_msec() + TURN_MSEC;
	struct listing *listing = arg;
	bool more;

	do {
		more = listing->advance(listing);
		if (listing->list)
			print_entries(listing, out);
	} while (more && clock_msec() < until);
	if (!more && listing->json)
		render_json_tail(out, listing->list);
	return more;
}

static void release(void *arg)
{
	struct listing *listing = arg;

	state_free(listing->root);
	mac_page_free(&listing->page);
	XFREE(MTYPE_TMP, listing);
}

static int list(struct vty *vty, const struct vpls_service *service, struct listing wanted)
{
	struct listing *listing = XMALLOC(MTYPE_TMP, sizeof(*listing));

	*listing = wanted;
	listing->root = state_add_object(NULL, NULL);
	if (service) {
		strlcpy(listing->name, service->name, sizeof(listing->name));
		state_add_object(listing->root, service->name);
	}
	return vty_stream(vty, take_turn, release, listing);
}

static bool next_service(struct listing *listing)
{
	const struct vpls_service *service = service_after(listing->name);

	listing->list = listing->root;
	if (!service)
		return false;
	strlcpy(listing->name, service->name, sizeof(listing->name));
	describe_service(state_add_object(listing->list, service->name), service);
	if (listing->json)
		describe_circuits(listing->list->last, service, describe_circuit);
	return true;
}

static bool next_pseudowire(struct listing *listing)
{
	struct vpls_service *service = service_find(listing->name);
	struct vpls_pseudowire key = { .remote = listing->remote }, *pw;
	struct pseudowire_tree_head *tree;

	if (!service)
		return false;
	tree = &service->pseudowires;
	pw = listing->list ? pseudowire_tree_find_gteq(tree, &key) : pseudowire_tree_first(tree);
	if (!listing->list)
		listing->list = state_add_list(listing->root->first, "pseudowires", NULL);
	else if (pw && !pseudowire_cmp(pw, &key))
		pw = pseudowire_tree_next(tree, pw);
	if (pw) {
		listing->remote = pw->remote;
		describe_pseudowire(state_add_object(listing->list, NULL), pw);
	}
	return pw;
}

static bool next_mac(struct listing *listing)
{
	struct vpls_service *service = service_find(listing->name);
	struct state *head = listing->root->first;
	struct mac_entry entry;

	if (service && !listing->page.complete) {
		mac_page_read(&listing->page, service);
		return true;
	}
	if (!listing->list) {
		state_add_number(head, "macCount", service ? listing->page.total : 0);
		state_add_number(head, "macLimit", service ? service->settings.mac_limit : 0);
		listing->list = state_add_list(head, "macs", NULL);
	}
	if (!service)
		return false;
	if (!mac_page_next(&listing->page, service, &listing->mac, !listing->has_mac))
		return mac_page_turn(&listing->page);
	listing->has_mac = true;
	if (fib_macs_find(service->index, &listing->mac, &entry))
		describe_mac(state_add_object(listing->list, NULL), &entry);
	return true;
}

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
		return list(vty, NULL,
			    (struct listing){ next_service, json, FORM_SERVICES_HEAD,
					      FORM_SERVICES_ROW });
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
	return list(vty, service,
		    (struct listing){ next_pseudowire, json, detail ? "" : FORM_PSEUDOWIRES_HEAD,
				      detail ? FORM_PSEUDOWIRE : FORM_PSEUDOWIRES_ROW });
}

DEFPY(show_vpls_mac, show_vpls_mac_cmd, "show vpls VPLS$name mac [json$json]",
      SHOW_STR VPLS_STR VPLS_NAME_STR
      "MAC addresses\n"
      JSON_STR)
{
	const struct vpls_service *service = service_find(name);

	if (!service)
		return no_such_service(vty, name, json);
	if (vty_can_stream(vty) || fib_macs_count(service->index) <= MACS_AT_ONCE_MAX)
		return list(vty, service,
			    (struct listing){ next_mac, json, FORM_MACS_HEAD, FORM_MACS_ROW });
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
	frr_each (pseudowire_tree_const, &service->pseudowires, pw)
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
