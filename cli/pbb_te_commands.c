// SPDX-License-Identifier: GPL-2.0-or-later
/* The configuration commands of `pbb-te`, and the writing of them. */
#include <zebra.h>

#include "lib/command.h"
#include "lib/northbound_cli.h"

#include "cli/cfm_cli.h"
#include "cli/edit.h"
#include "cli/nodes.h"

#include "cli/pbb_te_commands_clippy.c"

static struct cmd_node pbb_te_node = PBB_TE_NODE_INIT;

DEFPY_YANG_NOSH(pbb_te, pbb_te_cmd, "pbb-te", PBB_TE_STR)
{
	/* The container is always there, so no XPath is pushed that could go stale. */
	vty->node = PBB_TE_NODE;
	return CMD_SUCCESS;
}

DEFPY_YANG(no_pbb_te, no_pbb_te_cmd, "no pbb-te", NO_STR PBB_TE_STR)
{
	return apply_leaf(vty, PBB_TE_XPATH, NULL);
}

static int apply_member(struct vty *vty, const char *list, const char *value, bool remove)
{
	nb_cli_enqueue_change(vty, ".", remove ? NB_OP_DESTROY : NB_OP_CREATE, NULL);
	return nb_cli_apply_changes(vty, PBB_TE_XPATH "/%s[.='%s']", list, value);
}

DEFPY_YANG(pbb_te_port, pbb_te_port_cmd, "[no] port IFNAME$ifname",
	   NO_STR
	   "A port of the table, besides those that entries name\n"
	   "Interface name\n")
{
	if (!check_value(vty, PBB_TE_XPATH "/port", ifname))
		return CMD_WARNING_CONFIG_FAILED;
	return apply_member(vty, "port", ifname, no);
}

DEFPY_YANG(pbb_te_vlan, pbb_te_vlan_cmd, "[no] vlan (1-4094)$vlan",
	   NO_STR
	   "A VID of the table, besides those that entries name\n"
	   "VID\n")
{
	return apply_member(vty, "vlan", vlan_str, no);
}

static void enqueue_port(struct vty *vty, const char *ifname, enum nb_operation operation)
{
	char xpath[XPATH_MAXLEN];

	snprintf(xpath, sizeof(xpath), "./interface[.='%s']", ifname);
	nb_cli_enqueue_change(vty, xpath, operation, NULL);
}

/* The name of a port of the entry other than `ifname`, or NULL. */
static const char *other_port(struct vty *vty, const char *xpath, const char *ifname)
{
	const struct lyd_node *child;

	LY_LIST_FOR (lyd_child(yang_dnode_get(vty->candidate_config->dnode, xpath)), child)
		if (strmatch(LYD_NAME(child), "interface") &&
		    !strmatch(lyd_get_value(child), ifname))
			return lyd_get_value(child);
	return NULL;
}

/* A further port joins those of a group address, and replaces that of an individual one. */
DEFPY_YANG(pbb_te_forward, pbb_te_forward_cmd,
	   "[no] forward vlan (1-4094)$vlan destination X:X:X:X:X:X$mac ![interface IFNAME$ifname]",
	   NO_STR
	   "A static entry\n"
	   "For frames of one VID\n"
	   "VID\n"
	   "For frames to one address\n"
	   "MAC address\n"
	   "The port by which they leave\n"
	   "Interface name\n")
{
	char xpath[XPATH_MAXLEN];
	const char *other;

	if (ifname && !check_value(vty, PBB_TE_XPATH "/port", ifname))
		return CMD_WARNING_CONFIG_FAILED;
	snprintfrr(xpath, sizeof(xpath), PBB_TE_XPATH "/forward[vlan='%ld'][destination='%pEA']",
		   vlan, &mac->eth_addr);
	other = ifname ? other_port(vty, xpath, ifname) : NULL;

	if (no && !other)
		return apply_leaf(vty, xpath, NULL);
	if (other && !no && !(mac->eth_addr.octet[0] & 1))
		enqueue_port(vty, other, NB_OP_DESTROY);
	enqueue_port(vty, ifname, no ? NB_OP_DESTROY : NB_OP_CREATE);
	return nb_cli_apply_changes(vty, "%s", xpath);
}

void pbb_te_commands_install(void)
{
	install_node(&pbb_te_node);
	install_default(PBB_TE_NODE);

	install_element(CONFIG_NODE, &pbb_te_cmd);
	install_element(CONFIG_NODE, &no_pbb_te_cmd);
	install_element(PBB_TE_NODE, &pbb_te_port_cmd);
	install_element(PBB_TE_NODE, &pbb_te_vlan_cmd);
	install_element(PBB_TE_NODE, &pbb_te_forward_cmd);
}

static void write_section(struct vty *vty, const struct lyd_node *dnode, bool show_defaults)
{
	if (lyd_child(dnode))
		vty_out(vty, "pbb-te\n");
}

static void write_section_end(struct vty *vty, const struct lyd_node *dnode)
{
	if (lyd_child(dnode))
		vty_out(vty, "exit\n!\n");
}

static void write_member(struct vty *vty, const struct lyd_node *dnode, bool show_defaults)
{
	vty_out(vty, " %s %s\n", LYD_NAME(dnode), lyd_get_value(dnode));
}

static void write_forward(struct vty *vty, const struct lyd_node *dnode, bool show_defaults)
{
	vty_out(vty, " forward vlan %s destination %s interface %s\n",
		yang_dnode_get_string(dnode, "../vlan"),
		yang_dnode_get_string(dnode, "../destination"), lyd_get_value(dnode));
}

const struct frr_yang_module_info pbb_te_write_info = {
	.name = "frr-pbb-te",
	.ignore_cfg_cbs = true,
	.nodes = {
		{ PBB_TE_XPATH, { .cli_show = write_section, .cli_show_end = write_section_end } },
		{ PBB_TE_XPATH "/port", { .cli_show = write_member } },
		{ PBB_TE_XPATH "/vlan", { .cli_show = write_member } },
		{ PBB_TE_XPATH "/forward/interface", { .cli_show = write_forward } },
		{ .xpath = NULL },
	},
};
