// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/yang_wrappers.h"

#include "zebra-etree/service/reconcile.h"
#include "zebra-etree/mgmt/rpcs.h"
#include "zebra-etree/service/service.h"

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
