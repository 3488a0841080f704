// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/command.h"
#include "lib/northbound_cli.h"

#include "cli/edit.h"
#include "cli/evpn_cli.h"
#include "lib/vpls_rd.h"

#include "cli/evpn_commands_clippy.c"

#define ON_DEMAND_STR "EVPN\nMAC routes on demand\n"
#define AGEING_STR    "Give up a MAC that no frame has gone to\nSeconds\n"
#define SETTING_STR                                                                                \
	AGEING_STR                                                                                 \
	"Most MACs to ask for at one time\n"                                                       \
	"MACs\n"                                                                                   \
	"Most requests in a second\n"                                                              \
	"Requests\n"                                                                               \
	"Wait for the present route of a new local MAC before advertising it\n"                    \
	"Milliseconds\n"                                                                           \
	"VXLAN port of frames to and from a reflector\n"                                           \
	"UDP port\n"
#define DEFAULT_ENTRY_STR                                                                          \
	"Advertise the all-zero MAC, and relay unknown unicast\n"                                  \
	"VXLAN network identifier\n"                                                               \
	"VNI\n"                                                                                    \
	"Route target of the EVPN, if not AS:VNI\n"                                                \
	"ASN:NN or A.B.C.D:NN\n"                                                                   \
	"Next hop, if not the address of each BGP session\n"                                       \
	"An address of this router\n"

/* Each leaf is named as its keyword is. */
static int apply_setting(struct vty *vty, const struct cmd_token *keyword, const char *value)
{
	enqueue_leaf(vty, ".", value);
	return nb_cli_apply_changes(vty, EVPN_XPATH "/%s", keyword->text);
}

DEFPY_YANG(evpn_on_demand_setting, evpn_on_demand_setting_cmd,
	   "evpn on-demand <ageing (2-86400)$value|request-limit (1-100000)$value|request-rate (1-100000)$value|mobility-wait (0-10000)$value|udp-port (1-65535)$value>",
	   ON_DEMAND_STR SETTING_STR)
{
	return apply_setting(vty, argv[2], value_str);
}

DEFPY_YANG(no_evpn_on_demand_setting, no_evpn_on_demand_setting_cmd,
	   "no evpn on-demand <ageing [(2-86400)]|request-limit [(1-100000)]|request-rate [(1-100000)]|mobility-wait [(0-10000)]|udp-port [(1-65535)]>",
	   NO_STR ON_DEMAND_STR SETTING_STR)
{
	return apply_setting(vty, argv[3], NULL);
}

DEFPY_ATTR(evpn_on_demand_aging, evpn_on_demand_aging_cmd,
	   "[no] evpn on-demand aging ![(2-86400)$value]", NO_STR ON_DEMAND_STR AGEING_STR,
	   CMD_ATTR_YANG | CMD_ATTR_HIDDEN)
{
	return apply_leaf(vty, EVPN_XPATH "/ageing", no ? NULL : value_str);
}

DEFPY_YANG(evpn_default_entry, evpn_default_entry_cmd,
	   "[no] evpn on-demand default-entry vni (1-16777215)$vni [{route-target RT$target|next-hop A.B.C.D$next_hop}]",
	   NO_STR ON_DEMAND_STR DEFAULT_ENTRY_STR)
{
	char canonical[VPLS_RD_TEXT_SIZE];
	struct vpls_rt parsed;

	if (no) {
		nb_cli_enqueue_change(vty, ".", NB_OP_DESTROY, NULL);
	} else if (target && !vpls_rt_parse(target, &parsed)) {
		return refuse(vty, "%s is no route target: write ASN:NN or A.B.C.D:NN.", target);
	} else {
		nb_cli_enqueue_change(vty, ".", NB_OP_CREATE, NULL);
		enqueue_leaf(vty, "./route-target",
			     target ? vpls_rd_respell(target, canonical) : NULL);
		enqueue_leaf(vty, "./next-hop", next_hop_str);
	}
	return nb_cli_apply_changes(vty, EVPN_XPATH "/default-entry[vni='%ld']", (long)vni);
}

void evpn_commands_install(void)
{
	install_element(CONFIG_NODE, &evpn_on_demand_setting_cmd);
	install_element(CONFIG_NODE, &no_evpn_on_demand_setting_cmd);
	install_element(CONFIG_NODE, &evpn_on_demand_aging_cmd);
	install_element(CONFIG_NODE, &evpn_default_entry_cmd);
}

static void write_setting(struct vty *vty, const struct lyd_node *dnode, bool show_defaults)
{
	vty_out(vty, "evpn on-demand %s %s\n", LYD_NAME(dnode), lyd_get_value(dnode));
}

static void write_default_entry(struct vty *vty, const struct lyd_node *dnode, bool show_defaults)
{
	const struct lyd_node *leaf;

	vty_out(vty, "evpn on-demand default-entry");
	LY_LIST_FOR (lyd_child(dnode), leaf)
		vty_out(vty, " %s %s", LYD_NAME(leaf), lyd_get_value(leaf));
	vty_out(vty, "\n");
}

const struct frr_yang_module_info evpn_write_info = {
	.name = "frr-evpn-on-demand",
	.ignore_cfg_cbs = true,
	.nodes = {
		{ .xpath = EVPN_XPATH "/ageing", .cbs.cli_show = write_setting },
		{ .xpath = EVPN_XPATH "/request-limit", .cbs.cli_show = write_setting },
		{ .xpath = EVPN_XPATH "/request-rate", .cbs.cli_show = write_setting },
		{ .xpath = EVPN_XPATH "/mobility-wait", .cbs.cli_show = write_setting },
		{ .xpath = EVPN_XPATH "/udp-port", .cbs.cli_show = write_setting },
		{ .xpath = EVPN_XPATH "/default-entry", .cbs.cli_show = write_default_entry },
		{ .xpath = NULL },
	},
};
