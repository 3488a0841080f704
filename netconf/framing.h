// SPDX-License-Identifier: GPL-2.0-or-later
/* Cuts a byte stream into messages, in either framing of RFC 6242. */
#ifndef ETREE_NETCONF_FRAMING_H
#define ETREE_NETCONF_FRAMING_H

#include <stdbool.h>
#include <stddef.h>

#define FRAMING_MAX_MESSAGE ((size_t)8 * 1024 * 1024)

enum framing_result {
	FRAMING_NEED_MORE,
	FRAMING_MESSAGE,
	FRAMING_TOO_BIG,
	FRAMING_BROKEN,
};

enum framing_state {
	FRAMING_BETWEEN_MESSAGES,
	FRAMING_DATA,
	FRAMING_LINE_FEED,
	FRAMING_HASH,
	FRAMING_SIZE_OR_HASH,
	FRAMING_SIZE,
	FRAMING_LAST_LINE_FEED,
};

struct framing {
	/* May be changed between messages. */
	bool chunked;
	/* A darr. After FRAMING_MESSAGE it holds the message, until the next call. */
	char *message;

	enum framing_state state;
	size_t chunk_left;
};

/* Takes bytes up to the end of the next message, and advances *input past them. */
enum framing_result framing_read(struct framing *framing, const char **input, const char *end);

/* Returns the message as it is sent, in a darr string. */
char *framing_wrap(const struct framing *framing, const char *message);

void framing_free(struct framing *framing);

#endif
