// SPDX-License-Identifier: GPL-2.0-or-later
/* The subtree and XPath filters of RFC 6241 §6 and §8.9. */
#ifndef ETREE_NETCONF_FILTER_H
#define ETREE_NETCONF_FILTER_H

#include <libyang/libyang.h>

#include "netconf/error.h"

/* Points into the request's XML. With neither member, everything is selected. */
struct filter {
	/* The <filter> element of a subtree filter. */
	const struct lyd_node *subtree;
	/* The select attribute of an XPath filter. */
	const struct lyd_attr *xpath;
};

/* `element` is NULL if the request has no filter. */
bool filter_read(const struct ly_ctx *ctx, const struct lyd_node *element, struct filter *filter,
		 struct rpc_error *error);

/* Frees all that the filter does not select. */
bool filter_apply(const struct filter *filter, struct lyd_node **tree, struct rpc_error *error);

/* Whether the element of a subtree filter is a content match node. */
bool filter_is_content_match(const struct lyd_node *element);

/* The canonical value that a content match asks of a leaf, in a darr string, or NULL. */
char *filter_wanted_value(const struct lyd_node *element, const struct lysc_node *schema);

#endif
