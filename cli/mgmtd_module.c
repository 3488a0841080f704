// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * mgmtd's side of the extension: the models, their commands, and who serves them.
 *
 * mgmtd owns the configuration. A command only edits its candidate (*_commands.c), and the running
 * configuration is written back from the model (*_write.c), so the CLI and NETCONF cannot
 * disagree. zebra is the only backend, and tells bgpd and ldpd what they need. vtysh has no
 * logic of its own: vtysh_module.c gives it the nodes, and canonical.c serves frr-reload.
 *
 * A typed line is one commit, and so is a whole file. FRR's handling of a commit takes time in
 * proportion to the whole configuration, so nothing that is done for each line may do so too.
 *
 * The show and clear commands are in the daemons that have the state.
 */
#include <zebra.h>

#include "lib/libfrr.h"
#include "lib/module.h"
#include "mgmtd/mgmt.h"
#include "mgmtd/mgmt_be_adapter.h"
#include "mgmtd/mgmt_txn.h"

#include "cli/claim_index.h"
#include "cli/evpn_cli.h"
#include "cli/frontend_access.h"
#include "cli/cfm_cli.h"
#include "cli/vpls_cli.h"
#include "lib/vpls_claims.h"

static void route_to_zebra(const char *xpath, enum mgmt_be_xpath_subscr_type type)
{
	mgmt_register_client_xpath(MGMTD_BE_CLIENT_ID_ZEBRA, xpath, type);
}

/* Worded as yang_print_errors() words the model's other rules. */
static int check_claims(const struct lyd_node *tree, char *message, size_t size)
{
	struct vpls_conflict conflict = vpls_find_conflict(tree);
	char path[XPATH_MAXLEN], other[XPATH_MAXLEN];

	if (!conflict.node)
		return NB_OK;
	yang_dnode_get_path(conflict.node, path, sizeof(path));
	yang_dnode_get_path(conflict.other, other, sizeof(other));
	snprintf(message, size, "YANG error(s):\n Path: %s\n Error: %s\n Conflicts with: %s\n",
		 path, conflict.message, other);
	return NB_ERR_VALIDATION;
}

static void cfm_start(void)
{
	route_to_zebra(CFM_XPATH, MGMT_BE_XPATH_SUBSCR_TYPE_CFG);
	route_to_zebra(CFM_XPATH, MGMT_BE_XPATH_SUBSCR_TYPE_OPER);
	route_to_zebra("/frr-cfm:", MGMT_BE_XPATH_SUBSCR_TYPE_RPC);
	route_to_zebra(PBB_TE_XPATH, MGMT_BE_XPATH_SUBSCR_TYPE_CFG);
	route_to_zebra(PBB_TE_XPATH, MGMT_BE_XPATH_SUBSCR_TYPE_OPER);
	cfm_commands_install();
	pbb_te_commands_install();
}

static int module_start(struct event_loop *loop)
{
	cfm_start();
	route_to_zebra(VPLS_XPATH, MGMT_BE_XPATH_SUBSCR_TYPE_CFG);
	route_to_zebra(VPLS_XPATH, MGMT_BE_XPATH_SUBSCR_TYPE_OPER);
	route_to_zebra("/frr-etree:", MGMT_BE_XPATH_SUBSCR_TYPE_RPC);
	vpls_commands_install();
	claim_index_init();
	hook_register(mgmt_txn_validate_config, check_claims);
	route_to_zebra(EVPN_XPATH, MGMT_BE_XPATH_SUBSCR_TYPE_CFG);
	route_to_zebra(EVPN_XPATH, MGMT_BE_XPATH_SUBSCR_TYPE_OPER);
	evpn_commands_install();
	frontend_access_grant();
	return 0;
}

static int module_init(void)
{
	nb_register_module(&vpls_write_info);
	nb_register_module(&cfm_write_info);
	nb_register_module(&pbb_te_write_info);
	nb_register_module(&evpn_write_info);
	hook_register(frr_late_init, module_start);
	return 0;
}

FRR_MODULE_SETUP(.name = "mgmtd_etree", .version = ETREE_VERSION,
		 .description = "VPLS and E-Tree configuration", .init = module_init);
