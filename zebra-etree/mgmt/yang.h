// SPDX-License-Identifier: GPL-2.0-or-later
/* Renders the trees of lib/state.h as YANG data: state, notifications and the output of RPCs. */
#ifndef ETREE_ZEBRA_MGMT_YANG_H
#define ETREE_ZEBRA_MGMT_YANG_H

#include "lib/northbound.h"

#include "lib/state.h"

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
	/* Set as it is installed. */
	const struct lysc_node *schema;
};

/* Refuses the get. */
extern const char state_too_long[];

/* Once the model is loaded. */
void state_views_install(const struct state_view *views, size_t count);
void state_views_finish(void);

#endif
