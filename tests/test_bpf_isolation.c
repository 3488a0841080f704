// SPDX-License-Identifier: GPL-2.0-or-later
/* The rule of isolation, for every kind of origin and destination that there is. */
#include "tests/support.h"

#include "zebra-etree/bpf/isolation.h"

#define SERVICE 3
#define ORIGIN	7
#define LABEL	1001

/* One letter for each fact of a case, in the order of the columns below. */
enum fact {
	KIND,
	ITS_SERVICE,
	IDENTITY,
	STATE,
	FROM_GROUP,
	TO_GROUP,
	FROM_ROLE,
	TO_ROLE,
	HOLD,
	FACT_COUNT
};

static const char *const choices[FACT_COUNT] = {
	/* A circuit, a pseudowire, the host, or a free id. */
	[KIND] = "cphf",
	/* The same as the origin, or another. */
	[ITS_SERVICE] = "=!",
	[IDENTITY] = "=!",
	/* Neither, receives, transmits, both. */
	[STATE] = "-rtb",
	/* None or the mesh. */
	[FROM_GROUP] = "-m",
	[TO_GROUP] = "-m",
	/* Root, leaf or mixed. */
	[FROM_ROLE] = "rl",
	[TO_ROLE] = "rlm",
	/* Not held; held, and the peer has heard nothing, an old label, or the present one. */
	[HOLD] = "-nop",
};

/* The first row that has each of a case's letters gives its verdict. A blank takes any. */
static const struct {
	const char *columns[FACT_COUNT];
	enum dp_counter verdict;
} truth[] = {
	/* Root to anything, leaf to root or mixed: within the service, and not mesh to mesh. */
	{ { "", "=", "!", "tb", "-", "", "r", "", "" }, DP_ACCEPTED },
	{ { "", "=", "!", "tb", "m", "-", "r", "", "" }, DP_ACCEPTED },
	{ { "", "=", "!", "tb", "-", "", "l", "rm", "-p" }, DP_ACCEPTED },
	{ { "", "=", "!", "tb", "m", "-", "l", "rm", "-p" }, DP_ACCEPTED },
	/* All else is dropped. The rest only says why. */
	{ { "", "=", "=", "tb", "", "", "", "", "" }, DP_SAME_SIDE },
	{ { "", "=", "!", "tb", "m", "m", "", "", "" }, DP_SAME_SIDE },
	{ { "c", "=", "!", "tb", "", "", "l", "l", "" }, DP_LEAF_TO_LEAF },
	{ { "phf", "=", "!", "tb", "", "", "l", "l", "" }, DP_LEAF_ONLY_PEER },
	{ { "", "=", "!", "tb", "", "", "l", "rm", "no" }, DP_LEAF_HELD },
	{ { "c", "", "", "", "", "", "", "", "" }, DP_BLOCKED },
	{ { "phf", "", "", "", "", "", "", "", "" }, DP_NO_PSEUDOWIRE },
};

struct scene {
	char facts[FACT_COUNT + 1];
	struct origin from;
	uint32_t to_id;
	struct dp_endpoint to;
	uint32_t heard_label;
};

static enum dp_counter expected(const char *facts)
{
	for (size_t row = 0;; row++) {
		const char *const *columns = truth[row].columns;
		size_t fact = 0;

		while (fact < FACT_COUNT && (!*columns[fact] || strchr(columns[fact], facts[fact])))
			fact++;
		if (fact == FACT_COUNT)
			return truth[row].verdict;
	}
}

/* Returns false once `number` is beyond the last case. */
static bool make_scene(uint32_t number, struct scene *scene)
{
	static const uint32_t values[] = {
		['c'] = DP_ENDPOINT_CIRCUIT, ['p'] = DP_ENDPOINT_PSEUDOWIRE,
		['h'] = DP_ENDPOINT_HOST,    ['f'] = DP_ENDPOINT_NONE,
		['r'] = DP_ROLE_ROOT,	     ['l'] = DP_ROLE_LEAF,
		['m'] = DP_ROLE_MIXED,
	};
	uint8_t *facts = (uint8_t *)scene->facts;

	*scene = (struct scene){};
	for (size_t fact = 0; fact < FACT_COUNT; fact++) {
		facts[fact] = choices[fact][number % strlen(choices[fact])];
		number /= strlen(choices[fact]);
	}
	scene->from = (struct origin){
		.service = SERVICE,
		.endpoint = ORIGIN,
		.group = facts[FROM_GROUP] == 'm' ? DP_GROUP_MESH : DP_GROUP_NONE,
		.leaf = facts[FROM_ROLE] == 'l',
	};
	scene->to_id = ORIGIN + (facts[IDENTITY] == '!');
	scene->to = (struct dp_endpoint){
		.service = SERVICE + (facts[ITS_SERVICE] == '!'),
		.kind = values[facts[KIND]],
		.group = facts[TO_GROUP] == 'm' ? DP_GROUP_MESH : DP_GROUP_NONE,
		.role = values[facts[TO_ROLE]],
		.flags = (strchr("rb", facts[STATE]) ? DP_RECEIVES : 0) |
			 (strchr("tb", facts[STATE]) ? DP_TRANSMITS : 0) |
			 (facts[HOLD] == '-' ? 0 : DP_LEAVES_HELD),
		.pw.local_label = LABEL,
	};
	if (strchr("op", facts[HOLD]))
		scene->heard_label = LABEL - (facts[HOLD] == 'o');
	return !number;
}

static enum dp_counter verdict_on(const struct scene *scene)
{
	return may_forward(&scene->from, scene->to_id, &scene->to, scene->heard_label);
}

START_TEST(every_case_has_the_verdict_of_the_table)
{
	struct scene scene;
	uint32_t number;

	for (number = 0; make_scene(number, &scene); number++) {
		ck_assert_msg(verdict_on(&scene) == expected(scene.facts), "%s gives %d",
			      scene.facts, verdict_on(&scene));
		scene.to.flags |= DP_LEARNS | DP_UNCONFIRMED;
		ck_assert_msg(verdict_on(&scene) == expected(scene.facts), "%s", scene.facts);
	}
	ck_assert_uint_eq(number, 6144);
}
END_TEST

START_TEST(a_flood_skips_just_the_lists_with_no_member_that_it_could_reach)
{
	/* By the origin's group and role. */
	bool reachable[2][2][DP_FLOOD_LISTS] = {};
	struct scene scene;

	for (uint32_t number = 0; make_scene(number, &scene); number++) {
		enum dp_flood_list list = flood_list_of(&scene.to);

		ck_assert((list == DP_FLOOD_LISTS) == !strchr("tb", scene.facts[STATE]));
		if (expected(scene.facts) == DP_ACCEPTED)
			reachable[scene.from.group][scene.from.leaf][list] = true;
	}
	for (uint32_t number = 0; make_scene(number, &scene); number++)
		for (enum dp_flood_list list = 0; list < DP_FLOOD_LISTS; list++)
			ck_assert_msg((may_flood(&scene.from, list) == DP_ACCEPTED) ==
					      reachable[scene.from.group][scene.from.leaf][list],
				      "%s, list %d", scene.facts, list);
}
END_TEST

void add_tests(TCase *tests)
{
	tcase_add_test(tests, every_case_has_the_verdict_of_the_table);
	tcase_add_test(tests, a_flood_skips_just_the_lists_with_no_member_that_it_could_reach);
}
