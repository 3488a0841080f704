// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * One source for state. Each value is computed and named once, by a function that
 * describes an object as a small tree. The renderers know no feature: they turn any
 * tree into text, JSON, or YANG data (zebra-etree/mgmt/yang.h). To add a value, add
 * it to the tree, give the model a node for it, and name it in a text form.
 *
 * A value's key is its JSON key. Its YANG node has the same name, with hyphens for
 * capitals (rxFrames, rx-frames), unless `node` names another, as for every list.
 * YANG leaves out a value that its model has no node for.
 */
#ifndef ETREE_STATE_H
#define ETREE_STATE_H

#include "lib/vty.h"

enum state_type {
	STATE_OBJECT,
	STATE_LIST,
	STATE_TEXT,
	STATE_NUMBER,
	STATE_FLAG,
	/* Both are null in JSON. YANG leaves out the first, and has 0 for the second. */
	STATE_ABSENT,
	STATE_ZERO,
};

struct state {
	enum state_type type;
	/* How many members its parent had before it. */
	uint32_t position;
	/* The key is NULL in a list. */
	const char *key, *node;
	struct state *parent, *first, *last, *next, *text_only;
	/* A number or a flag; 1 for a text; how many members an object or a list has had. */
	uint64_t number;
	/* The value, as YANG spells it. */
	char text[];
};

static inline const struct state *state_first(const struct state *parent)
{
	return parent ? parent->first : NULL;
}

/* `parent` may be NULL. */
#define state_each(parent, member)                                                                 \
	for (const struct state *member = state_first(parent); member; member = member->next)

/* With no parent, this begins a tree. Only an object copies its key. */
struct state *state_add_object(struct state *parent, const char *key);
struct state *state_add_list(struct state *parent, const char *key, const char *node);
/* Adds nothing if `text` is NULL. */
void state_add_text(struct state *parent, const char *key, const char *text);
void state_add_textf(struct state *parent, const char *key, const char *format, ...) PRINTFRR(3, 4);
/* To a list. The text's arguments are evaluated only if the condition holds. */
#define warn_if(warnings, condition, ...)                                                          \
	((condition) ? state_add_textf(warnings, NULL, __VA_ARGS__) : (void)0)
/* Each of a dynamic array. */
void state_add_texts(struct state *list, const char *const *texts);
void state_add_flag(struct state *parent, const char *key, bool flag);
void state_add_number(struct state *parent, const char *key, uint64_t number);
void state_add_optional(struct state *parent, const char *key, bool present, uint64_t number);
/* A VLAN or a VE ID within a name, which YANG cannot leave out. */
void state_add_name_part(struct state *parent, const char *key, bool present, uint64_t number);
/* A number, with a text-only member "label", and a text form for one. */
void state_add_counter(struct state *parent, const char *key, const char *label, uint64_t number);
#define FORM_FIGURE "{label?  {label:-42} {}\n}"
/* A list with the name of each bit that is set. */
void state_add_bits(struct state *parent, const char *key, const char *node, uint32_t bits,
		    const char *(*name)(unsigned int bit));

/* The parent for those members of `state` that JSON and YANG do not have. */
struct state *state_text_only(struct state *state);

/* By a path such as local/mtu, or ../name from a list's entry to its owner. NULL if absent. */
const struct state *state_get(const struct state *state, const char *path);
/* 0 if absent. */
uint64_t state_number(const struct state *state, const char *path);

#define STATE_NAME_SIZE 64
const char *state_node_name(const struct state *state, char name[STATE_NAME_SIZE]);

void state_free_members(struct state *state);
/* Of a whole tree, or NULL. */
void state_free(struct state *state);

/*
 * The renderers append to a dynamic string. A text form stands as it is, apart from its fields:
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

/* Only buffers it. vty_out() may also write, and frees the vty if the client has gone. */
void vty_put(struct vty *vty, const char *text, size_t length);
/* Prints JSON if `form` is NULL. */
void state_print(struct vty *vty, const struct state *state, const char *form);
/* The same for a tree, which it then frees. Returns CMD_SUCCESS. */
int state_show(struct vty *vty, struct state *state, const char *form);

#endif
