// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * FRR walks the model, and asks for one leaf or list entry at a time. An entry of a
 * long list is the object itself, and the walk may pause between two of them. An
 * entry of any other list is part of a view's tree, in which no walk pauses.
 */
#include <zebra.h>

#include "lib/darr.h"

#include "zebra-etree/frr/zebra.h"
#include "zebra-etree/mgmt/yang.h"

const char state_too_long[] = "";

/* A dynamic array. */
static struct state_view *views;

/* The tree that was last asked for. It lasts until the walk moves on, or the event ends. */
static struct {
	const struct state_view *view;
	const void *object;
	struct state *state;
} described;
static struct event *t_forget;

static const struct state *member_for(const struct state *state, const struct lysc_node *schema)
{
	char name[STATE_NAME_SIZE];

	state_each (state, member)
		if (*(member->node ?: member->key) == *schema->name &&
		    strmatch(state_node_name(member, name), schema->name))
			return member;
	return NULL;
}

static void add_leaf(struct lyd_node *parent, const struct lysc_node *schema,
		     const struct state *value)
{
	if (!value || value->type == STATE_ABSENT)
		return;
	if (value->type == STATE_LIST || value->type == STATE_OBJECT)
		state_each (value, member)
			add_leaf(parent, schema, member);
	else if (lyd_new_term(parent, NULL, schema->name, value->text, LYD_NEW_VAL_OUTPUT, NULL))
		zlog_warn("The YANG node %s cannot hold %s", schema->name, value->text);
}

static void read_keys(const struct state *entry, const struct lysc_node *list,
		      struct yang_list_keys *keys)
{
	keys->num = 0;
	for (const struct lysc_node *key = lysc_node_child(list); lysc_is_key(key);
	     key = key->next) {
		const struct state *value = member_for(entry, key);

		assert(value);
		strlcpy(keys->key[keys->num++], value->text, LIST_MAXKEYLEN);
	}
}

static void add_entries(struct lyd_node *parent, const struct lysc_node *schema,
			const struct state *list)
{
	struct yang_list_keys keys;
	const char *texts[LIST_MAXKEYS];
	struct lyd_node *node;

	for (size_t i = 0; i < LIST_MAXKEYS; i++)
		texts[i] = keys.key[i];
	state_each (list, entry) {
		read_keys(entry, schema, &keys);
		if (!lyd_new_list3(parent, NULL, schema->name, texts, NULL, LYD_NEW_VAL_OUTPUT,
				   &node))
			render_yang(node, entry);
	}
}

void render_yang(struct lyd_node *parent, const struct state *state)
{
	const struct lysc_node *schema = NULL;
	struct lyd_node *node;

	while ((schema = lys_getnext(schema, parent->schema, NULL, LYS_GETNEXT_OUTPUT))) {
		const struct state *member = member_for(state, schema);

		if (!member || lysc_is_key(schema))
			continue;
		if (schema->nodetype & LYD_NODE_TERM)
			add_leaf(parent, schema, member);
		else if (schema->nodetype == LYS_LIST)
			add_entries(parent, schema, member);
		else if (!lyd_new_inner(parent, NULL, schema->name, true, &node))
			render_yang(node, member);
	}
}

void state_notify(const char *xpath, struct state *state)
{
	struct lyd_node *notification;

	if (!lyd_new_path(NULL, ly_native_ctx, xpath, NULL, 0, &notification)) {
		render_yang(notification, state);
		nb_notification_tree_send(xpath, notification);
		lyd_free_all(notification);
	}
	state_free(state);
}

static const struct state_view *view_of(const struct lysc_node *schema)
{
	const struct state_view *view;

	darr_foreach_p (views, view)
		if (view->schema == schema)
			return view;
	return NULL;
}

static void forget(struct event *event)
{
	state_free(described.state);
	described.state = NULL;
}

/* Of a container, or of a list's entry. `entry` is that of the nearest list. */
static const struct state *state_of(const struct lysc_node *schema, const void *entry)
{
	const struct state_view *view = view_of(schema);

	if (!view && schema->nodetype == LYS_LIST)
		return entry;
	if (!view)
		return member_for(state_of(schema->parent, entry), schema);
	if (!described.state || described.view != view || described.object != entry) {
		forget(NULL);
		described.view = view;
		described.object = entry;
		described.state = state_add_object(NULL, NULL);
		view->describe(described.state, entry);
		if (!t_forget)
			event_add_event(zebra_loop(), forget, NULL, 0, &t_forget);
	}
	return described.state;
}

static enum nb_error get_leaf(const struct nb_node *node, const void *entry,
			      struct lyd_node *parent)
{
	add_leaf(parent, node->snode,
		 member_for(state_of(node->snode->parent, entry), node->snode));
	return NB_OK;
}

static const void *next_entry(const struct lysc_node *list, const void *owner, const void *previous)
{
	if (view_of(list)) {
		forget(NULL);
		return view_of(list)->next(owner, previous);
	}
	return previous ? ((const struct state *)previous)->next
			: state_first(member_for(state_of(list->parent, owner), list));
}

static int get_keys(struct nb_cb_get_keys_args *args)
{
	const struct lysc_node *list = args->nb_node->snode;

	if (args->list_entry == state_too_long)
		return NB_ERR_RESOURCE;
	read_keys(state_of(list, args->list_entry), list, args->keys);
	return NB_OK;
}

/* How many of the keys the entry has, counted from the first. */
static size_t keys_matched(const struct lysc_node *list, const void *entry,
			   const struct yang_list_keys *wanted)
{
	struct yang_list_keys keys = { 0 };
	size_t count = 0;

	if (entry && entry != state_too_long)
		read_keys(state_of(list, entry), list, &keys);
	while (count < keys.num && strmatch(keys.key[count], wanted->key[count]))
		count++;
	return count;
}

/* The entry with the keys. Unless `exact`, the one after where that is or was. */
static const void *look_up(struct nb_cb_lookup_entry_args *args, bool exact)
{
	const struct lysc_node *list = args->nb_node->snode;
	const struct state_view *view = view_of(list);
	const void *owner = args->parent_list_entry, *first;

	if (view)
		forget(NULL);
	first = view ? view->seek(owner, args->keys, exact) : next_entry(list, owner, NULL);
	for (const void *entry = first; entry; entry = next_entry(list, owner, entry)) {
		size_t matched = keys_matched(list, entry, args->keys);

		if (matched == args->keys->num)
			return exact ? entry : next_entry(list, owner, entry);
		if (view && !matched)
			break;
	}
	return exact ? NULL : first;
}

static const void *get_next(struct nb_cb_get_next_args *args)
{
	return next_entry(args->nb_node->snode, args->parent_list_entry, args->list_entry);
}

static const void *lookup_entry(struct nb_cb_lookup_entry_args *args)
{
	return look_up(args, true);
}

static const void *lookup_next(struct nb_cb_lookup_entry_args *args)
{
	return look_up(args, false);
}

static int serve_node(const struct lysc_node *schema, void *unused)
{
	struct nb_node *node = schema->priv;

	if (schema->nodetype & LYD_NODE_TERM)
		node->cbs.get = get_leaf;
	if (schema->nodetype != LYS_LIST || node->cbs.get_next)
		return YANG_ITER_CONTINUE;

	node->cbs.get_next = get_next;
	node->cbs.get_keys = get_keys;
	node->cbs.lookup_entry = lookup_entry;
	node->cbs.lookup_next = view_of(schema) ? lookup_next : NULL;
	UNSET_FLAG(node->flags, F_NB_NODE_IGNORE_CFG_CBS);
	return YANG_ITER_CONTINUE;
}

void state_views_install(const struct state_view *more, size_t count)
{
	for (size_t i = 0; i < count; i++) {
		struct state_view view = more[i];

		view.schema = nb_node_find(view.xpath)->snode;
		darr_push(views, view);
	}
	for (size_t i = 0; i < count; i++)
		yang_snodes_iterate_subtree(nb_node_find(more[i].xpath)->snode, NULL, serve_node, 0,
					    NULL);
}

void state_views_finish(void)
{
	event_cancel(&t_forget);
	forget(NULL);
	darr_free(views);
}
