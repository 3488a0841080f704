// SPDX-License-Identifier: GPL-2.0-or-later
/* Any change within a service has the whole of it read again. */
#include <zebra.h>

#include "lib/northbound_cli.h"

#include "zebra-etree/frr/zebra.h"
#include "zebra-etree/mgmt/mgmt.h"
#include "zebra-etree/service/restart.h"
#include "zebra-etree/service/reconcile.h"

#define VPLS_XPATH "/frr-etree:vpls"

/*
 * A new mgmtd commits its empty configuration at once, and has so long to read
 * the real one before the services that it does not know are removed.
 */
#define FIRST_COMMIT_SECONDS 10
#define STALE_SECONDS	     60

static time_t connected_at;
static uint32_t version_at_connection;
static struct event *sweeper;

static struct lyd_node *first_candidate_service(void)
{
	return lyd_child(yang_dnode_get(vty_shared_candidate_config->dnode, VPLS_XPATH));
}

/* Its next commit then differs from what is running by just what it does not have. */
static int mgmtd_connected(void)
{
	while (first_candidate_service())
		lyd_free_tree(first_candidate_service());
	connected_at = monotime(NULL);
	version_at_connection = running_config->version;
	return 0;
}

static bool mgmtd_is_unconfigured(void)
{
	return running_config->version == version_at_connection &&
	       monotime(NULL) - connected_at < FIRST_COMMIT_SECONDS && !first_candidate_service();
}

static void remove_stale(struct event *event)
{
	struct vpls_service *service;

	event_cancel(&sweeper);
	frr_each_safe (service_tree, &vpls_services, service)
		if (service->stale)
			service_delete(service);
}

static int service_create(struct nb_cb_create_args *args)
{
	struct vpls_service *service;

	if (args->event != NB_EV_APPLY)
		return NB_OK;
	service = service_get(yang_dnode_get_string(args->dnode, "name"));
	service->configured = true;
	service->stale = false;
	return NB_OK;
}

static int service_destroy(struct nb_cb_destroy_args *args)
{
	struct vpls_service *service;

	if (args->event != NB_EV_APPLY)
		return NB_OK;
	service = service_get(yang_dnode_get_string(args->dnode, "name"));
	service->stale = mgmtd_is_unconfigured();
	if (service->stale)
		event_add_timer(zebra_loop(), remove_stale, NULL, STALE_SECONDS, &sweeper);
	else
		service_delete(service);
	return NB_OK;
}

static void service_apply(struct nb_cb_apply_finish_args *args)
{
	if (sweeper)
		remove_stale(NULL);
	restart_services_configured();
	service_configure(service_get(yang_dnode_get_string(args->dnode, "name")), args->dnode);
}

static const struct frr_yang_module_info vpls_northbound_info = {
	.name = "frr-etree",
	.ignore_cfg_cbs = true,
	.use_listed_cbs = true,
	.nodes = {
		{
			.xpath = "/frr-etree:vpls/service",
			.cbs.create = service_create,
			.cbs.destroy = service_destroy,
			.cbs.apply_finish = service_apply,
			.cbs.get_next = oper_service_get_next,
			.cbs.get_keys = oper_service_get_keys,
			.cbs.lookup_entry = oper_service_lookup_entry,
			.cbs.lookup_next = oper_service_lookup_next,
		},
		{ .xpath = "/frr-etree:clear-mac", .cbs.rpc = rpc_clear_mac },
		{ .xpath = "/frr-etree:clear-counters", .cbs.rpc = rpc_clear_counters },
		{ .xpath = "/frr-etree:get-macs", .cbs.rpc = rpc_get_macs },
		{ .xpath = NULL },
	},
};

void vpls_northbound_init(void)
{
	nb_register_module(&vpls_northbound_info);
	zebra_on_mgmtd_connection(mgmtd_connected);
}
