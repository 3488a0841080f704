// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include <libyang/plugins_types.h>

#include "lib/darr.h"

#include "netconf/model.h"
#include "netconf/xml.h"

bool model_is_unqualified(const struct lyd_node *element)
{
	const char *uri = xml_namespace(element);

	return !*uri || strmatch(uri, NS_BASE);
}

bool model_matches(const struct lyd_node *element, const struct lysc_node *schema)
{
	return strmatch(LYD_NAME(element), schema->name) &&
	       (strmatch(xml_namespace(element), schema->module->ns) ||
		model_is_unqualified(element));
}

const struct lysc_node *model_find(const struct ly_ctx *ctx, const struct lysc_node *parent,
				   const struct lys_module *module, const char *name)
{
	const struct lysc_node *found = NULL;
	uint32_t index = 0;

	if (module)
		return module->implemented ? lys_find_child(parent, module, name, 0, 0, 0) : NULL;

	while ((module = ly_ctx_get_module_iter(ctx, &index))) {
		const struct lysc_node *candidate = model_find(ctx, parent, module, name);

		if (candidate && found)
			return NULL;
		if (candidate)
			found = candidate;
	}
	return found;
}

const struct lysc_node *model_find_element(const struct ly_ctx *ctx, const struct lysc_node *parent,
					   const struct lyd_node *element)
{
	const struct lys_module *module = ly_ctx_get_module_implemented_ns(ctx,
									   xml_namespace(element));
	const struct lysc_node *found = NULL;

	if (module)
		found = model_find(ctx, parent, module, LYD_NAME(element));
	if (!found && model_is_unqualified(element))
		found = model_find(ctx, parent, NULL, LYD_NAME(element));
	return found;
}

static char *store_value(const struct lysc_node *schema, const char *text, LY_VALUE_FORMAT format,
			 void *prefixes, struct rpc_error *error)
{
	const struct lysc_type *type = ((const struct lysc_node_leaf *)schema)->type;
	const struct ly_ctx *ctx = schema->module->ctx;
	struct ly_err_item *item = NULL;
	struct lyd_value value;
	char *canonical = NULL;
	LY_ERR result = type->plugin->store(ctx, type, text, strlen(text), 0, format, prefixes,
					    LYD_HINT_DATA, schema, &value, NULL, &item);

	/* A reference is incomplete until the whole tree is validated. */
	if (result == LY_SUCCESS || result == LY_EINCOMPLETE) {
		canonical = darr_strdup(lyd_value_get_canonical(ctx, &value));
		type->plugin->free(ctx, &value);
	} else if (error) {
		error_set(error, ERROR_INVALID_VALUE, "%s", item ? item->msg : "Invalid value.");
		if (item && item->apptag)
			error->app_tag = darr_strdup(item->apptag);
	}
	ly_err_free(item);
	return canonical;
}

char *model_value(const struct lysc_node *schema, const char *text, void *xml_prefixes,
		  struct rpc_error *error)
{
	char *value = NULL;

	if (xml_prefixes)
		value = store_value(schema, text, LY_VALUE_XML, xml_prefixes, NULL);
	/* Where no prefix is declared for an identity, a module's name will do. */
	return value ? value : store_value(schema, text, LY_VALUE_JSON, NULL, error);
}

bool model_append_predicate(char **path, const char *name, const char *value)
{
	char quote = strchr(value, '\'') ? '"' : '\'';

	if (strchr(value, quote))
		return false;
	darr_in_strcatf(*path, "[%s=%c%s%c]", name, quote, value, quote);
	return true;
}
