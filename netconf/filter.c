// SPDX-License-Identifier: GPL-2.0-or-later
/* Both kinds of filter mark the nodes that they select, in `priv`; the rest is then pruned. */
#include <zebra.h>

#include "lib/darr.h"

#include "netconf/filter.h"
#include "netconf/model.h"
#include "netconf/xml.h"

/* The marks: a node is wanted with all that is below it, or as the way to such a node. */
static char whole, ancestor;

struct wanted {
	const struct lysc_node *schema;
	char *value;
};

static void mark(struct lyd_node *node)
{
	node->priv = &whole;
	for (node = lyd_parent(node); node && !node->priv; node = lyd_parent(node))
		node->priv = &ancestor;
}

static void prune(struct lyd_node *node, struct lyd_node **first)
{
	for (struct lyd_node *next; node; node = next) {
		next = node->next;
		if (node->priv == &ancestor) {
			prune(lyd_child(node), first);
		} else if (!node->priv && !lysc_is_key(node->schema)) {
			if (node == *first)
				*first = next;
			lyd_free_tree(node);
		}
	}
}

bool filter_is_content_match(const struct lyd_node *element)
{
	const char *text = lyd_get_value(element);

	return text && text[strspn(text, " \t\r\n")];
}

char *filter_wanted_value(const struct lyd_node *element, const struct lysc_node *schema)
{
	char *text, *value;

	if (!(schema->nodetype & LYD_NODE_TERM))
		return NULL;
	text = xml_trimmed_text(element);
	value = model_value(schema, text, xml_text_prefixes(element), NULL);
	darr_free(text);
	return value;
}

/* No data node has attributes, so an element that asks for one matches nothing (§6.2.2). */
static bool names_node(const struct lyd_node *element, const struct lyd_node *node)
{
	return model_matches(element, node->schema) && !xml_attributes(element);
}

/* A list's entries are all compared with the same value, so the element keeps it in `priv`. */
static bool content_matches(const struct lyd_node *element, const struct lyd_node *node)
{
	struct wanted *wanted = element->priv;

	if (!names_node(element, node))
		return false;
	if (!wanted) {
		wanted = XCALLOC(MTYPE_TMP, sizeof(*wanted));
		((struct lyd_node *)element)->priv = wanted;
	}
	if (wanted->schema != node->schema) {
		darr_free(wanted->value);
		wanted->value = filter_wanted_value(element, node->schema);
		wanted->schema = node->schema;
	}
	return wanted->value && strmatch(wanted->value, lyd_get_value(node));
}

static void forget_wanted_values(const struct lyd_node *parent)
{
	struct lyd_node *element;

	LY_LIST_FOR (lyd_child(parent), element) {
		struct wanted *wanted = element->priv;

		if (wanted)
			darr_free(wanted->value);
		XFREE(MTYPE_TMP, element->priv);
		forget_wanted_values(element);
	}
}

static bool any_content_matches(const struct lyd_node *element, const struct lyd_node *nodes)
{
	while (nodes && !content_matches(element, nodes))
		nodes = nodes->next;
	return nodes;
}

/* Applies one set of sibling elements to one set of sibling nodes (§6.2.5). */
static void mark_subtree(const struct lyd_node *elements, struct lyd_node *nodes)
{
	const struct lyd_node *element;
	struct lyd_node *node;
	bool only_content_matches = elements;

	LY_LIST_FOR (elements, element) {
		if (!filter_is_content_match(element))
			only_content_matches = false;
		else if (!any_content_matches(element, nodes))
			return;
	}
	LY_LIST_FOR (nodes, node) {
		if (only_content_matches)
			mark(node);
		LY_LIST_FOR (elements, element) {
			if (!names_node(element, node))
				continue;
			if (lyd_child(element))
				mark_subtree(lyd_child(element), lyd_child(node));
			else if (!filter_is_content_match(element) ||
				 content_matches(element, node))
				mark(node);
		}
	}
}

/* Prefixes are those declared in the XML. Failing that they are module names, and optional. */
static LY_ERR evaluate(const struct lyd_attr *xpath, const struct lyd_node *tree,
		       struct ly_set **found)
{
	struct ly_ctx *ctx = (struct ly_ctx *)LYD_CTX(tree);

	ly_err_clean(ctx, NULL);
	if (lyd_find_xpath3(NULL, tree, xpath->value, LY_VALUE_XML, xpath->val_prefix_data, NULL,
			    found) == LY_SUCCESS)
		return LY_SUCCESS;
	ly_set_free(*found, NULL);
	return lyd_find_xpath3(NULL, tree, xpath->value, LY_VALUE_JSON, NULL, NULL, found);
}

static bool set_bad_attribute(struct rpc_error *error, const char *name)
{
	error->layer = LAYER_PROTOCOL;
	error_add_info(error, "bad-attribute", name);
	return error_add_info(error, "bad-element", "filter");
}

static bool mark_xpath(const struct lyd_attr *xpath, struct lyd_node *tree, struct rpc_error *error)
{
	struct ly_set *found = NULL;
	bool ok = evaluate(xpath, tree, &found) == LY_SUCCESS;

	if (!ok) {
		error_from_libyang(error, LYD_CTX(tree), ERROR_BAD_ATTRIBUTE);
		darr_free(error->path);
		set_bad_attribute(error, "select");
	}
	for (uint32_t i = 0; ok && i < found->count; i++)
		mark(found->dnodes[i]);
	ly_set_free(found, NULL);
	return ok;
}

/* libyang checks an expression only by evaluating it, so any tree will do. */
static bool check_xpath(const struct ly_ctx *ctx, const struct lyd_attr *xpath,
			struct rpc_error *error)
{
	struct lyd_node *tree = NULL;
	bool ok;

	if (lyd_new_path(NULL, ctx, "/ietf-yang-schema-mount:schema-mounts", NULL, 0, &tree))
		return error_from_libyang(error, ctx, ERROR_OPERATION_FAILED);
	ok = mark_xpath(xpath, tree, error);
	lyd_free_all(tree);
	return ok;
}

/* libyang's node sets leave the root out. */
static bool is_root(const char *xpath)
{
	char first[3], more[2];

	return sscanf(xpath, "%2s %1s", first, more) == 1 && strmatch(first, "/");
}

bool filter_read(const struct ly_ctx *ctx, const struct lyd_node *element, struct filter *filter,
		 struct rpc_error *error)
{
	const struct lyd_attr *type = element ? xml_attribute(element, "type") : NULL;
	const struct lyd_attr *select = element ? xml_attribute(element, "select") : NULL;

	*filter = (struct filter){};
	if (!type || strmatch(type->value, "subtree")) {
		filter->subtree = element;
		return true;
	}
	if (!strmatch(type->value, "xpath")) {
		error_set(error, ERROR_BAD_ATTRIBUTE, "The type of a filter is subtree or xpath.");
		return set_bad_attribute(error, "type");
	}
	if (!select) {
		error_set(error, ERROR_MISSING_ATTRIBUTE, "An XPath filter needs select.");
		return set_bad_attribute(error, "select");
	}
	if (is_root(select->value))
		return true;
	filter->xpath = select;
	return check_xpath(ctx, select, error);
}

bool filter_apply(const struct filter *filter, struct lyd_node **tree, struct rpc_error *error)
{
	if (!*tree || (!filter->subtree && !filter->xpath))
		return true;
	if (filter->subtree) {
		mark_subtree(lyd_child(filter->subtree), *tree);
		forget_wanted_values(filter->subtree);
	} else if (!mark_xpath(filter->xpath, *tree, error)) {
		return false;
	}
	prune(*tree, tree);
	return true;
}
