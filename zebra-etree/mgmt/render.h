// SPDX-License-Identifier: GPL-2.0-or-later
/* The forms in which a tree of state.h leaves zebra. `out` is a dynamic string, to append to. */
#ifndef ETREE_ZEBRA_MGMT_RENDER_H
#define ETREE_ZEBRA_MGMT_RENDER_H

#include "lib/northbound.h"
#include "lib/vty.h"

#include "zebra-etree/mgmt/state.h"

/*
 * A text form is printed as it stands, apart from its fields:
 *
 *   {path}               The value: yes or no for a flag, a list with commas, "-" for none.
 *   {path?then|else}     One of two forms, by whether the value is there, and not 0 or empty.
 *   {path=word?then}     The same, by whether it is that word.
 *   {path*form|between}  The form for each member, whose own paths start at that member.
 *
 * The part from "|" may be left out. The empty path is the state itself, and a path
 * that ends in @ gives the key. A width may follow the path, as for printf(): {peer:-24}.
 */
void render_text(char **out, const struct state *state, const char *form);

void render_json(char **out, const struct state *state);
/* All of the tree before and after the members of `list`, which is the last thing in it. */
void render_json_head(char **out, const struct state *list);
void render_json_tail(char **out, const struct state *list);

/* Prints JSON if `form` is NULL. */
void state_print(struct vty *vty, const struct state *state, const char *form);
/* The same for a tree, which it then frees. Returns CMD_SUCCESS. */
int state_show(struct vty *vty, struct state *state, const char *form);

/* Adds to a notification, or to the output of an RPC. */
void render_yang(struct lyd_node *parent, const struct state *state);
/* Sends the tree as that notification, and frees it. */
void state_notify(const char *xpath, struct state *state);

/* A container or a long list of a model's state. A view serves all below it that has no other. */
struct state_view {
	const char *xpath;
	/* `object` is the entry of this list or else of the one above, if there is one. */
	void (*describe)(struct state *state, const void *object);
	/* A list's entry after `previous`, or its first. It may be state_too_long. */
	const void *(*next)(const void *owner, const void *previous);
	/* The first entry that is not below the keys. If `exact`, one above them is not needed. */
	const void *(*seek)(const void *owner, const struct yang_list_keys *keys, bool exact);
};

/* Refuses the get. */
extern const char state_too_long[];

/* Once the model is loaded. */
void state_views_install(const struct state_view *views, size_t count);
void state_views_finish(void);

#endif
