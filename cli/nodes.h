// SPDX-License-Identifier: GPL-2.0-or-later
/* The CLI nodes that the extension adds, numbered alike in mgmtd and vtysh. */
#ifndef ETREE_CLI_NODES_H
#define ETREE_CLI_NODES_H

#include "lib/command.h"

#define VPLS_NODE ((enum node_type)(NODE_TYPE_MAX + 1))

#define VPLS_NODE_INIT                                                                             \
	{                                                                                          \
		.name = "vpls", .node = VPLS_NODE, .parent_node = CONFIG_NODE,                     \
		.prompt = "%s(config-vpls)# ",                                                     \
	}

#define VPLS_STR      "VPLS and E-Tree services\n"
#define VPLS_NAME_STR "Name of the service\n"

/* Generated from the daemons' modules by tools/vtysh_commands.py. */
void etree_vtysh_install_commands(void);

#endif
