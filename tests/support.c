// SPDX-License-Identifier: GPL-2.0-or-later
#include "tests/support.h"

static unsigned short random_state[3] = { 7796, 4761, 8614 };

uint32_t seeded_random(void)
{
	return (uint32_t)jrand48(random_state);
}

static void take_seed(const char *text)
{
	uint32_t seed = text ? strtoul(text, NULL, 10) : 0;

	random_state[0] += seed;
	random_state[1] += seed >> 16;
}

size_t from_hex(const char *hex, uint8_t *bytes, size_t room)
{
	size_t length = 0;

	for (hex += strspn(hex, " "); *hex; hex += 2 + strspn(hex + 2, " ")) {
		char pair[] = { hex[0], hex[1], '\0' };

		/* An assertion costs a system call even when it holds. */
		if (!isxdigit(pair[0]) || !isxdigit(pair[1]) || length >= room)
			ck_abort_msg("Not hex, or too long: %s", hex);
		bytes[length++] = strtoul(pair, NULL, 16);
	}
	return length;
}

struct ipaddr address_of(const char *text)
{
	struct ipaddr address;

	ck_assert_int_eq(str2ipaddr(text, &address), 0);
	return address;
}

int main(void)
{
	Suite *suite = suite_create(program_invocation_short_name);
	TCase *tests = tcase_create("all");
	SRunner *runner = srunner_create(suite);
	int failed;

	take_seed(getenv("TEST_SEED"));
	tcase_set_timeout(tests, 120);
	add_tests(tests);
	suite_add_tcase(suite, tests);
	srunner_run_all(runner, CK_ENV);
	failed = srunner_ntests_failed(runner);
	srunner_free(runner);
	return failed ? EXIT_FAILURE : EXIT_SUCCESS;
}
