// SPDX-License-Identifier: GPL-2.0-or-later
#include "tests/support.h"

#include "lib/darr.h"

#include "netconf/framing.h"

/* `outcome` is each message followed by a bar, and then ! if broken or + if too big. */
static const struct {
	bool chunked;
	const char *input;
	const char *outcome;
} streams[] = {
	{ false, "<a/>]]>]]><b/>]]>]]>", "<a/>|<b/>|" },
	{ false, "\r\n<a/>\n]]>]]>\n\n<b/>]]>]]>\n", "<a/>\n|<b/>|" },
	{ false, "<![CDATA[x]]>]]]>]]>", "<![CDATA[x]]>]|" },
	{ false, "]]>]]>", "|" },
	{ false, "<a/>]]>]]", "" },
	{ true, "\n#4\n<a/>\n##\n\n#4\n<b/>\n##\n", "<a/>|<b/>|" },
	{ true, "\n#1\n<\n#2\na/\n#1\n>\n##\n", "<a/>|" },
	{ true, "\r\n\n#10\n]]>]]>\n##\n\n##\n", "]]>]]>\n##\n|" },
	{ true, "\n#4\n<a/>\n##", "" },
	{ true, "\n##\n", "!" },
	{ true, "\n#0\n\n##\n", "!" },
	{ true, "\n#04\n<a/>\n##\n", "!" },
	{ true, "\n#-4\n<a/>\n##\n", "!" },
	{ true, "\n#\n<a/>\n##\n", "!" },
	{ true, "\n#4 \n<a/>\n##\n", "!" },
	{ true, "\n#3\n<a/>\n##\n", "!" },
	{ true, "\n#4\n<a/>\n##x", "!" },
	{ true, "<a/>]]>]]>", "!" },
	{ true, "\n#8388608\n", "" },
	{ true, "\n#8388609", "+" },
	{ true, "\n#1\nx\n#8388608", "+" },
	{ true, "\n#99999999999999999999999999\n", "+" },
};

static char *outcome_of(bool chunked, const char *input, size_t piece)
{
	struct framing framing = { .chunked = chunked };
	char *outcome = darr_strdup("");
	enum framing_result result = FRAMING_NEED_MORE;

	while (*input && (result == FRAMING_NEED_MORE || result == FRAMING_MESSAGE)) {
		result = framing_read(&framing, &input, input + strnlen(input, piece));
		if (result == FRAMING_MESSAGE)
			darr_in_strcatf(outcome, "%.*s|", (int)darr_len(framing.message),
					framing.message);
		else if (result != FRAMING_NEED_MORE)
			darr_in_strcat(outcome, result == FRAMING_BROKEN ? "!" : "+");
	}
	framing_free(&framing);
	return outcome;
}

START_TEST(a_stream_reads_the_same_however_it_is_split)
{
	for (size_t piece = 1; piece <= strlen(streams[_i].input); piece++) {
		char *outcome = outcome_of(streams[_i].chunked, streams[_i].input, piece);

		ck_assert_str_eq(outcome, streams[_i].outcome);
		darr_free(outcome);
	}
}

START_TEST(a_message_may_fill_the_limit_but_not_pass_it)
{
	struct framing framing = { .chunked = _i & 1 };
	size_t length = FRAMING_MAX_MESSAGE + (_i >> 1);
	char *message = calloc(length + 1, 1), *framed;
	const char *next;

	ck_assert_ptr_nonnull(message);
	framed = framing_wrap(&framing, memset(message, 'x', length));
	next = framed;
	ck_assert_int_eq(framing_read(&framing, &next, framed + strlen(framed)),
			 length > FRAMING_MAX_MESSAGE ? FRAMING_TOO_BIG : FRAMING_MESSAGE);
	free(message);
	darr_free(framed);
	framing_free(&framing);
}

START_TEST(a_chunk_is_measured_in_octets)
{
	struct framing framing = { .chunked = true };
	char *framed = framing_wrap(&framing, "\xc3\xa9");

	ck_assert_str_eq(framed, "\n#2\n\xc3\xa9\n##\n");
	darr_free(framed);
}

void add_tests(TCase *tests)
{
	tcase_add_loop_test(tests, a_stream_reads_the_same_however_it_is_split, 0,
			    array_size(streams));
	tcase_add_loop_test(tests, a_message_may_fill_the_limit_but_not_pass_it, 0, 4);
	tcase_add_test(tests, a_chunk_is_measured_in_octets);
}
