// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/darr.h"

#include "netconf/framing.h"

#define END_OF_MESSAGE	      "]]>]]>"
#define END_OF_MESSAGE_LENGTH (sizeof(END_OF_MESSAGE) - 1)

static enum framing_result advance(struct framing *framing, enum framing_state state)
{
	framing->state = state;
	return FRAMING_NEED_MORE;
}

static enum framing_result finish(struct framing *framing)
{
	framing->state = FRAMING_BETWEEN_MESSAGES;
	return FRAMING_MESSAGE;
}

static enum framing_result take_delimited(struct framing *framing, char byte)
{
	size_t length;

	darr_push(framing->message, byte);
	length = darr_len(framing->message);
	if (byte == '>' && length >= END_OF_MESSAGE_LENGTH &&
	    memcmp(framing->message + length - END_OF_MESSAGE_LENGTH, END_OF_MESSAGE,
		   END_OF_MESSAGE_LENGTH) == 0) {
		darr_setlen(framing->message, length - END_OF_MESSAGE_LENGTH);
		return finish(framing);
	}
	if (length >= FRAMING_MAX_MESSAGE + END_OF_MESSAGE_LENGTH)
		return FRAMING_TOO_BIG;
	return advance(framing, FRAMING_DATA);
}

static enum framing_result take_size_digit(struct framing *framing, char byte)
{
	if (byte < '0' || byte > '9' || (byte == '0' && !framing->chunk_left))
		return FRAMING_BROKEN;
	framing->chunk_left = framing->chunk_left * 10 + (byte - '0');
	if (darr_len(framing->message) + framing->chunk_left > FRAMING_MAX_MESSAGE)
		return FRAMING_TOO_BIG;
	return advance(framing, FRAMING_SIZE);
}

static enum framing_result take_chunked(struct framing *framing, char byte)
{
	switch (framing->state) {
	case FRAMING_LINE_FEED:
		return byte == '\n' ? advance(framing, FRAMING_HASH) : FRAMING_BROKEN;
	case FRAMING_BETWEEN_MESSAGES:
	case FRAMING_HASH:
		return byte == '#' ? advance(framing, FRAMING_SIZE_OR_HASH) : FRAMING_BROKEN;
	case FRAMING_SIZE_OR_HASH:
		if (byte == '#' && darr_len(framing->message))
			return advance(framing, FRAMING_LAST_LINE_FEED);
		return take_size_digit(framing, byte);
	case FRAMING_SIZE:
		if (byte == '\n')
			return advance(framing, FRAMING_DATA);
		return take_size_digit(framing, byte);
	case FRAMING_DATA:
		darr_push(framing->message, byte);
		framing->chunk_left--;
		return advance(framing, framing->chunk_left ? FRAMING_DATA : FRAMING_LINE_FEED);
	case FRAMING_LAST_LINE_FEED:
		return byte == '\n' ? finish(framing) : FRAMING_BROKEN;
	}
	return FRAMING_BROKEN;
}

enum framing_result framing_read(struct framing *framing, const char **input, const char *end)
{
	enum framing_result result = FRAMING_NEED_MORE;

	while (result == FRAMING_NEED_MORE && *input < end) {
		char byte = *(*input)++;

		if (framing->state == FRAMING_BETWEEN_MESSAGES) {
			darr_reset(framing->message);
			/* Clients end their hello with a line break or two. */
			if (isspace((unsigned char)byte))
				continue;
		}
		result = framing->chunked ? take_chunked(framing, byte)
					  : take_delimited(framing, byte);
	}
	return result;
}

char *framing_wrap(const struct framing *framing, const char *message)
{
	if (framing->chunked)
		return darr_sprintf("\n#%zu\n%s\n##\n", strlen(message), message);
	return darr_sprintf("%s" END_OF_MESSAGE, message);
}

void framing_free(struct framing *framing)
{
	darr_free(framing->message);
}
