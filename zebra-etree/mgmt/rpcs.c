// SPDX-License-Identifier: GPL-2.0-or-later
/* The RPCs of frr-etree. */
#include <zebra.h>

#include "lib/yang_wrappers.h"

#include "zebra-etree/service/mac.h"
#include "zebra-etree/base/clock.h"
#include "zebra-etree/mgmt/mgmt.h"
#include "zebra-etree/mgmt/yang.h"
#include "zebra-etree/mgmt/vpls_state.h"
#include "zebra-etree/service/reconcile.h"

/* A page of get-macs ends after the slice that reaches either. */
#define PAGE_MACS 1000
#define PAGE_MSEC 50

/* mgmtd passes the input on without validating it. */
static struct vpls_service *named_service(struct nb_cb_rpc_args *args)
{
	const struct lyd_node *name = yang_dnode_get(args->input, "service");
	struct vpls_service *service = name ? service_find(lyd_get_value(name)) : NULL;

	if (!name)
		snprintf(args->errmsg, args->errmsg_len, "Name the service.");
	else if (!service)
		snprintf(args->errmsg, args->errmsg_len, "There is no vpls %s.",
			 lyd_get_value(name));
	return service;
}

int rpc_clear_mac(struct nb_cb_rpc_args *args)
{
	struct vpls_service *service = named_service(args);
	bool only_one = yang_dnode_exists(args->input, "mac");
	struct ethaddr mac;

	if (!service)
		return NB_ERR_NOT_FOUND;
	if (only_one)
		yang_dnode_get_mac(&mac, args->input, "mac");
	mac_table_clear(service, only_one ? &mac : NULL);
	return NB_OK;
}

int rpc_clear_counters(struct nb_cb_rpc_args *args)
{
	struct vpls_service *service = named_service(args);

	if (!service)
		return NB_ERR_NOT_FOUND;
	service_clear_counters(service);
	return NB_OK;
}

static void add_mac(const struct mac_entry *entry, void *list)
{
	describe_mac(state_add_object(list, NULL), entry);
}

int rpc_get_macs(struct nb_cb_rpc_args *args)
{
	struct mac_walk walk = {};
	const struct vpls_service *service = named_service(args);
	int64_t until = clock_msec() + PAGE_MSEC;
	struct state *output, *macs;
	bool more;

	if (!service)
		return NB_ERR_NOT_FOUND;
	if (yang_dnode_exists(args->input, "cursor"))
		walk.position = yang_dnode_get_uint32(args->input, "cursor");
	output = state_add_object(NULL, NULL);
	state_add_number(output, "macCount", fib_macs_count(service->index));
	macs = state_add_list(output, "macs", "mac");
	do
		more = fib_macs_walk(service->index, &walk, add_mac, macs);
	while (more && macs->number < PAGE_MACS && clock_msec() < until);
	state_add_optional(output, "cursor", more, walk.position);
	render_yang(args->output, output);
	state_free(output);
	return NB_OK;
}
