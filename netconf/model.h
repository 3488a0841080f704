// SPDX-License-Identifier: GPL-2.0-or-later
/* Reads opaque XML elements by the YANG models. */
#ifndef ETREE_NETCONF_MODEL_H
#define ETREE_NETCONF_MODEL_H

#include <libyang/libyang.h>

#include "netconf/error.h"

/*
 * Clients often leave the namespace out, so that an element has none or
 * inherits NETCONF's. Such an element goes by its name alone.
 */
bool model_is_unqualified(const struct lyd_node *element);
bool model_matches(const struct lyd_node *element, const struct lysc_node *schema);

/*
 * The child of `parent`, or the top-level node, with that name. Without a
 * module it must be the only one of that name.
 */
const struct lysc_node *model_find(const struct ly_ctx *ctx, const struct lysc_node *parent,
				   const struct lys_module *module, const char *name);
const struct lysc_node *model_find_element(const struct ly_ctx *ctx, const struct lysc_node *parent,
					   const struct lyd_node *element);

/* The canonical form of a leaf's value in a darr string, or NULL. `error` may be NULL. */
char *model_value(const struct lysc_node *schema, const char *text, void *xml_prefixes,
		  struct rpc_error *error);

/* Appends [name='value']. False if no XPath literal can hold the value. */
bool model_append_predicate(char **path, const char *name, const char *value);

#endif
