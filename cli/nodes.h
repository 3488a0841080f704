// SPDX-License-Identifier: GPL-2.0-or-later
/* The CLI nodes that the extension adds, numbered alike in mgmtd and vtysh, and their help. */
#ifndef ETREE_CLI_NODES_H
#define ETREE_CLI_NODES_H

#include "lib/command.h"

#define VPLS_NODE	     ((enum node_type)(NODE_TYPE_MAX + 1))
#define CFM_DOMAIN_NODE	     ((enum node_type)(NODE_TYPE_MAX + 2))
#define CFM_ASSOCIATION_NODE ((enum node_type)(NODE_TYPE_MAX + 3))
#define PBB_TE_NODE	     ((enum node_type)(NODE_TYPE_MAX + 4))

#define VPLS_NODE_INIT                                                                             \
	{                                                                                          \
		.name = "vpls", .node = VPLS_NODE, .parent_node = CONFIG_NODE,                     \
		.prompt = "%s(config-vpls)# ",                                                     \
	}

#define CFM_DOMAIN_NODE_INIT                                                                       \
	{                                                                                          \
		.name = "cfm domain", .node = CFM_DOMAIN_NODE, .parent_node = CONFIG_NODE,         \
		.prompt = "%s(config-cfm-domain)# ",                                               \
	}

#define CFM_ASSOCIATION_NODE_INIT                                                                  \
	{                                                                                          \
		.name = "cfm association", .node = CFM_ASSOCIATION_NODE,                           \
		.parent_node = CFM_DOMAIN_NODE, .prompt = "%s(config-cfm-association)# ",          \
	}

#define PBB_TE_NODE_INIT                                                                           \
	{                                                                                          \
		.name = "pbb-te", .node = PBB_TE_NODE, .parent_node = CONFIG_NODE,                 \
		.prompt = "%s(config-pbb-te)# ", .no_xpath = true,                                 \
	}

#define CFM_STR		    "Connectivity fault management (802.1ag)\n"
#define CFM_DOMAIN_STR	    "A maintenance domain\nName of the domain\n"
#define CFM_ASSOCIATION_STR "A maintenance association\nName of the association\n"
#define PBB_TE_STR	    "The static table that forwards PBB-TE paths\n"

#define VPLS_STR      "VPLS and E-Tree services\n"
#define VPLS_NAME_STR "Name of the service\n"

/* Generated from the daemons' modules by tools/vtysh_commands.py; the array ends with NULL. */
extern const struct cmd_element *const etree_vtysh_commands[];
void etree_vtysh_install_commands(void);

#endif
