// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * vtysh's side of the extension. Only commands that change node are written
 * here; the rest are generated from the daemons' modules.
 */
#include <zebra.h>

#include "lib/frrstr.h"
#include "lib/json.h"
#include "lib/module.h"
#include "vtysh/vtysh.h"

#include "cli/canonical.h"
#include "cli/cfm_ping.h"
#include "cli/nodes.h"

static struct cmd_node vpls_node = VPLS_NODE_INIT;
static struct cmd_node cfm_domain_node = CFM_DOMAIN_NODE_INIT;
static struct cmd_node cfm_association_node = CFM_ASSOCIATION_NODE_INIT;
static struct cmd_node pbb_te_node = PBB_TE_NODE_INIT;

DEFUNSH(VTYSH_MGMTD, vpls, vpls_cmd, "vpls VPLS$name", VPLS_STR VPLS_NAME_STR)
{
	vty->node = VPLS_NODE;
	return CMD_SUCCESS;
}

DEFUNSH(VTYSH_MGMTD, cfm_domain, cfm_domain_cmd, "cfm domain DOMAIN$name", CFM_STR CFM_DOMAIN_STR)
{
	vty->node = CFM_DOMAIN_NODE;
	return CMD_SUCCESS;
}

DEFUNSH(VTYSH_MGMTD, cfm_association, cfm_association_cmd, "association ASSOCIATION$name",
	CFM_ASSOCIATION_STR)
{
	vty->node = CFM_ASSOCIATION_NODE;
	return CMD_SUCCESS;
}

DEFUNSH(VTYSH_MGMTD, pbb_te, pbb_te_cmd, "pbb-te", PBB_TE_STR)
{
	vty->node = PBB_TE_NODE;
	return CMD_SUCCESS;
}

DEFUNSH(VTYSH_MGMTD, section_exit, section_exit_cmd, "<exit|quit>",
	"Exit current mode and down to previous mode\n"
	"Exit current mode and down to previous mode\n")
{
	vty->node = node_parent(vty->node);
	return CMD_SUCCESS;
}

DEFUNSH(VTYSH_REALLYALL, section_end, section_end_cmd, "end",
	"End current mode and change to enable mode\n")
{
	vty->node = ENABLE_NODE;
	return CMD_SUCCESS;
}

/* Each node, and the command that enters it. */
static const struct section {
	struct cmd_node *node;
	const struct cmd_element *enter;
	/* How its first line starts. A node inside another follows that one. */
	const char *keyword;
} sections[] = {
	{ &vpls_node, &vpls_cmd, "vpls " },
	{ &cfm_domain_node, &cfm_domain_cmd, "cfm domain " },
	{ &cfm_association_node, &cfm_association_cmd, "association " },
	{ &pbb_te_node, &pbb_te_cmd, "pbb-te" },
};

static bool is_top_level(const struct section *section)
{
	return section->node->parent_node == CONFIG_NODE;
}

static int claim_section(const char *line, enum node_type *node)
{
	for (size_t i = 0; i < array_size(sections); i++) {
		if (is_top_level(&sections[i]) && frrstr_startswith(line, sections[i].keyword)) {
			*node = sections[i].node->node;
			return 1;
		}
	}
	return 0;
}

static int list_contexts(struct json_object *contexts)
{
	struct json_object *outer = NULL;

	for (size_t i = 0; i < array_size(sections); i++) {
		struct json_object *context = json_object_new_object();

		json_object_object_add(is_top_level(&sections[i]) ? contexts : outer,
				       sections[i].keyword, context);
		if (is_top_level(&sections[i]))
			outer = context;
	}
	json_object_object_add(contexts, "evpn on-demand ", NULL);
	return 0;
}

/* The other lines of a section are the business of canonical.c. */
static int leave_out_bounds(struct vty *vty, const struct cmd_element *cmd, vector words)
{
	for (size_t i = 0; i < array_size(sections); i++)
		if (cmd == sections[i].enter)
			return 1;
	return cmd == &section_exit_cmd;
}

static void section_install(const struct section *section)
{
	struct cmd_node *node = section->node;

	install_node(node);
	vtysh_install_default(node->node);
	_install_element(node->parent_node, section->enter);
	_install_element(node->node, &section_exit_cmd);
	_install_element(node->node, &section_end_cmd);
}

static int module_init(void)
{
	for (size_t i = 0; i < array_size(sections); i++)
		section_install(&sections[i]);
	etree_vtysh_install_commands();
	cfm_ping_vtysh_install();
	hook_register(vtysh_config_section, claim_section);
	hook_register(vtysh_config_contexts, list_contexts);
	hook_register(vtysh_canonical_line, leave_out_bounds);
	canonical_init();
	return 0;
}

FRR_MODULE_SETUP(.name = "vtysh_etree", .version = ETREE_VERSION,
		 .description = "VPLS and E-Tree commands", .init = module_init);
