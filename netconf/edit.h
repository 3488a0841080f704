// SPDX-License-Identifier: GPL-2.0-or-later
/* Turns a client's XML into data trees: the edits of RFC 6241 §7.2, and RPC input. */
#ifndef ETREE_NETCONF_EDIT_H
#define ETREE_NETCONF_EDIT_H

#include <libyang/libyang.h>

#include "netconf/error.h"

enum edit_operation {
	EDIT_MERGE,
	EDIT_REPLACE,
	EDIT_CREATE,
	EDIT_DELETE,
	EDIT_REMOVE,
	/* Only as the default operation. */
	EDIT_NONE,
};

bool edit_operation_parse(const char *name, enum edit_operation *operation);

/*
 * Applies the children of the <config> element to a tree that holds no default
 * values. After a failure the tree is half edited and must be dropped.
 */
bool edit_apply(const struct ly_ctx *ctx, struct lyd_node **tree, const struct lyd_node *config,
		enum edit_operation default_operation, struct rpc_error *error);

/* Reads the child of <rpc>. Returns the node of the RPC or action, not yet validated, or NULL. */
struct lyd_node *edit_read_request(const struct ly_ctx *ctx, const struct lyd_node *element,
				   struct rpc_error *error);

/* The XML element that a request's anyxml parameter was read from, or NULL. */
const struct lyd_node *edit_anyxml(const struct lyd_node *request, const char *path);

#endif
