// SPDX-License-Identifier: GPL-2.0-or-later
/* Reconciliation, with the real service/ and fib/ on a fake back end. */
#include "tests/reconcile_support.h"

#include "lib/darr.h"

#include "zebra-etree/service/circuit.h"
#include "zebra-etree/service/mac.h"

START_TEST(a_pseudowire_comes_up_after_the_hold_down)
{
	hear(first, PEER);
	configure("blue", ETREE);
	run_for(HOLD_DOWN - 1);
	assert_down(PEER, REASON(HOLD_DOWN));
	ck_assert(floods(local(1, 0), local(2, 0)));

	run_for(1);
	assert_etree_forwards();
	ck_assert_uint_eq(fib_endpoint(remote(first))->pw.root_vlan, 100);
	ck_assert_uint_eq(fib_endpoint(remote(first))->pw.leaf_vlan, 200);
	ck_assert_uint_eq(fake_probe_count, 1);
}

enum {
	LOSES_ROUTE,
	IS_WITHDRAWN,
	CHANGES_MTU,
	SAYS_DOWN,
	WAYS_DOWN
};

START_TEST(a_pseudowire_that_goes_down_is_closed_and_flushed)
{
	const uint32_t reasons[] = { REASON(NO_TRANSPORT), 0, REASON(MTU_MISMATCH),
				     REASON(REMOTE_DOWN) };
	uint32_t endpoint;

	bring_up();
	endpoint = remote(first);
	fake_learn(endpoint, &station);
	fake_learn(local(1, 0), &other_station);
	ck_assert(is_known(&station));

	if (_i == LOSES_ROUTE)
		fake_set_route(PEER, false);
	if (_i == IS_WITHDRAWN)
		first->peers[0] = (struct vpls_remote){};
	first->peers[0].pe.mtu += _i == CHANGES_MTU;
	first->peers[0].pe.down = _i == SAYS_DOWN;
	news();

	if (_i == IS_WITHDRAWN)
		ck_assert(!pseudowire_to(PEER) &&
			  action_of(first->labels->base) == DP_LABEL_DISCARD);
	else
		assert_down(PEER, reasons[_i]);
	ck_assert(!floods(local(1, 0), endpoint) && !floods(endpoint, local(1, 0)));
	ck_assert(!is_known(&station) && is_known(&other_station));
	ck_assert_uint_eq(fib_macs_count(blue()->index), 1);

	hear(first, PEER);
	fake_set_route(PEER, true);
	news();
	assert_etree_forwards();
	ck_assert(!is_known(&station));
}

START_TEST(a_circuit_that_loses_its_link_is_flushed_alone)
{
	bring_up();
	fake_learn(local(3, 10), &station);
	fake_learn(local(1, 0), &other_station);
	fake_set_link(3, false);
	run_for(0);
	ck_assert(!floods(local(1, 0), local(3, 10)) && floods(local(1, 0), local(2, 0)));
	ck_assert(!is_known(&station) && is_known(&other_station));
	ck_assert(!first->advert.down);

	fake_set_link(1, false);
	fake_set_link(2, false);
	run_for(0);
	ck_assert(first->advert.down);
}

static void commit(void)
{
	configure("blue", ETREE);
}

static void hear_peer(void)
{
	hear(first, PEER);
}

static void find_route(void)
{
	fake_set_route(PEER, true);
}

static void gain_links(void)
{
	for (int port = 1; port <= FAKE_PORTS; port++)
		fake_set_link(port, true);
}

/* Each of the 24 orders, with and without a reconciliation after every event. */
START_TEST(the_order_of_events_does_not_matter)
{
	void (*events[])(void) = { commit, hear_peer, find_route, gain_links };
	size_t order = _i / 2;

	fake_set_route(PEER, false);
	for (int port = 1; port <= FAKE_PORTS; port++)
		fake_set_link(port, false);
	for (size_t left = array_size(events); left; order /= left--) {
		events[order % left]();
		events[order % left] = events[left - 1];
		if (_i % 2)
			news();
	}
	run_for(HOLD_DOWN);
	assert_etree_forwards();
	ck_assert_uint_eq(pseudowire_to(PEER)->flaps, 0);
}

START_TEST(repeated_news_costs_one_reconciliation_and_no_write)
{
	const struct dp_endpoint_slot *slot;
	uint32_t version;

	bring_up();
	slot = table_slot(FIB_ENDPOINTS, remote(first), false);
	version = slot->version;
	first->syncs = fake_backend.hash_writes = 0;
	for (int i = 0; i < 100; i++)
		service_schedule(blue());
	run_for(0);
	ck_assert_uint_eq(first->syncs, 1);
	ck_assert_uint_eq(fake_backend.hash_writes, 0);
	ck_assert_uint_eq(slot->version, version);
}

START_TEST(a_change_of_meaning_retires_the_labels_and_holds_down)
{
	uint32_t old_label;

	bring_up();
	old_label = first->labels->base;
	configure("blue", VLANS(200, 100) CIRCUITS);
	run_for(HOLD_DOWN - 1);
	ck_assert_uint_ne(first->labels->base, old_label);
	assert_down(PEER, REASON(HOLD_DOWN));

	/* The peer maps, and by our former advert it would take a leaf's frame for a root's. */
	run_for(1);
	assert_etree_forwards();
	ck_assert(!floods(local(2, 0), remote(first)));
	fib_endpoint_state(remote(first))->proof.heard_label = first->labels->base;
	ck_assert(floods(local(2, 0), remote(first)));

	run_for(RETIREMENT - HOLD_DOWN - 1);
	ck_assert_uint_eq(action_of(old_label), DP_LABEL_DISCARD);
	run_for(1);
	ck_assert_uint_eq(action_of(old_label), DP_LABEL_FOREIGN);
	ck_assert(!hold_keeps_leaves(pseudowire_to(PEER)) &&
		  !pseudowire_to(PEER)->hold.leaves_held);
}

START_TEST(a_new_role_holds_at_once_and_keeps_the_labels)
{
	uint32_t label;

	bring_up();
	label = first->labels->base;
	configure("blue",
		  VLANS(100, 200) CIRCUIT(1, 0, root) CIRCUIT(2, 0, leaf) CIRCUIT(3, 10, root));
	run_for(0);
	ck_assert(floods(local(2, 0), local(3, 10)) && floods(local(3, 10), local(2, 0)));
	ck_assert(!first->advert.leaf_only);

	configure("blue",
		  VLANS(100, 200) CIRCUIT(1, 0, leaf) CIRCUIT(2, 0, leaf) CIRCUIT(3, 10, leaf));
	run_for(0);
	ck_assert(!floods(local(1, 0), local(2, 0)) && !floods(local(3, 10), local(1, 0)));
	ck_assert(floods(local(1, 0), remote(first)));
	ck_assert(first->advert.leaf_only);
	ck_assert_uint_eq(first->labels->base, label);
	ck_assert_uint_eq(pseudowire_to(PEER)->flaps, 0);
}

START_TEST(a_standby_forwards_nothing)
{
	bring_up();
	fake_learn(local(1, 0), &station);
	first->standby = true;
	news();
	ck_assert_str_eq(service_state_name(blue()), "standby");
	assert_down(PEER, REASON(STANDBY));
	ck_assert(!floods(local(1, 0), local(2, 0)) && !floods(local(3, 10), local(1, 0)));
	ck_assert(!is_known(&station));

	first->standby = false;
	news();
	assert_etree_forwards();
}

START_TEST(a_service_that_lacks_a_setting_is_inactive)
{
	bring_up();
	first->lack = "colour";
	configure("blue", CIRCUITS STATIC_PSEUDOWIRE(OTHER_PEER));
	run_for(0);
	ck_assert_str_eq(service_state_name(blue()), "inactive");
	ck_assert_uint_eq(darr_len(blue()->lacks), 2);
	ck_assert_str_eq(blue()->lacks[0], "colour");
	ck_assert_str_eq(blue()->lacks[1], "etree");
	ck_assert(!first->labels && !pseudowire_to(PEER));
	assert_down(OTHER_PEER, REASON(SERVICE_INACTIVE));
	ck_assert(!floods(local(1, 0), local(2, 0)));
}

START_TEST(a_data_path_that_cannot_be_loaded_fails_and_recovers)
{
	fake_backend.load_error = -EPERM;
	hear(first, PEER);
	commit();
	run_for(HOLD_DOWN);
	ck_assert_str_eq(service_state_name(blue()), "failed");
	ck_assert(strstr(blue()->fault, safe_strerror(EPERM)));
	ck_assert(first->advert.down && !pseudowire_to(PEER)->up);
	ck_assert_uint_eq(fake_bridge_count(), 0);

	fake_backend.load_error = 0;
	run_for(RETRY);
	assert_etree_forwards();
	ck_assert(!first->advert.down);
}

START_TEST(a_full_map_fails_what_is_new_and_recovers)
{
	const struct circuit_id id = { "eth3", 11 };

	bring_up();
	fake_backend.hash_error = -ENOMEM;
	first->peers[1] = first->peers[0];
	first->peers[1].address = first->peers[1].pe.address = address_of(OTHER_PEER);
	configure("blue", ETREE CIRCUIT(3, 11, leaf));
	run_for(0);
	ck_assert_str_eq(circuit_state_name(circuit_find(blue(), &id)->state), "failed");
	assert_down(OTHER_PEER, REASON(DATAPLANE_FAILED));
	assert_etree_forwards();

	fake_backend.hash_error = 0;
	run_for(RETRY);
	ck_assert(floods(local(1, 0), local(3, 11)));
	ck_assert(floods(local(1, 0), fib_label_endpoint(first->labels->base + 1)));
}

START_TEST(a_deleted_bridge_is_made_again)
{
	bring_up();
	fake_delete_bridge(blue()->bridge.ifindex);
	run_for(0);
	assert_etree_forwards();
	ck_assert_int_eq(fake_master_of(1), blue()->bridge.ifindex);
}

START_TEST(deletion_leaves_nothing)
{
	hear(first, PEER);
	configure("blue", ETREE STATIC_PSEUDOWIRE(OTHER_PEER));
	run_for(HOLD_DOWN);
	assert_etree_forwards();
	fake_learn(remote(first), &station);

	service_delete(blue());
	ck_assert(!blue() && !local(1, 0) && !local(3, 10) && !fib_label_endpoint(500));
	run_for(RETIREMENT);
	assert_nothing_is_left();
}

START_TEST(one_commit_hands_circuits_from_a_deleted_service_to_a_waiting_one)
{
	struct vpls_service *red = configure("red", "<signalling>static</signalling>");

	bring_up();
	service_schedule(red);
	service_delete(blue());
	configure("red",
		  "<signalling>static</signalling>" CIRCUIT(1, 0, root) CIRCUIT(3, 10, root));
	run_for(0);
	ck_assert_uint_eq(fib_endpoint(local(1, 0))->service, red->index);
	ck_assert(floods(local(1, 0), local(3, 10)) && floods(local(3, 10), local(1, 0)));
}

START_TEST(two_protocols_serve_one_service)
{
	second->joins = true;
	hear(second, OTHER_PEER);
	bring_up();
	ck_assert(floods(local(1, 0), remote(second)) && floods(remote(second), local(1, 0)));
	ck_assert(!floods(remote(first), remote(second)) && !floods(remote(second), remote(first)));

	second->joins = false;
	news();
	ck_assert(!second->labels && !pseudowire_to(OTHER_PEER));
	assert_etree_forwards();
	ck_assert_uint_eq(pseudowire_to(PEER)->flaps, 0);
}

START_TEST(a_static_pseudowire_needs_no_hold_down_and_replaces_a_signalled_one)
{
	hear(first, PEER);
	configure("blue", ETREE STATIC_PSEUDOWIRE(PEER));
	run_for(0);
	ck_assert(floods(local(1, 0), fib_label_endpoint(500)));
	run_for(HOLD_DOWN);
	assert_down(PEER, REASON(DUPLICATE_PEER));

	commit();
	run_for(0);
	assert_etree_forwards();
	ck_assert_uint_eq(action_of(500), DP_LABEL_FOREIGN);
}

START_TEST(the_addresses_of_a_lost_circuit_are_withdrawn)
{
	second->joins = true;
	bring_up();
	for (int i = 0; i < 5000; i++)
		fake_learn(local(3, 10), &(struct ethaddr){ { 2, 1, 0, 0, i >> 8, i } });
	fake_learn(local(1, 0), &station);
	fake_learn(remote(first), &other_station);

	/* What a pseudowire loses meanwhile, or an operator clears, is no news for the peers. */
	fake_set_link(3, false);
	fake_set_route(PEER, false);
	configure("blue", VLANS(100, 200) CIRCUIT(1, 0, root));
	mac_table_clear(blue(), NULL);
	run_for(0);
	ck_assert_uint_eq(second->withdrawn_macs, 5000);
	ck_assert_uint_eq(fib_macs_count(blue()->index), 0);
}

START_TEST(flushes_of_all_but_one_endpoint_are_merged)
{
	bring_up();
	fake_learn(local(1, 0), &station);
	fake_learn(remote(first), &other_station);
	mac_table_flush_others(blue(), remote(first));
	mac_table_flush_others(blue(), remote(first));
	news();
	ck_assert(!is_known(&station) && is_known(&other_station));

	mac_table_flush_others(blue(), remote(first));
	mac_table_flush_others(blue(), local(1, 0));
	mac_table_flush_others(blue(), remote(first));
	news();
	ck_assert(!is_known(&other_station));
}

static void configure_many(int count, int vlans_per_port)
{
	char *xml = darr_strdup(VLANS(100, 200));

	for (int i = 0; i < count; i++)
		darr_in_strcatf(
			xml,
			"<attachment><interface>eth%d</interface><vlan>%d</vlan><inner-vlan>0</inner-vlan><role>%s</role></attachment>",
			1 + i / MAX(vlans_per_port, 1), vlans_per_port ? 1 + i % vlans_per_port : 0,
			i ? "leaf" : "root");
	configure("blue", xml);
	darr_free(xml);
	run_for(100);
}

START_TEST(many_whole_ports_join_and_leave_in_turns)
{
	configure_many(FAKE_PORTS, 0);
	ck_assert_uint_gt(first->syncs, 1);
	for (int port = 2; port <= FAKE_PORTS; port++)
		ck_assert(floods(local(1, 0), local(port, 0)) && fake_master_of(port));

	configure("blue", "");
	ck_assert(!local(1, 0) && fake_master_of(1));
	run_for(0);
	for (int port = 1; port <= FAKE_PORTS; port++)
		ck_assert_int_eq(fake_master_of(port), 0);
}

START_TEST(a_root_reaches_each_of_16000_circuits)
{
	configure_many(16000, 4000);
	ck_assert_uint_eq(((struct dp_service_slot *)table_slot(FIB_SERVICES, blue()->index, false))
				  ->flood_size[DP_FLOOD_LEAVES],
			  15999);
	ck_assert(floods(local(1, 1), local(1, 2)) && floods(local(1, 1), local(4, 4000)));
	ck_assert(!floods(local(1, 2), local(4, 4000)));

	/* A burst of news costs fewer reconciliations than it has messages. */
	first->syncs = 0;
	for (int i = 0; i < 100; i++) {
		service_schedule(blue());
		run_for(1);
	}
	ck_assert(first->syncs >= 2 && first->syncs <= 5);
}

static void start(void)
{
	fake_machine_boot();
	fake_zebra_start();
}

void add_tests(TCase *tests)
{
	tcase_add_checked_fixture(tests, start, fake_zebra_stop);
	tcase_add_test(tests, a_pseudowire_comes_up_after_the_hold_down);
	tcase_add_loop_test(tests, a_pseudowire_that_goes_down_is_closed_and_flushed, 0, WAYS_DOWN);
	tcase_add_test(tests, a_circuit_that_loses_its_link_is_flushed_alone);
	tcase_add_loop_test(tests, the_order_of_events_does_not_matter, 0, 24 * 2);
	tcase_add_test(tests, repeated_news_costs_one_reconciliation_and_no_write);
	tcase_add_test(tests, a_change_of_meaning_retires_the_labels_and_holds_down);
	tcase_add_test(tests, a_new_role_holds_at_once_and_keeps_the_labels);
	tcase_add_test(tests, a_standby_forwards_nothing);
	tcase_add_test(tests, a_service_that_lacks_a_setting_is_inactive);
	tcase_add_test(tests, a_data_path_that_cannot_be_loaded_fails_and_recovers);
	tcase_add_test(tests, a_full_map_fails_what_is_new_and_recovers);
	tcase_add_test(tests, a_deleted_bridge_is_made_again);
	tcase_add_test(tests, deletion_leaves_nothing);
	tcase_add_test(tests, one_commit_hands_circuits_from_a_deleted_service_to_a_waiting_one);
	tcase_add_test(tests, two_protocols_serve_one_service);
	tcase_add_test(tests, a_static_pseudowire_needs_no_hold_down_and_replaces_a_signalled_one);
	tcase_add_test(tests, the_addresses_of_a_lost_circuit_are_withdrawn);
	tcase_add_test(tests, flushes_of_all_but_one_endpoint_are_merged);
	tcase_add_test(tests, many_whole_ports_join_and_leave_in_turns);
	tcase_add_test(tests, a_root_reaches_each_of_16000_circuits);
}
