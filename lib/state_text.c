// SPDX-License-Identifier: GPL-2.0-or-later
/* With `out` NULL, these only skip over their part of the form. */
#include <zebra.h>

#include "lib/command.h"
#include "lib/darr.h"

#include "lib/state.h"

static const char *expand(char **out, const struct state *state, const char *form);

static void append_value(char **out, const struct state *value)
{
	if (!value || value->type == STATE_ABSENT || value->type == STATE_ZERO)
		darr_in_strcat(*out, "-");
	else if (value->type == STATE_LIST)
		expand(out, value, "{?{*{}|, }|-}");
	else if (value->type == STATE_FLAG)
		darr_in_strcat(*out, value->number ? "yes" : "no");
	else
		darr_in_strcat(*out, value->text);
}

static const char *expand_choice(char **out, const struct state *state, const struct state *value,
				 const char *form)
{
	size_t length = strcspn(form, "?");
	bool holds = value && value->number;

	if (holds && *form == '=')
		holds = strlen(value->text) == length - 1 &&
			!memcmp(value->text, form + 1, length - 1);
	form = expand(holds ? out : NULL, state, form + length + 1);
	return *form == '|' ? expand(holds ? NULL : out, state, form + 1) : form;
}

static const char *expand_each(char **out, const struct state *list, const char *form)
{
	const char *end = expand(NULL, NULL, form);

	state_each (list, member) {
		expand(out, member, form);
		if (member->next && *end == '|')
			expand(out, member, end + 1);
	}
	return *end == '|' ? expand(NULL, NULL, end + 1) : end;
}

/* Returns where its closing brace is. */
static const char *expand_field(char **out, const struct state *state, const char *form)
{
	size_t length = strcspn(form, ":=?*}"), start = out ? darr_strlen(*out) : 0;
	char path[STATE_NAME_SIZE], *after_width;
	bool wants_key = length && form[length - 1] == '@';
	const struct state *value;
	long width = 0, blanks;

	strlcpy(path, form, MIN(length - wants_key + 1, sizeof(path)));
	value = out ? state_get(state, path) : NULL;
	form += length;
	if (*form == ':') {
		width = strtol(form + 1, &after_width, 10);
		form = after_width;
	}

	if (*form == '?' || *form == '=')
		form = expand_choice(out, state, value, form);
	else if (*form == '*')
		form = expand_each(out, value, form + 1);
	else if (value && wants_key)
		darr_in_strcat(*out, value->key);
	else if (out)
		append_value(out, value);

	blanks = out ? labs(width) - (long)(darr_strlen(*out) - start) : 0;
	if (blanks > 0) {
		size_t at = width < 0 ? darr_strlen(*out) : start;

		memset(darr_insert_n(*out, at, blanks), ' ', blanks);
	}
	return form;
}

/* Returns where it stopped: at the end, or at a bar or a brace of the field around it. */
static const char *expand(char **out, const struct state *state, const char *form)
{
	for (;; form++) {
		size_t length = strcspn(form, "{|}");

		if (out && length)
			darr_in_strcatf(*out, "%.*s", (int)length, form);
		form += length;
		if (*form != '{')
			return form;
		form = expand_field(out, state, form + 1);
		assert(*form == '}');
	}
}

void render_text(char **out, const struct state *state, const char *form)
{
	darr_in_strcat(*out, "");
	expand(out, state, form);
}

void vty_put(struct vty *vty, const char *text, size_t length)
{
	uint64_t write_at = vty->buf_size_intermediate;

	vty->buf_size_intermediate = UINT64_MAX;
	if (length)
		vty_out(vty, "%.*s", (int)length, text);
	vty->buf_size_intermediate = write_at;
}

void state_print(struct vty *vty, const struct state *state, const char *form)
{
	char *text = NULL;

	if (form)
		render_text(&text, state, form);
	else
		render_json(&text, state);
	vty_put(vty, text, darr_strlen(text));
	darr_free(text);
}

int state_show(struct vty *vty, struct state *state, const char *form)
{
	state_print(vty, state, form);
	state_free(state);
	return CMD_SUCCESS;
}
