// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Reads the JSON of the show commands by the YANG model, so that there is one
 * description of the state and the two cannot disagree. The node rx-frames is
 * the key rxFrames, and the list circuit is the array circuits.
 */
#ifndef ETREE_ZEBRA_JSON_NODES_H
#define ETREE_ZEBRA_JSON_NODES_H

#include "lib/json.h"
#include "lib/yang.h"

/* The object's member for the node of that name, or NULL. `object` may be NULL. */
json_object *json_node_member(json_object *object, const char *name);

/* Adds the leaf or leaf-list to `parent`, if the object has a value for it. */
void json_node_add_leaf(struct lyd_node *parent, const struct lysc_node *schema,
			json_object *object);

/* Adds all of the parent's leaves and containers that the object has. */
void json_node_add_children(struct lyd_node *parent, json_object *object);

/* The entry after `previous` in an array of objects, the first if that is NULL, or NULL. */
json_object *json_node_next(json_object *array, json_object *previous);

void json_node_keys(json_object *entry, const struct lysc_node *list, struct yang_list_keys *keys);
json_object *json_node_find(json_object *array, const struct lysc_node *list,
			    const struct yang_list_keys *keys);

#endif
