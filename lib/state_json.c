// SPDX-License-Identifier: GPL-2.0-or-later
/* The layout is json-c's, which cannot print a document in parts. */
#include <zebra.h>

#include "lib/darr.h"
#include "lib/json.h"

#include "lib/state.h"

static void append_quoted(char **out, const char *text)
{
	const unsigned char *next = (const unsigned char *)text;
	struct json_object *escaped;

	while (*next >= ' ' && *next != '"' && *next != '\\')
		next++;
	if (!*next) {
		darr_in_strcatf(*out, "\"%s\"", text);
		return;
	}
	escaped = json_object_new_string(text);
	darr_in_strcatf(*out, "%s",
			json_object_to_json_string_ext(escaped, JSON_C_TO_STRING_NOSLASHESCAPE));
	json_object_put(escaped);
}

static void new_line(char **out, const struct state *state)
{
	darr_in_strcat(*out, "\n");
	while ((state = state->parent))
		darr_in_strcat(*out, "  ");
}

static void begin(char **out, const struct state *state)
{
	if (state->position)
		darr_in_strcat(*out, ",");
	if (state->parent)
		new_line(out, state);
	if (state->key) {
		append_quoted(out, state->key);
		darr_in_strcat(*out, ":");
	}

	if (state->type == STATE_OBJECT || state->type == STATE_LIST)
		darr_in_strcat(*out, state->type == STATE_LIST ? "[" : "{");
	else if (state->type == STATE_TEXT)
		append_quoted(out, state->text);
	else if (state->type == STATE_ABSENT || state->type == STATE_ZERO)
		darr_in_strcat(*out, "null");
	else
		darr_in_strcat(*out, state->text);
}

static void end(char **out, const struct state *state)
{
	if (state->type != STATE_OBJECT && state->type != STATE_LIST)
		return;
	new_line(out, state);
	darr_in_strcat(*out, state->type == STATE_LIST ? "]" : state->parent ? "}" : "}\n");
}

void render_json(char **out, const struct state *state)
{
	begin(out, state);
	state_each (state, member)
		render_json(out, member);
	end(out, state);
}

void render_json_head(char **out, const struct state *list)
{
	if (list->parent)
		render_json_head(out, list->parent);
	state_each (list->parent, sibling)
		if (sibling != list)
			render_json(out, sibling);
	begin(out, list);
}

void render_json_tail(char **out, const struct state *list)
{
	for (; list; list = list->parent)
		end(out, list);
}
