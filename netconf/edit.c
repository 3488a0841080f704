// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * One walk over the XML finds each element's schema node and instance, and
 * applies its operation. A node that the XML names gets that element in `priv`,
 * which is how a replace knows what to keep.
 */
#include <zebra.h>

#include "lib/darr.h"
#include "lib/yang.h"

#include "netconf/edit.h"
#include "netconf/model.h"
#include "netconf/xml.h"

struct edit {
	const struct ly_ctx *ctx;
	/* The first top-level node. */
	struct lyd_node **tree;
	/* The XML is an RPC or action rather than configuration. */
	bool is_request;
	struct lyd_node *request;
	struct rpc_error *error;
};

/* One element, and its place in the tree. */
struct step {
	const struct lyd_node *element;
	enum edit_operation operation;
	struct lyd_node *parent;
	const struct lysc_node *schema;
	/* A darr: the predicates of a list entry, or the value of a leaf. */
	char *content;
	struct lyd_node *node;
};

static const char *const operation_names[] = {
	[EDIT_MERGE] = "merge",	  [EDIT_REPLACE] = "replace", [EDIT_CREATE] = "create",
	[EDIT_DELETE] = "delete", [EDIT_REMOVE] = "remove",   [EDIT_NONE] = "none",
};

static bool apply_children(struct edit *edit, struct lyd_node *parent,
			   const struct lyd_node *element, enum edit_operation operation);

bool edit_operation_parse(const char *name, enum edit_operation *operation)
{
	for (size_t i = 0; i < array_size(operation_names); i++)
		if (strmatch(name, operation_names[i])) {
			*operation = i;
			return true;
		}
	return false;
}

static bool is_removal(const struct step *step)
{
	return step->operation == EDIT_DELETE || step->operation == EDIT_REMOVE;
}

/* Adds the step's place to the error that has just been set. */
static bool set_error_path(struct edit *edit, const struct step *step)
{
	error_set_path(edit->error, step->parent, step->schema);
	if (step->content && step->schema->nodetype == LYS_LIST)
		darr_in_strcat(edit->error->path, step->content);
	if (step->content && step->schema->nodetype == LYS_LEAFLIST)
		model_append_predicate(&edit->error->path, ".", step->content);
	return false;
}

static bool set_bad_element(struct edit *edit, const struct step *step)
{
	error_add_info(edit->error, "bad-element", LYD_NAME(step->element));
	return set_error_path(edit, step);
}

static struct lyd_node *siblings(const struct edit *edit, const struct lyd_node *parent)
{
	return parent ? lyd_child(parent) : *edit->tree;
}

static void drop(struct edit *edit, struct lyd_node *node)
{
	if (node == *edit->tree)
		*edit->tree = node->next;
	lyd_free_tree(node);
}

static bool find_schema(struct edit *edit, struct step *step)
{
	const char *uri = xml_namespace(step->element);
	const char *name = LYD_NAME(step->element);

	step->schema = model_find_element(edit->ctx, step->parent ? step->parent->schema : NULL,
					  step->element);
	if (step->schema && (edit->is_request || (step->schema->flags & LYS_CONFIG_W)))
		return true;

	if (step->schema) {
		error_set(edit->error, ERROR_UNKNOWN_ELEMENT, "%s is not configuration.", name);
	} else if (*uri && !ly_ctx_get_module_implemented_ns(edit->ctx, uri)) {
		error_set(edit->error, ERROR_UNKNOWN_NAMESPACE, "No model has the namespace %s.",
			  uri);
		set_bad_element(edit, step);
		return error_add_info(edit->error, "bad-namespace", uri);
	} else {
		error_set(edit->error, ERROR_UNKNOWN_ELEMENT, "The model has no %s here.", name);
	}
	return set_bad_element(edit, step);
}

static bool read_operation(struct edit *edit, struct step *step)
{
	const struct lyd_attr *attribute;

	/* The attributes of <filter> are for its reader. */
	if (step->schema->nodetype & LYD_NODE_ANY)
		return true;

	LY_LIST_FOR (xml_attributes(step->element), attribute) {
		if (edit->is_request || !xml_attribute_is(attribute, "operation"))
			error_set(edit->error, ERROR_UNKNOWN_ATTRIBUTE,
				  "The attribute %s is not supported.", attribute->name.name);
		else if (!edit_operation_parse(attribute->value, &step->operation) ||
			 step->operation == EDIT_NONE)
			error_set(edit->error, ERROR_BAD_ATTRIBUTE,
				  "The operation is merge, replace, create, delete or remove.");
		else if (lysc_is_key(step->schema) && is_removal(step))
			error_set(edit->error, ERROR_BAD_ATTRIBUTE,
				  "A key cannot be deleted: put the operation on its list entry.");
		else
			continue;
		error_add_info(edit->error, "bad-attribute", attribute->name.name);
		return set_bad_element(edit, step);
	}
	return true;
}

static char *read_value(struct edit *edit, const struct lysc_node *schema,
			const struct lyd_node *element)
{
	const char *text = lyd_get_value(element) ? lyd_get_value(element) : "";
	char *value;

	if (lyd_child(element)) {
		error_set(edit->error, ERROR_UNKNOWN_ELEMENT, "%s holds a value, not elements.",
			  schema->name);
		error_add_info(edit->error, "bad-element", LYD_NAME(lyd_child(element)));
		return NULL;
	}
	if (((const struct lysc_node_leaf *)schema)->type->basetype == LY_TYPE_EMPTY)
		text += strspn(text, " \t\n");

	value = model_value(schema, text, xml_text_prefixes(element), edit->error);
	/* What follows the break would be read back from frr.conf as a command. */
	if (value && strpbrk(value, "\r\n")) {
		error_set(edit->error, ERROR_INVALID_VALUE, "A value cannot hold a line break.");
		darr_free(value);
	}
	return value;
}

static bool unquotable(struct edit *edit)
{
	return error_set(edit->error, ERROR_INVALID_VALUE,
			 "FRR cannot address an entry that has both single and double quotes.");
}

static bool read_key(struct edit *edit, const struct step *step, const struct lysc_node *key,
		     char **predicates)
{
	const struct lyd_node *element = lyd_child(step->element);
	char *value;
	bool ok;

	while (element && !model_matches(element, key))
		element = element->next;
	if (!element) {
		error_set(edit->error, ERROR_MISSING_ELEMENT, "%s needs its key %s.",
			  step->schema->name, key->name);
		error_add_info(edit->error, "bad-element", key->name);
		return set_error_path(edit, step);
	}

	value = read_value(edit, key, element);
	ok = value && (model_append_predicate(predicates, key->name, value) || unquotable(edit));
	darr_free(value);
	if (!ok) {
		set_error_path(edit, step);
		darr_in_strcatf(edit->error->path, "/%s", key->name);
	}
	return ok;
}

static bool read_keys(struct edit *edit, struct step *step)
{
	char *predicates = NULL;

	for (const struct lysc_node *key = lysc_node_child(step->schema); lysc_is_key(key);
	     key = key->next)
		if (!read_key(edit, step, key, &predicates)) {
			darr_free(predicates);
			return false;
		}
	step->content = predicates;
	return true;
}

static bool has_text(const struct lyd_node *element)
{
	char *text = xml_trimmed_text(element);
	bool found = *text;

	darr_free(text);
	return found;
}

static bool read_content(struct edit *edit, struct step *step)
{
	uint16_t type = step->schema->nodetype;

	if (!(type & LYD_NODE_TERM)) {
		if (!has_text(step->element))
			return type != LYS_LIST || read_keys(edit, step);
		error_set(edit->error, ERROR_BAD_ELEMENT, "%s holds elements, not text.",
			  step->schema->name);
		return set_bad_element(edit, step);
	}
	if (type == LYS_LEAF && is_removal(step))
		return true;

	step->content = read_value(edit, step->schema, step->element);
	if (step->content && type == LYS_LEAFLIST && strchr(step->content, '\'') &&
	    strchr(step->content, '"')) {
		darr_free(step->content);
		unquotable(edit);
	}
	return step->content || set_error_path(edit, step);
}

static void find_node(const struct edit *edit, struct step *step)
{
	bool has_instances = step->schema->nodetype & (LYS_LIST | LYS_LEAFLIST);

	if (!lysc_is_dup_inst_list(step->schema))
		lyd_find_sibling_val(siblings(edit, step->parent), step->schema,
				     has_instances ? step->content : NULL, 0, &step->node);
}

/* libyang marks a container as a default while it is empty. */
static bool exists(const struct step *step)
{
	return step->node && !(step->node->flags & LYD_DEFAULT);
}

static bool check_existence(struct edit *edit, const struct step *step)
{
	bool is_level = (step->schema->nodetype & LYD_NODE_INNER) && !lysc_is_np_cont(step->schema);
	bool must_exist = step->operation == EDIT_DELETE ||
			  (step->operation == EDIT_NONE && is_level);

	if (step->operation == EDIT_CREATE && exists(step))
		error_set(edit->error, ERROR_DATA_EXISTS, "This %s exists already.",
			  step->schema->name);
	else if (must_exist && !exists(step))
		error_set(edit->error, ERROR_DATA_MISSING, "There is no such %s.",
			  step->schema->name);
	else
		return true;
	return set_error_path(edit, step);
}

static LY_ERR new_node(struct step *step)
{
	const struct lys_module *module = step->schema->module;
	const char *name = step->schema->name;

	if (step->schema->nodetype & LYD_NODE_TERM)
		return lyd_new_term(step->parent, module, name, step->content, 0, &step->node);
	if (step->schema->nodetype & LYD_NODE_ANY)
		return lyd_new_any(step->parent, module, name, NULL, LYD_ANYDATA_DATATREE, 0,
				   &step->node);
	if (step->schema->nodetype == LYS_LIST)
		return lyd_new_list2(step->parent, module, name, step->content, 0, &step->node);
	return lyd_new_inner(step->parent, module, name, false, &step->node);
}

static bool create(struct edit *edit, struct step *step)
{
	char *path;
	bool fits;

	if (new_node(step) != LY_SUCCESS ||
	    (!step->parent && lyd_insert_sibling(*edit->tree, step->node, edit->tree)))
		return error_from_libyang(edit->error, edit->ctx, ERROR_INVALID_VALUE);

	/* The daemons would cut a longer path short. */
	path = lyd_path(step->node, LYD_PATH_STD, NULL, 0);
	fits = path && strlen(path) < XPATH_MAXLEN;
	free(path);
	return fits || error_set(edit->error, ERROR_TOO_BIG,
				 "The keys are too long: FRR's paths have at most %d characters.",
				 XPATH_MAXLEN - 1);
}

static bool change(struct edit *edit, const struct step *step)
{
	if (step->schema->nodetype != LYS_LEAF ||
	    strmatch(lyd_get_value(step->node), step->content))
		return true;
	if (step->node->priv || lysc_is_key(step->schema)) {
		error_set(edit->error, ERROR_BAD_ELEMENT, "%s is given twice.", step->schema->name);
		return set_bad_element(edit, step);
	}
	return lyd_change_term(step->node, step->content) == LY_SUCCESS ||
	       error_from_libyang(edit->error, edit->ctx, ERROR_INVALID_VALUE);
}

static bool is_choice_or_case(const struct lysc_node *schema)
{
	return schema && (schema->nodetype & (LYS_CHOICE | LYS_CASE));
}

static bool in_different_cases(const struct lysc_node *a, const struct lysc_node *b)
{
	for (; is_choice_or_case(a->parent); a = a->parent)
		for (const struct lysc_node *other = b; is_choice_or_case(other->parent);
		     other = other->parent)
			if (a->parent == other->parent)
				return a->parent->nodetype == LYS_CHOICE && a != other;
	return false;
}

/* RFC 7950 §7.9 and §8.3.1. */
static bool drop_other_cases(struct edit *edit, const struct step *step)
{
	struct lyd_node *next;

	if (!is_choice_or_case(step->schema->parent))
		return true;
	for (struct lyd_node *other = siblings(edit, step->parent); other; other = next) {
		next = other->next;
		if (!in_different_cases(step->schema, other->schema))
			continue;
		if (other->priv) {
			error_set(edit->error, ERROR_BAD_ELEMENT, "Give %s or %s, not both.",
				  LYD_NAME(other), step->schema->name);
			return set_bad_element(edit, step);
		}
		drop(edit, other);
	}
	return true;
}

static bool write_node(struct edit *edit, struct step *step)
{
	if (!(step->node ? change(edit, step) : create(edit, step)))
		return false;
	if (step->schema->nodetype & (LYS_RPC | LYS_ACTION))
		edit->request = step->node;
	if ((step->schema->nodetype & LYD_NODE_INNER) &&
	    !apply_children(edit, step->node, step->element, step->operation))
		return false;

	if (!edit->is_request && lysc_is_np_cont(step->schema) && !lyd_child(step->node)) {
		drop(edit, step->node);
		return true;
	}
	/* A node that is only passed through does not select its case. */
	if (step->operation != EDIT_NONE || lysc_is_np_cont(step->schema)) {
		step->node->priv = (void *)step->element;
		return drop_other_cases(edit, step);
	}
	return true;
}

static bool apply_step(struct edit *edit, struct step *step)
{
	if (!find_schema(edit, step) || !read_operation(edit, step) || !read_content(edit, step))
		return false;

	/* Keys are written with their entry. */
	if (lysc_is_key(step->schema))
		step->operation = EDIT_MERGE;
	find_node(edit, step);
	if (!check_existence(edit, step))
		return false;

	if (is_removal(step)) {
		if (step->node)
			drop(edit, step->node);
		return true;
	}
	if (step->operation == EDIT_NONE && (step->schema->nodetype & LYD_NODE_TERM))
		return true;
	return write_node(edit, step);
}

static void drop_unnamed(struct edit *edit, struct lyd_node *parent)
{
	struct lyd_node *next;

	for (struct lyd_node *node = siblings(edit, parent); node; node = next) {
		next = node->next;
		if (!node->priv)
			drop(edit, node);
	}
}

static bool apply_children(struct edit *edit, struct lyd_node *parent,
			   const struct lyd_node *element, enum edit_operation operation)
{
	const struct lyd_node *child;

	LY_LIST_FOR (lyd_child(element), child) {
		/* Below a node that has just been created, nothing can exist. */
		struct step step = { .element = child,
				     .operation = operation == EDIT_CREATE ? EDIT_MERGE : operation,
				     .parent = parent };
		bool ok = apply_step(edit, &step);

		darr_free(step.content);
		if (!ok)
			return false;
	}
	if (operation == EDIT_REPLACE)
		drop_unnamed(edit, parent);
	return true;
}

bool edit_apply(const struct ly_ctx *ctx, struct lyd_node **tree, const struct lyd_node *config,
		enum edit_operation default_operation, struct rpc_error *error)
{
	struct edit edit = { .ctx = ctx, .tree = tree, .error = error };

	return apply_children(&edit, NULL, config, default_operation);
}

static bool is_known_rpc(const struct ly_ctx *ctx, const struct lyd_node *element)
{
	const struct lysc_node *schema = model_find_element(ctx, NULL, element);

	return schema && schema->nodetype == LYS_RPC;
}

struct lyd_node *edit_read_request(const struct ly_ctx *ctx, const struct lyd_node *element,
				   struct rpc_error *error)
{
	struct lyd_node *tree = NULL;
	struct edit edit = { .ctx = ctx, .tree = &tree, .is_request = true, .error = error };
	struct step step = { .element = element, .operation = EDIT_MERGE };
	bool ok = true;

	if (xml_is(element, NS_YANG, "action"))
		ok = apply_children(&edit, NULL, element, EDIT_MERGE);
	else if (is_known_rpc(ctx, element))
		ok = apply_step(&edit, &step);

	if (ok && edit.request && tree && !tree->next)
		return edit.request;
	if (ok)
		error_set(error, ERROR_NOT_SUPPORTED, "This %s is not an operation of this server.",
			  LYD_NAME(element));
	error->layer = LAYER_PROTOCOL;
	lyd_free_all(tree);
	return NULL;
}

const struct lyd_node *edit_anyxml(const struct lyd_node *request, const char *path)
{
	const struct lyd_node *parameter = yang_dnode_get(request, path);

	return parameter ? parameter->priv : NULL;
}
