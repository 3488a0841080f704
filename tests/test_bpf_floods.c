// SPDX-License-Identifier: GPL-2.0-or-later
/* Floods: who gets a copy, and what happens between their rounds. */
#include "tests/bpf/rig.h"

#define FROM_NEAR     frame_of(BROADCAST_MAC NEAR_MAC PAYLOAD)
#define FROM_FAR(tag) frame_of(MPLS_IN LABEL_IN BROADCAST_MAC FAR_MAC tag PAYLOAD)

#define ROUND	    64
#define LARGE_FLOOD 300

/* Each is on a device of its own, or has a label of its own, by which its copies are told. */
static struct member {
	uint32_t id;
	struct dp_endpoint entry;
} members[LARGE_FLOOD];

#define FIRST_LABEL 5000

static void add_roots(uint32_t count)
{
	for (uint32_t i = 0; i < count; i++)
		members[i].id = rig_add(rig_port(RIG_OTHER_PORT + i, DP_ROLE_ROOT));
}

static uint32_t copies_for(uint32_t member)
{
	uint32_t copies = 0;

	for (const struct frame *copy = sent.frames; copy < sent.frames + sent.count; copy++) {
		uint32_t label = copy->data[14] << 12 | copy->data[15] << 4 | copy->data[16] >> 4;

		copies += copy->ifindex == RIG_CORE ? label == FIRST_LABEL + member
						    : copy->ifindex == RIG_OTHER_PORT + member;
	}
	return copies;
}

static void shuffle_member(uint32_t i)
{
	struct dp_endpoint *entry = &members[i].entry;

	*entry = i % 3 ? rig_port(RIG_OTHER_PORT + i, DP_ROLE_ROOT) : rig.far;
	if (entry->kind == DP_ENDPOINT_PSEUDOWIRE)
		entry->pw.remote_label = FIRST_LABEL + i;
	if (seeded_random() % 2)
		entry->role = DP_ROLE_LEAF;
	if (seeded_random() % 8 == 0)
		entry->flags &= ~DP_TRANSMITS;
	entry->service = i % 7 ? RIG_SERVICE : RIG_SERVICE + 1;
	if (seeded_random() % 4 == 0)
		fib_endpoint_free(&members[i].id);
	ck_assert_int_eq(fib_endpoint_write(&members[i].id, entry, NULL), 0);
}

static void check_flood(bool from_core, bool from_leaf)
{
	uint64_t drops = rig_drops(), kept = 0;
	/* The rig's pseudowire gets the circuit's flood, and its circuit the pseudowire's. */
	uint32_t copies = 1;

	rig.near.role = from_leaf && !from_core ? DP_ROLE_LEAF : DP_ROLE_ROOT;
	if (from_core)
		rig_run(FROM_PORT, from_leaf ? FROM_FAR(WIRE_LEAF) : FROM_FAR(WIRE_ROOT));
	else
		rig_run(FROM_CIRCUIT, FROM_NEAR);

	for (uint32_t i = 0; i < LARGE_FLOOD; i++) {
		const struct dp_endpoint *to = &members[i].entry;
		bool offered = to->service == RIG_SERVICE && (to->flags & DP_TRANSMITS) &&
			       !(from_core && to->kind == DP_ENDPOINT_PSEUDOWIRE);
		bool isolated = from_leaf && to->role == DP_ROLE_LEAF;

		ck_assert_uint_eq(copies_for(i), offered && !isolated);
		copies += offered && !isolated;
		kept += offered && isolated;
	}
	ck_assert_uint_eq(sent.count, copies);
	ck_assert_uint_eq(rig_drops(), drops + kept);
}

START_TEST(a_flood_reaches_once_each_endpoint_that_it_may_and_counts_the_leaves)
{
	ck_assert_int_eq(fib_service_write(RIG_SERVICE + 1, &rig.service), 0);
	for (int round = 0; round < 5; round++) {
		for (uint32_t i = 0; i < LARGE_FLOOD; i++)
			shuffle_member(i);
		for (int origin = 0; origin < 4; origin++)
			check_flood(origin & 1, origin & 2);
	}
}
END_TEST

START_TEST(a_large_flood_goes_in_rounds_and_waits_for_a_full_queue)
{
	add_roots(LARGE_FLOOD);
	rig.full_queue = (struct full_queue){ RIG_HUB, members[100].id, 3 };
	rig_run(FROM_CIRCUIT, FROM_NEAR);
	ck_assert_uint_eq(rig.full_queue.times, 0);
	ck_assert_uint_le(sent.largest_round, ROUND + 1);
	for (uint32_t i = 0; i < LARGE_FLOOD; i++)
		ck_assert_uint_eq(copies_for(i), 1);
	ck_assert_uint_eq(rig_drops(), 0);
}
END_TEST

/* A small flood, and a large one. */
START_TEST(a_flood_gives_up_one_copy_for_a_queue_that_stays_full)
{
	const uint32_t count = _i ? LARGE_FLOOD : 10;

	add_roots(count);
	rig.full_queue = (struct full_queue){ RIG_HUB, members[5].id, UINT32_MAX };
	rig_run(FROM_CIRCUIT, FROM_NEAR);
	for (uint32_t i = 0; i < count; i++)
		ck_assert_uint_eq(copies_for(i), i != 5);
	ck_assert_uint_eq(rig_counter(DP_QUEUE_FULL), 1);
	ck_assert_uint_eq(rig_drops(), 1);
}
END_TEST

START_TEST(a_flood_that_cannot_go_on_counts_each_copy_that_it_owes)
{
	add_roots(LARGE_FLOOD);
	rig.full_queue = (struct full_queue){ RIG_HUB, members[LARGE_FLOOD - 1 - ROUND].id, 1,
					      .original = true };
	rig_run(FROM_CIRCUIT, FROM_NEAR);
	ck_assert_uint_eq(sent.count, ROUND);
	/* One is the pseudowire's. */
	ck_assert_uint_eq(rig_counter(DP_QUEUE_FULL), LARGE_FLOOD + 1 - ROUND);
}
END_TEST

/* Its verdict is what the flood's clone returns. */
START_TEST(only_a_copy_that_meets_a_full_queue_is_reported_to_its_flood)
{
	const uint32_t last = LARGE_FLOOD - 1;
	struct frame copy;

	add_roots(LARGE_FLOOD);
	rig.hub_is_stopped = true;
	rig_run(FROM_CIRCUIT, FROM_NEAR);
	copy = sent.frames[0];
	rig.full_queue = (struct full_queue){ .ifindex = RIG_OTHER_PORT + last, .times = 1 };
	ck_assert(rig_run(TO_HUB, copy) == TC_ACT_SHOT && !sent.count);
	ck_assert(rig_run(TO_HUB, copy) == TC_ACT_STOLEN && copies_for(last) == 1);
	ck_assert_uint_eq(fib_endpoint_traffic(members[last].id).tx_frames, 1);

	fib_endpoint_free(&members[last].id);
	ck_assert(rig_run(TO_HUB, copy) == TC_ACT_STOLEN && !sent.count);
	ck_assert_uint_eq(rig_drops(), 1);
}
END_TEST

/* Returns the original, as it waits in the hub's queue after the first round. */
static struct frame first_round(void)
{
	rig.hub_is_stopped = true;
	rig_run(FROM_CIRCUIT, FROM_NEAR);
	rig.hub_is_stopped = false;
	ck_assert_uint_eq(sent.count, ROUND + 1);
	return sent.frames[ROUND];
}

START_TEST(a_flood_goes_on_when_its_next_endpoints_are_removed)
{
	const uint32_t left = 10;
	struct frame waiting;

	/* The newest come first. */
	add_roots(ROUND + left);
	waiting = first_round();
	fib_endpoint_free(&members[left - 1].id);
	fib_endpoint_free(&members[left - 2].id);
	rig_run(FROM_HUB, waiting);
	for (uint32_t i = 0; i < ROUND + left; i++)
		ck_assert_uint_eq(copies_for(i), i < left - 2);
}
END_TEST

START_TEST(a_waiting_flood_keeps_its_role_and_ends_with_its_origin)
{
	struct frame waiting;

	add_roots(ROUND + 1);
	rig_add(rig_port(RIG_OTHER_PORT + LARGE_FLOOD, DP_ROLE_LEAF));
	rig.near.role = DP_ROLE_LEAF;
	waiting = first_round();
	rig.near.role = DP_ROLE_ROOT;
	rig_run(FROM_HUB, waiting);
	ck_assert(sent.count == 2 && copies_for(0) == 1 && copies_for(LARGE_FLOOD) == 0);

	fib_endpoint_free(&rig.near_id);
	expect_drop(FROM_HUB, waiting, DP_BLOCKED);
}
END_TEST

void add_tests(TCase *tests)
{
	rig_install(tests);
	tcase_add_test(tests, a_flood_reaches_once_each_endpoint_that_it_may_and_counts_the_leaves);
	tcase_add_test(tests, a_large_flood_goes_in_rounds_and_waits_for_a_full_queue);
	tcase_add_loop_test(tests, a_flood_gives_up_one_copy_for_a_queue_that_stays_full, 0, 2);
	tcase_add_test(tests, a_flood_that_cannot_go_on_counts_each_copy_that_it_owes);
	tcase_add_test(tests, only_a_copy_that_meets_a_full_queue_is_reported_to_its_flood);
	tcase_add_test(tests, a_flood_goes_on_when_its_next_endpoints_are_removed);
	tcase_add_test(tests, a_waiting_flood_keeps_its_role_and_ends_with_its_origin);
}
