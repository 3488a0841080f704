// SPDX-License-Identifier: GPL-2.0-or-later
/* Writes the frr-etree model back as the commands that would configure it. */
#include <zebra.h>

#include "lib/command.h"
#include "lib/northbound_cli.h"

#include "cli/vpls_cli.h"

static const char *leaf(const struct lyd_node *dnode, const char *path)
{
	return yang_dnode_get_string(dnode, "%s", path);
}

static void write_service(struct vty *vty, const struct lyd_node *dnode, bool show_defaults)
{
	vty_out(vty, "vpls %s\n", leaf(dnode, "name"));
}

static void write_service_end(struct vty *vty, const struct lyd_node *dnode)
{
	vty_out(vty, "exit\n!\n");
}

/* Most leaves are named as their commands are. */
static void write_value(struct vty *vty, const struct lyd_node *dnode, bool show_defaults)
{
	vty_out(vty, " %s %s\n", LYD_NAME(dnode), lyd_get_value(dnode));
}

static void write_switch(struct vty *vty, const struct lyd_node *dnode, bool show_defaults)
{
	vty_out(vty, " %s%s\n", yang_dnode_get_bool(dnode, NULL) ? "" : "no ", LYD_NAME(dnode));
}

static void write_target(struct vty *vty, const struct lyd_node *dnode, bool show_defaults)
{
	bool import = strmatch(LYD_NAME(dnode), "import");
	const char *target = lyd_get_value(dnode);

	if (!yang_dnode_existsf(dnode, "../%s[.='%s']", import ? "export" : "import", target))
		vty_out(vty, " route-target %s %s\n", LYD_NAME(dnode), target);
	else if (import)
		vty_out(vty, " route-target both %s\n", target);
}

static void write_label_block(struct vty *vty, const struct lyd_node *dnode, bool show_defaults)
{
	vty_out(vty, " label-block size %s", leaf(dnode, "size"));
	if (show_defaults || !yang_dnode_is_default(dnode, "first-offset"))
		vty_out(vty, " first-offset %s", leaf(dnode, "first-offset"));
	vty_out(vty, "\n");
}

static void write_vlan_pair(struct vty *vty, const struct lyd_node *dnode)
{
	vty_out(vty, " root-vlan %s leaf-vlan %s", leaf(dnode, "root-vlan"),
		leaf(dnode, "leaf-vlan"));
}

static void write_etree(struct vty *vty, const struct lyd_node *dnode, bool show_defaults)
{
	if (yang_dnode_exists(dnode, "root-vlan") && yang_dnode_exists(dnode, "leaf-vlan")) {
		vty_out(vty, " etree");
		write_vlan_pair(vty, dnode);
		vty_out(vty, "\n");
	}
	if (show_defaults || !yang_dnode_is_default(dnode, "vlan-mapping"))
		vty_out(vty, " %setree vlan-mapping\n",
			yang_dnode_get_bool(dnode, "vlan-mapping") ? "" : "no ");
	if (show_defaults || !yang_dnode_is_default(dnode, "encoding"))
		vty_out(vty, " etree encoding %s\n", leaf(dnode, "encoding"));
	if (show_defaults || !yang_dnode_is_default(dnode, "tag-type"))
		vty_out(vty, " etree tag-type %s\n", leaf(dnode, "tag-type"));
}

static void write_circuit_id(struct vty *vty, const struct lyd_node *dnode)
{
	vty_out(vty, " attachment %s", leaf(dnode, "interface"));
	if (yang_dnode_get_uint16(dnode, "vlan"))
		vty_out(vty, " vlan %s", leaf(dnode, "vlan"));
	if (yang_dnode_get_uint16(dnode, "inner-vlan"))
		vty_out(vty, " inner-vlan %s", leaf(dnode, "inner-vlan"));
}

static void write_attachment(struct vty *vty, const struct lyd_node *dnode, bool show_defaults)
{
	write_circuit_id(vty, dnode);
	vty_out(vty, " %s", leaf(dnode, "role"));
	if (!yang_dnode_is_default(dnode, "tag-type"))
		vty_out(vty, " tag-type %s", leaf(dnode, "tag-type"));
	if (yang_dnode_exists(dnode, "flood-limit"))
		vty_out(vty, " flood-limit %s", leaf(dnode, "flood-limit"));
	vty_out(vty, "\n");
}

static void write_pseudowire(struct vty *vty, const struct lyd_node *dnode, bool show_defaults)
{
	vty_out(vty, " pseudowire %s local-label %s remote-label %s", leaf(dnode, "address"),
		leaf(dnode, "local-label"), leaf(dnode, "remote-label"));
	if (yang_dnode_exists(dnode, "root-vlan"))
		write_vlan_pair(vty, dnode);
	vty_out(vty, "%s\n", yang_dnode_get_bool(dnode, "leaf-only") ? " leaf-only" : "");
}

static void write_static_mac(struct vty *vty, const struct lyd_node *dnode, bool show_defaults)
{
	vty_out(vty, " static-mac %s", leaf(dnode, "address"));
	if (yang_dnode_exists(dnode, "pseudowire"))
		vty_out(vty, " pseudowire %s", leaf(dnode, "pseudowire"));
	else
		write_circuit_id(vty, yang_dnode_get(dnode, "attachment"));
	vty_out(vty, "\n");
}

#define SERVICE_NODE(path, writer)                                                                 \
	{                                                                                          \
		.xpath = VPLS_XPATH "/service/" path, .cbs.cli_show = (writer)                     \
	}

const struct frr_yang_module_info vpls_write_info = {
	.name = "frr-etree",
	.ignore_cfg_cbs = true,
	.nodes = {
		{
			.xpath = VPLS_XPATH "/service",
			.cbs.cli_show = write_service,
			.cbs.cli_show_end = write_service_end,
		},
		SERVICE_NODE("signalling", write_value),
		SERVICE_NODE("ve-id", write_value),
		SERVICE_NODE("local-address", write_value),
		SERVICE_NODE("multi-homed", write_switch),
		SERVICE_NODE("site-preference", write_value),
		SERVICE_NODE("rd", write_value),
		SERVICE_NODE("route-target/import", write_target),
		SERVICE_NODE("route-target/export", write_target),
		SERVICE_NODE("label-block", write_label_block),
		SERVICE_NODE("mtu", write_value),
		SERVICE_NODE("mtu-check", write_value),
		SERVICE_NODE("control-word", write_switch),
		SERVICE_NODE("sequencing", write_switch),
		SERVICE_NODE("flow-label", write_switch),
		SERVICE_NODE("transport", write_value),
		SERVICE_NODE("udp-checksum", write_switch),
		SERVICE_NODE("delimiting-vlan", write_value),
		SERVICE_NODE("hold-down", write_value),
		SERVICE_NODE("mac-limit", write_value),
		SERVICE_NODE("mac-ageing", write_value),
		SERVICE_NODE("etree", write_etree),
		SERVICE_NODE("attachment", write_attachment),
		SERVICE_NODE("pseudowire", write_pseudowire),
		SERVICE_NODE("static-mac", write_static_mac),
		{ .xpath = NULL },
	},
};
