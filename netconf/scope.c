// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include <libyang/plugins_types.h>

#include "lib/darr.h"
#include "lib/yang.h"

#include "netconf/model.h"
#include "netconf/scope.h"
#include "netconf/xml.h"

/* Beyond this, one query for the parent is cheaper than one for each. */
#define MAX_BRANCHES 16

static bool holds_state(const struct lysc_node *schema)
{
	if (schema->flags & LYS_CONFIG_R)
		return true;
	for (const struct lysc_node *child = lysc_node_child(schema); child; child = child->next)
		if (holds_state(child))
			return true;
	return false;
}

/*
 * The daemons' walks go astray on a path that leads through a choice or a list without keys.
 * A container's leaf is fetched by itself, since a long list may stand beside it.
 */
static bool can_start_at(const struct lysc_node *schema)
{
	if (!schema || schema->parent != lysc_data_parent(schema))
		return false;
	if (schema->nodetype & LYD_NODE_TERM)
		return schema->parent && schema->parent->nodetype == LYS_CONTAINER;
	return (schema->nodetype & (LYS_CONTAINER | LYS_LIST)) && !lysc_is_dup_inst_list(schema);
}

static char *child_path(const char *path, const struct lysc_node *schema)
{
	if (schema->parent && schema->parent->module == schema->module)
		return darr_sprintf("%s/%s", path, schema->name);
	return darr_sprintf("%s/%s:%s", path, schema->module->name, schema->name);
}

static void add_everything(char ***paths, const struct ly_ctx *ctx)
{
	const struct lys_module *module;
	uint32_t index = 0;

	while ((module = ly_ctx_get_module_iter(ctx, &index)))
		for (const struct lysc_node *top = module->compiled ? module->compiled->data : NULL;
		     top; top = top->next)
			if (holds_state(top))
				darr_push(*paths, child_path("", top));
}

/* Adds the path, which is all of `ctx` at the root. */
static void add(char ***paths, const struct ly_ctx *ctx, const struct lysc_node *schema,
		const char *path)
{
	if (!schema)
		add_everything(paths, ctx);
	else if (holds_state(schema))
		darr_push(*paths, darr_strdup(path));
}

/* Appends the predicates if `values`, a darr in the order of the keys, has them all. */
static bool append_keys(char **path, const struct lysc_node *list, char **values)
{
	const struct lysc_node *key = lysc_node_child(list);
	char *predicates = darr_strdup("");
	bool complete = lysc_is_key(key);

	for (size_t i = 0; complete && lysc_is_key(key); i++, key = key->next)
		complete = i < darr_len(values) && values[i] &&
			   model_append_predicate(&predicates, key->name, values[i]);
	complete = complete && darr_len(*path) + darr_len(predicates) < XPATH_MAXLEN / 2;
	if (complete)
		darr_in_strcat(*path, predicates);
	darr_free(predicates);
	return complete;
}

static void append_subtree_keys(char **path, const struct lysc_node *list,
				const struct lyd_node *element)
{
	char **values = NULL;

	for (const struct lysc_node *key = lysc_node_child(list); lysc_is_key(key);
	     key = key->next) {
		const struct lyd_node *match = lyd_child(element);

		while (match && !(model_matches(match, key) && filter_is_content_match(match)))
			match = match->next;
		darr_push(values, match ? filter_wanted_value(match, key) : NULL);
	}
	append_keys(path, list, values);
	darr_free_free(values);
}

/* Whether the element's children select less than all of `schema`, and each can be fetched. */
static bool can_divide(const struct ly_ctx *ctx, const struct lysc_node *schema,
		       const struct lyd_node *element)
{
	const struct lyd_node *child;
	unsigned int branches = 0;
	bool selects = false;

	LY_LIST_FOR (lyd_child(element), child) {
		const struct lysc_node *found = model_find_element(ctx, schema, child);

		if (!found && model_is_unqualified(child))
			return false;
		if (found && holds_state(found) &&
		    (!can_start_at(found) || ++branches > MAX_BRANCHES))
			return false;
		selects = selects || !filter_is_content_match(child);
	}
	return selects;
}

static void add_subtree(char ***paths, const struct ly_ctx *ctx, const struct lysc_node *schema,
			const struct lyd_node *element, const char *path)
{
	const struct lyd_node *child;

	if (!can_divide(ctx, schema, element)) {
		add(paths, ctx, schema, path);
		return;
	}
	LY_LIST_FOR (lyd_child(element), child) {
		const struct lysc_node *found = model_find_element(ctx, schema, child);
		char *longer;

		if (!found || !holds_state(found))
			continue;
		longer = child_path(path, found);
		append_subtree_keys(&longer, found, child);
		add_subtree(paths, ctx, found, child, longer);
		darr_free(longer);
	}
}

/* Whether the expression only ever descends from its leading steps. */
static bool only_descends(const char *xpath)
{
	unsigned int depth = 0;

	for (; *xpath; xpath += MAX(xml_literal_length(xpath), 1U)) {
		if (strchr("|(", *xpath) || (*xpath == '/' && depth) ||
		    (strchr(".:", *xpath) && xpath[1] == *xpath))
			return false;
		depth += (*xpath == '[') - (*xpath == ']');
	}
	return true;
}

/* Reads a name with an optional prefix, and finds it below `parent`. */
static const struct lysc_node *read_name(const struct ly_ctx *ctx, const struct lyd_attr *xpath,
					 const char **next, const struct lysc_node *parent)
{
	size_t length = xml_identifier_length(*next);
	const struct lys_module *module = NULL;
	const struct lysc_node *found;
	char *name;

	if (length && (*next)[length] == ':') {
		module = lyplg_type_identity_module(ctx, NULL, *next, length, LY_VALUE_XML,
						    xpath->val_prefix_data);
		if (!module)
			module = lyplg_type_identity_module(ctx, NULL, *next, length, LY_VALUE_JSON,
							    NULL);
		if (!module)
			return NULL;
		*next += length + 1;
		length = xml_identifier_length(*next);
	}
	if (!length)
		return NULL;
	name = darr_sprintf("%.*s", (int)length, *next);
	found = model_find(ctx, parent, module, name);
	darr_free(name);
	*next += length;
	return found;
}

/* Reads [key='value'] for each key in order; returns where it stopped. */
static const char *read_keys(const struct ly_ctx *ctx, const struct lyd_attr *xpath,
			     const char *next, const struct lysc_node *list, char **path)
{
	const char *start = next;
	char **values = NULL;

	for (const struct lysc_node *key = lysc_node_child(list); lysc_is_key(key);
	     key = key->next) {
		size_t length;
		char *text;

		if (*next++ != '[' || read_name(ctx, xpath, &next, list) != key || *next++ != '=')
			break;
		length = xml_literal_length(next);
		if (!length || next[length] != ']')
			break;
		text = darr_sprintf("%.*s", (int)length - 2, next + 1);
		darr_push(values, model_value(key, text, xpath->val_prefix_data, NULL));
		darr_free(text);
		next += length + 1;
	}
	if (!append_keys(path, list, values))
		next = start;
	darr_free_free(values);
	return next;
}

static void add_xpath(char ***paths, const struct ly_ctx *ctx, const struct lyd_attr *xpath)
{
	const char *next = only_descends(xpath->value) ? xpath->value : "";
	const struct lysc_node *schema = NULL;
	char *path = darr_strdup("");

	while (*next++ == '/') {
		const struct lysc_node *found = read_name(ctx, xpath, &next, schema);
		char *longer;

		if (!can_start_at(found))
			break;
		longer = child_path(path, found);
		darr_free(path);
		path = longer;
		schema = found;
		next = read_keys(ctx, xpath, next, found, &path);
	}
	add(paths, ctx, schema, path);
	darr_free(path);
}

char **scope_of_filter(const struct ly_ctx *ctx, const struct filter *filter)
{
	char **paths = NULL;

	if (filter->xpath)
		add_xpath(&paths, ctx, filter->xpath);
	else if (!filter->subtree)
		add_everything(&paths, ctx);
	else if (lyd_child(filter->subtree))
		add_subtree(&paths, ctx, NULL, filter->subtree, "");
	return paths;
}
