// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/darr.h"
#include "lib/printfrr.h"

#include "lib/state.h"

DEFINE_MTYPE_STATIC(LIB, STATE_VALUE, "State value");

static struct state *add(struct state *parent, const char *key, enum state_type type,
			 uint64_t number, const char *text)
{
	size_t size = strlen(text) + 1;
	struct state *state = XMALLOC(MTYPE_STATE_VALUE, sizeof(*state) + size);

	*state = (struct state){ .type = type, .key = key, .parent = parent, .number = number };
	memcpy(state->text, text, size);
	if (parent) {
		state->position = parent->number++;
		*(parent->last ? &parent->last->next : &parent->first) = state;
		parent->last = state;
	}
	return state;
}

struct state *state_add_object(struct state *parent, const char *key)
{
	struct state *object = add(parent, NULL, STATE_OBJECT, 0, key ?: "");

	object->key = key ? object->text : NULL;
	return object;
}

struct state *state_add_list(struct state *parent, const char *key, const char *node)
{
	struct state *list = add(parent, key, STATE_LIST, 0, "");

	list->node = node;
	return list;
}

void state_add_text(struct state *parent, const char *key, const char *text)
{
	if (text)
		add(parent, key, STATE_TEXT, 1, text);
}

void state_add_textf(struct state *parent, const char *key, const char *format, ...)
{
	char text[BUFSIZ];
	va_list arguments;

	va_start(arguments, format);
	vsnprintfrr(text, sizeof(text), format, arguments);
	va_end(arguments);
	state_add_text(parent, key, text);
}

void state_add_texts(struct state *list, const char *const *texts)
{
	for (size_t i = 0; i < darr_len(texts); i++)
		state_add_text(list, NULL, texts[i]);
}

void state_add_flag(struct state *parent, const char *key, bool flag)
{
	add(parent, key, STATE_FLAG, flag, flag ? "true" : "false");
}

void state_add_number(struct state *parent, const char *key, uint64_t number)
{
	char text[sizeof("18446744073709551615")];

	snprintf(text, sizeof(text), "%" PRIu64, number);
	add(parent, key, STATE_NUMBER, number, text);
}

void state_add_optional(struct state *parent, const char *key, bool present, uint64_t number)
{
	if (present)
		state_add_number(parent, key, number);
	else
		add(parent, key, STATE_ABSENT, 0, "");
}

void state_add_name_part(struct state *parent, const char *key, bool present, uint64_t number)
{
	if (present)
		state_add_number(parent, key, number);
	else
		add(parent, key, STATE_ZERO, 0, "0");
}

void state_add_counter(struct state *parent, const char *key, const char *label, uint64_t number)
{
	state_add_number(parent, key, number);
	state_add_text(state_text_only(parent->last), "label", label);
}

void state_add_bits(struct state *parent, const char *key, const char *node, uint32_t bits,
		    const char *(*name)(unsigned int bit))
{
	struct state *list = state_add_list(parent, key, node);

	for (unsigned int bit = 0; bits; bit++, bits >>= 1)
		if (bits & 1)
			state_add_text(list, NULL, name(bit));
}

struct state *state_text_only(struct state *state)
{
	return state->text_only ?: (state->text_only = state_add_object(NULL, NULL));
}

static const struct state *member_of(const struct state *state, const char *key, size_t length)
{
	if (length == strlen("..") && !strncmp(key, "..", length))
		return state->key ? state->parent : state->parent->parent;
	state_each (state, member)
		if (member->key && !strncmp(member->key, key, length) && !member->key[length])
			return member;
	return state->text_only ? member_of(state->text_only, key, length) : NULL;
}

const struct state *state_get(const struct state *state, const char *path)
{
	while (state && *path) {
		size_t length = strcspn(path, "/");

		state = member_of(state, path, length);
		path += length + (path[length] == '/');
	}
	return state;
}

uint64_t state_number(const struct state *state, const char *path)
{
	state = state_get(state, path);
	return state ? state->number : 0;
}

const char *state_node_name(const struct state *state, char name[STATE_NAME_SIZE])
{
	size_t length = 0;

	if (state->node)
		return state->node;
	for (const char *letter = state->key; *letter && length + 2 < STATE_NAME_SIZE; letter++) {
		if (isupper((unsigned char)*letter))
			name[length++] = '-';
		name[length++] = (char)tolower((unsigned char)*letter);
	}
	name[length] = '\0';
	return name;
}

void state_free_members(struct state *state)
{
	for (struct state *member = state->first; member; member = state->first) {
		state->first = member->next;
		state_free(member);
	}
	state->last = NULL;
}

void state_free(struct state *state)
{
	if (!state)
		return;
	state_free_members(state);
	state_free(state->text_only);
	XFREE(MTYPE_STATE_VALUE, state);
}
