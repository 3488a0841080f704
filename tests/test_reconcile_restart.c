// SPDX-License-Identifier: GPL-2.0-or-later
/* Adoption from the restart records. */
#include "tests/reconcile_support.h"

#include "zebra-etree/fib/links.h"
#include "zebra-etree/service/restart.h"

static void serve_with_two_protocols(void)
{
	first->cookie = 4761;
	second->cookie = 4762;
	second->joins = true;
	hear(second, OTHER_PEER);
	bring_up();
	fake_learn(remote(first), &station);
}

static uint32_t count_endpoint_writes(void)
{
	uint32_t count = 0;

	for (uint32_t id = 0; (id = table_next_id(FIB_ENDPOINTS, id));)
		count += ((struct dp_endpoint_slot *)table_slot(FIB_ENDPOINTS, id, false))->version;
	return count;
}

/* The first zebra is killed, and the tests run in the second. */
static void restart(void)
{
	fake_machine_boot();
	fake_zebra_run_and_kill(serve_with_two_protocols);
	fake_zebra_start();
	second->joins = true;
}

START_TEST(the_next_zebra_adopts_everything_and_rewrites_nothing)
{
	uint32_t writes = count_endpoint_writes();

	ck_assert(blue()->inherited);
	run_for(0);
	ck_assert(first->cookie == 4761 && second->cookie == 4762);
	assert_etree_forwards();

	/* The configuration comes before the peers are heard again. */
	configure("blue", ETREE);
	run_for(10000);
	ck_assert(blue()->recovering && restart_in_progress());
	assert_etree_forwards();

	hear(first, PEER);
	hear(second, OTHER_PEER);
	first->recovering = second->recovering = false;
	news();
	run_for(10000);
	ck_assert(!blue()->recovering && !restart_in_progress());
	assert_etree_forwards();
	ck_assert(floods(local(1, 0), remote(second)) && is_known(&station));
	ck_assert_uint_eq(count_endpoint_writes(), writes);
}

START_TEST(an_adopted_pseudowire_goes_unless_it_is_reported_again)
{
	configure("blue", ETREE);
	hear(first, PEER);
	first->recovering = false;
	run_for(10000);
	ck_assert(floods(local(1, 0), remote(second)));

	second->recovering = false;
	news();
	ck_assert(!pseudowire_to(OTHER_PEER));
	ck_assert_uint_eq(action_of(second->labels->base), DP_LABEL_DISCARD);
	assert_etree_forwards();
}

START_TEST(a_meaning_that_changed_meanwhile_retires_the_adopted_labels)
{
	uint32_t old_label = first->labels->base;

	configure("blue", VLANS(200, 100) CIRCUITS);
	run_for(0);
	ck_assert_uint_ne(first->labels->base, old_label);
	ck_assert_uint_eq(action_of(old_label), DP_LABEL_DISCARD);
	ck_assert(!blue()->recovering && !pseudowire_to(PEER));
}

START_TEST(a_bridge_that_went_meanwhile_is_made_again)
{
	/* Before the links are adopted. */
	fib_bridge_remove(blue()->bridge.ifindex);
	configure("blue", ETREE);
	hear(first, PEER);
	news();
	assert_etree_forwards();
	ck_assert_int_eq(fake_master_of(1), blue()->bridge.ifindex);
	ck_assert_uint_eq(fake_bridge_count(), 1);
}

START_TEST(an_adopted_service_goes_unless_it_is_configured_again)
{
	struct vpls_service *red = configure("red",
					     "<signalling>static</signalling>" CIRCUIT(1, 0, root));

	run_for(0);
	ck_assert(!blue());
	ck_assert_uint_eq(fib_endpoint(local(1, 0))->service, red->index);
	service_delete(red);
	run_for(RETIREMENT);
	assert_nothing_is_left();
}

void add_tests(TCase *tests)
{
	tcase_add_checked_fixture(tests, restart, fake_zebra_stop);
	tcase_add_test(tests, the_next_zebra_adopts_everything_and_rewrites_nothing);
	tcase_add_test(tests, an_adopted_pseudowire_goes_unless_it_is_reported_again);
	tcase_add_test(tests, a_meaning_that_changed_meanwhile_retires_the_adopted_labels);
	tcase_add_test(tests, a_bridge_that_went_meanwhile_is_made_again);
	tcase_add_test(tests, an_adopted_service_goes_unless_it_is_configured_again);
}
