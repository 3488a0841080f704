// SPDX-License-Identifier: GPL-2.0-or-later
/* Writes the frr-cfm model back as the commands that would configure it. */
#include <zebra.h>

#include "lib/command.h"
#include "lib/northbound_cli.h"

#include "cli/cfm_cli.h"

static void write_domain(struct vty *vty, const struct lyd_node *dnode, bool show_defaults)
{
	vty_out(vty, "cfm domain %s\n", yang_dnode_get_string(dnode, "name"));
}

static void write_domain_end(struct vty *vty, const struct lyd_node *dnode)
{
	vty_out(vty, "exit\n!\n");
}

static void write_domain_leaf(struct vty *vty, const struct lyd_node *dnode, bool show_defaults)
{
	vty_out(vty, " %s %s\n", LYD_NAME(dnode), lyd_get_value(dnode));
}

static void write_association(struct vty *vty, const struct lyd_node *dnode, bool show_defaults)
{
	vty_out(vty, " association %s\n", yang_dnode_get_string(dnode, "name"));
}

static void write_association_end(struct vty *vty, const struct lyd_node *dnode)
{
	vty_out(vty, " exit\n");
}

static void write_association_leaf(struct vty *vty, const struct lyd_node *dnode,
				   bool show_defaults)
{
	vty_out(vty, "  %s %s\n", LYD_NAME(dnode), lyd_get_value(dnode));
}

static void write_continuity(struct vty *vty, const struct lyd_node *dnode, bool show_defaults)
{
	vty_out(vty, "  %scontinuity-check\n", yang_dnode_get_bool(dnode, NULL) ? "" : "no ");
}

static void write_alarm(struct vty *vty, const struct lyd_node *dnode, bool show_defaults)
{
	vty_out(vty, "  alarm %s %s\n", LYD_NAME(dnode), lyd_get_value(dnode));
}

/* Writes " NAME VALUE" unless the leaf is absent or has the value that means none. */
static void write_option(struct vty *vty, const struct lyd_node *dnode, const char *name,
			 const char *none)
{
	const char *value = lyd_get_value(yang_dnode_get(dnode, name));

	if (value && !strmatch(value, none))
		vty_out(vty, " %s %s", name, value);
}

static void write_path(struct vty *vty, const struct lyd_node *dnode, bool show_defaults)
{
	vty_out(vty, "  path destination %s source %s vlan %s\n",
		yang_dnode_get_string(dnode, "destination"), yang_dnode_get_string(dnode, "source"),
		yang_dnode_get_string(dnode, "vlan"));
}

static void write_remote_mep(struct vty *vty, const struct lyd_node *dnode, bool show_defaults)
{
	vty_out(vty, "  remote-mep %s%s\n", yang_dnode_get_string(dnode, "id"),
		strmatch(yang_dnode_get_string(dnode, "role"), "leaf") ? " leaf" : "");
}

static void write_location(struct vty *vty, const struct lyd_node *dnode)
{
	write_option(vty, dnode, "interface", "");
	write_option(vty, dnode, "vlan", "0");
	write_option(vty, dnode, "inner-vlan", "0");
}

static void write_mep(struct vty *vty, const struct lyd_node *dnode, bool show_defaults)
{
	vty_out(vty, "  mep %s", yang_dnode_get_string(dnode, "id"));
	write_location(vty, dnode);
	vty_out(vty, " %s", yang_dnode_get_string(dnode, "direction"));
	write_option(vty, dnode, "tag-type", "");
	write_option(vty, dnode, "fault-action", "none");
	vty_out(vty, "\n");
}

static void write_mip(struct vty *vty, const struct lyd_node *dnode, bool show_defaults)
{
	vty_out(vty, "  mip");
	write_location(vty, dnode);
	vty_out(vty, "\n");
}

const struct frr_yang_module_info cfm_write_info = {
	.name = "frr-cfm",
	.ignore_cfg_cbs = true,
	.nodes = {
		{ CFM_DOMAIN_XPATH, { .cli_show = write_domain, .cli_show_end = write_domain_end } },
		{ CFM_DOMAIN_XPATH "/level", { .cli_show = write_domain_leaf } },
		{ CFM_DOMAIN_XPATH "/name-format", { .cli_show = write_domain_leaf } },
		{
			CFM_ASSOCIATION_XPATH,
			{ .cli_show = write_association, .cli_show_end = write_association_end },
		},
		{ CFM_ASSOCIATION_XPATH "/name-format", { .cli_show = write_association_leaf } },
		{ CFM_ASSOCIATION_XPATH "/interval", { .cli_show = write_association_leaf } },
		{ CFM_ASSOCIATION_XPATH "/continuity-check", { .cli_show = write_continuity } },
		{ CFM_ASSOCIATION_XPATH "/priority", { .cli_show = write_association_leaf } },
		{ CFM_ASSOCIATION_XPATH "/alarm/threshold", { .cli_show = write_alarm } },
		{ CFM_ASSOCIATION_XPATH "/alarm/delay", { .cli_show = write_alarm } },
		{ CFM_ASSOCIATION_XPATH "/alarm/reset", { .cli_show = write_alarm } },
		{ CFM_ASSOCIATION_XPATH "/path", { .cli_show = write_path } },
		{ CFM_ASSOCIATION_XPATH "/remote-mep", { .cli_show = write_remote_mep } },
		{ CFM_ASSOCIATION_XPATH "/mep", { .cli_show = write_mep } },
		{ CFM_ASSOCIATION_XPATH "/mip", { .cli_show = write_mip } },
		{ .xpath = NULL },
	},
};
