// SPDX-License-Identifier: GPL-2.0-or-later
/* mgmtd's side of the extension: the models, their commands, and who serves them. */
#include <zebra.h>

#include "lib/libfrr.h"
#include "lib/module.h"
#include "mgmtd/mgmt.h"
#include "mgmtd/mgmt_be_adapter.h"

#include "cli/frontend_access.h"
#include "cli/vpls_cli.h"

static void route_to_zebra(const char *xpath, enum mgmt_be_xpath_subscr_type type)
{
	mgmt_register_client_xpath(MGMTD_BE_CLIENT_ID_ZEBRA, xpath, type);
}

static int module_start(struct event_loop *loop)
{
	route_to_zebra(VPLS_XPATH, MGMT_BE_XPATH_SUBSCR_TYPE_CFG);
	route_to_zebra(VPLS_XPATH, MGMT_BE_XPATH_SUBSCR_TYPE_OPER);
	route_to_zebra("/frr-etree:", MGMT_BE_XPATH_SUBSCR_TYPE_RPC);
	vpls_commands_install();
	frontend_access_grant();
	return 0;
}

static int module_init(void)
{
	nb_register_module(&vpls_write_info);
	hook_register(frr_late_init, module_start);
	return 0;
}

FRR_MODULE_SETUP(.name = "mgmtd_etree", .version = ETREE_VERSION,
		 .description = "VPLS and E-Tree configuration", .init = module_init);
