// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A node's JSON key is its name in camel case, and in the plural for a list, so
 * one set of callbacks serves every node. A list's entries are JSON objects.
 */
#include <zebra.h>

#include "lib/northbound.h"

#include "cfm/zebra/oper.h"
#include "cfm/zebra/pbb_te.h"
#include "cfm/zebra/state.h"

#define KEY_SIZE 32

static struct json_object *all_meps(void)
{
	return cfm_meps_json(&(struct cfm_filter){});
}

static struct json_object *all_mips(void)
{
	return cfm_mips_json(&(struct cfm_filter){});
}

static const struct {
	const char *xpath;
	struct json_object *(*read)(void);
} sources[] = {
	{ CFM_XPATH "/state/mep", all_meps },
	{ CFM_XPATH "/state/mip", all_mips },
	{ CFM_XPATH "/state/counters", cfm_counters_json },
	{ PBB_TE_XPATH "/state/entry", pbb_te_entries_json },
	{ PBB_TE_XPATH "/state/counters", pbb_te_counters_json },
};

/* What was read last. A walk does not yield inside these models, so one is enough. */
static struct json_object *snapshot;

static void make_key(const struct lysc_node *schema, char key[KEY_SIZE])
{
	bool plural = schema->nodetype & (LYS_LIST | LYS_LEAFLIST);
	size_t length = 0;

	for (const char *letter = schema->name; *letter && length < KEY_SIZE - 1; letter++)
		key[length++] = (char)(*letter == '-' ? toupper((unsigned char)*++letter)
						      : *letter);
	key[length] = '\0';
	if (plural && length && key[length - 1] == 'y')
		strlcpy(key + length - 1, "ies", KEY_SIZE - length);
	else if (plural)
		strlcat(key, "s", KEY_SIZE);
}

static struct json_object *member(struct json_object *object, const struct lysc_node *schema)
{
	char key[KEY_SIZE];

	make_key(schema, key);
	return json_object_object_get(object, key);
}

/* The JSON of a node, given the entry of the nearest list above it. */
static struct json_object *find_json(const struct lysc_node *schema, const void *entry)
{
	const struct nb_node *node = schema->priv;

	for (size_t i = 0; i < array_size(sources); i++) {
		if (strmatch(sources[i].xpath, node->xpath)) {
			json_object_put(snapshot);
			snapshot = sources[i].read();
			return snapshot;
		}
	}
	if (schema->parent->nodetype == LYS_LIST)
		return member((struct json_object *)entry, schema);
	return member(find_json(schema->parent, entry), schema);
}

static LY_ERR add_value(struct lyd_node *parent, const struct lysc_node *schema,
			struct json_object *value)
{
	return lyd_new_term(parent, NULL, schema->name, json_object_get_string(value), 0, NULL);
}

static enum nb_error get_leaf(const struct nb_node *node, const void *entry,
			      struct lyd_node *parent)
{
	struct json_object *json = find_json(node->snode, entry), *element;

	if (node->snode->nodetype == LYS_LEAF)
		return json && add_value(parent, node->snode, json) ? NB_ERR_RESOURCE : NB_OK;
	cfm_json_each (json, element)
		if (add_value(parent, node->snode, element))
			return NB_ERR_RESOURCE;
	return NB_OK;
}

/* The callbacks of a list are not told which it is, so each entry carries its place in it. */
struct position {
	const struct lysc_node *list;
	struct json_object *next;
};

static struct position *position_of(const void *entry)
{
	return json_object_get_userdata((struct json_object *)entry);
}

static void position_free(struct json_object *entry, void *position)
{
	XFREE(MTYPE_TMP, position);
}

static const void *first_entry(const char *xpath, const void *parent_entry)
{
	const struct lysc_node *list = nb_node_find(xpath)->snode;
	struct json_object *entries = find_json(list, parent_entry), *entry, *first = NULL;
	struct position *previous = NULL;

	cfm_json_each (entries, entry) {
		*(previous ? &previous->next : &first) = entry;
		previous = XCALLOC(MTYPE_TMP, sizeof(*previous));
		previous->list = list;
		json_object_set_userdata(entry, previous, position_free);
	}
	return first;
}

static void read_keys(const void *entry, struct yang_list_keys *keys)
{
	keys->num = 0;
	for (const struct lysc_node *key = lysc_node_child(position_of(entry)->list);
	     lysc_is_key(key); key = key->next)
		strlcpy(keys->key[keys->num++],
			json_object_get_string(member((struct json_object *)entry, key)),
			sizeof(keys->key[0]));
}

static int get_keys(struct nb_cb_get_keys_args *args)
{
	read_keys(args->list_entry, args->keys);
	return NB_OK;
}

static bool has_keys(const void *entry, const struct yang_list_keys *wanted)
{
	struct yang_list_keys keys;

	read_keys(entry, &keys);
	for (uint8_t i = 0; i < keys.num; i++)
		if (!strmatch(keys.key[i], wanted->key[i]))
			return false;
	return true;
}

static const void *lookup(const char *xpath, const struct nb_cb_lookup_entry_args *args)
{
	const void *entry = first_entry(xpath, args->parent_list_entry);

	while (entry && !has_keys(entry, args->keys))
		entry = position_of(entry)->next;
	return entry;
}

#define LISTS(X)                                                                                   \
	X(meps, CFM_XPATH "/state/mep")                                                            \
	X(remotes, CFM_XPATH "/state/mep/remote-mep")                                              \
	X(echoes, CFM_XPATH "/state/mep/loopback/reply")                                           \
	X(hops, CFM_XPATH "/state/mep/linktrace/reply")                                            \
	X(mips, CFM_XPATH "/state/mip")                                                            \
	X(entries, PBB_TE_XPATH "/state/entry")

#define DEFINE_LIST(name, xpath)                                                                   \
	static const void *name##_next(struct nb_cb_get_next_args *args)                           \
	{                                                                                          \
		return args->list_entry ? position_of(args->list_entry)->next                      \
					: first_entry(xpath, args->parent_list_entry);             \
	}                                                                                          \
	static const void *name##_lookup(struct nb_cb_lookup_entry_args *args)                     \
	{                                                                                          \
		return lookup(xpath, args);                                                        \
	}
LISTS(DEFINE_LIST)

static void serve(struct nb_node *node, struct nb_callbacks callbacks)
{
	node->cbs = callbacks;
	UNSET_FLAG(node->flags, F_NB_NODE_IGNORE_CFG_CBS);
}

static int serve_leaf(const struct lysc_node *schema, void *arg)
{
	if (schema->nodetype & (LYS_LEAF | LYS_LEAFLIST))
		serve(schema->priv, (struct nb_callbacks){ .get = get_leaf });
	return YANG_ITER_CONTINUE;
}

#define SERVE_LIST(name, xpath)                                                                    \
	serve(nb_node_find(xpath), (struct nb_callbacks){ .get_next = name##_next,                 \
							  .get_keys = get_keys,                    \
							  .lookup_entry = name##_lookup });

void cfm_oper_init(void)
{
	LISTS(SERVE_LIST)
	for (size_t i = 0; i < array_size(sources); i++)
		yang_snodes_iterate_subtree(nb_node_find(sources[i].xpath)->snode, NULL, serve_leaf,
					    0, NULL);
}

void cfm_oper_fini(void)
{
	json_object_put(snapshot);
	snapshot = NULL;
}
