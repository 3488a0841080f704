// SPDX-License-Identifier: GPL-2.0-or-later
/* The programs between a circuit and its service. */
#include "tests/bpf/rig.h"

#include "lib/darr.h"

#define TCP_SEGMENT "0800 45000028 00000000 40060000 c0000201 c0000202 " TCP_HEADER
#define TCP_HEADER  "04000050 00000000 00000000 50100000 00000000 "

/* The last two are forgeries of the tags that tell the role on a pseudowire. */
static const char *const customer_tags[] = {
	"",
	"8100 a00a",
	"88a8 000b",
	"88a8 000b 8100 000a",
	"8100 0001 88a8 0002 8100 0003",
	"88a8 0001 88a8 0002 8100 0003 8100 f004",
	WIRE_ROOT,
	WIRE_LEAF,
};

START_TEST(the_circuit_gives_the_role_whatever_tags_the_customer_has)
{
	const char *tags = customer_tags[_i];
	struct frame bare = frame_of(OUTWARD "%s" PAYLOAD, tags);

	expect_sent(FROM_CIRCUIT, bare, RIG_CORE,
		    frame_of(MPLS_OUT LABEL_OUT OUTWARD WIRE_ROOT "%s" PAYLOAD, tags));
	rig.near.role = DP_ROLE_LEAF;
	expect_sent(FROM_CIRCUIT, bare, RIG_CORE,
		    frame_of(MPLS_OUT LABEL_OUT OUTWARD WIRE_LEAF "%s" PAYLOAD, tags));
	ck_assert_uint_eq(rig_endpoint_of(NEAR_MAC), rig.near_id);
	ck_assert_uint_eq(fib_endpoint_traffic(rig.near_id).rx_octets, 2UL * bare.size);
	ck_assert_uint_eq(fib_endpoint_traffic(rig.far_id).tx_octets, 2UL * bare.size);
}
END_TEST

/* Between two circuits, first as a flood and then as known unicast. */
START_TEST(only_a_leafs_frame_is_kept_from_a_leaf)
{
	struct frame frame = frame_of(STRANGER_MAC NEAR_MAC "%s" PAYLOAD, customer_tags[_i]);

	rig.far.flags = 0;
	for (int pattern = 0; pattern < 8; pattern++) {
		bool from_leaf = pattern & 1, to_leaf = pattern & 2, known = pattern & 4;
		uint32_t to =
			rig_add(rig_port(RIG_OTHER_PORT, to_leaf ? DP_ROLE_LEAF : DP_ROLE_ROOT));

		rig.near.role = from_leaf ? DP_ROLE_LEAF : DP_ROLE_ROOT;
		if (known)
			rig_set_mac(STRANGER_MAC, to);
		if (from_leaf && to_leaf)
			expect_drop(FROM_CIRCUIT, frame, DP_LEAF_TO_LEAF);
		else
			expect_sent(FROM_CIRCUIT, frame, RIG_OTHER_PORT, frame);
		fib_endpoint_free(&to);
	}
}
END_TEST

START_TEST(no_frame_returns_to_its_own_side)
{
	struct dp_endpoint other_peer = rig.far;

	expect_drop(FROM_CIRCUIT, frame_of(NEAR_MAC NEAR_MAC PAYLOAD), DP_SAME_SIDE);
	rig_set_mac(NEAR_MAC, rig_add(other_peer));
	expect_drop(FROM_PORT, FROM_PEER(WIRE_ROOT), DP_SAME_SIDE);
	expect_one(FROM_PORT, frame_of(MPLS_IN LABEL_IN BROADCAST_MAC FAR_MAC WIRE_ROOT PAYLOAD),
		   RIG_PORT);
}
END_TEST

START_TEST(only_our_own_frames_reach_the_customer_of_a_whole_port)
{
	struct frame forwarded = expect_one(FROM_PORT, FROM_PEER(WIRE_ROOT), RIG_PORT);

	expect_untouched(TO_WHOLE_PORT, forwarded);
	expect_untouched(TO_WHOLE_PORT, with_mark(forwarded, DP_MARK_OAM));
	expect_drop(TO_WHOLE_PORT, with_mark(forwarded, 0), DP_HOST_FRAME);
	expect_drop(TO_WHOLE_PORT, frame_of(INWARD WIRE_ROOT PAYLOAD), DP_HOST_FRAME);
}
END_TEST

START_TEST(a_blocked_circuit_neither_forwards_nor_learns)
{
	rig.near.flags = DP_LEARNS;
	expect_drop(FROM_CIRCUIT, frame_of(OUTWARD PAYLOAD), DP_BLOCKED);
	ck_assert_uint_eq(rig_endpoint_of(NEAR_MAC), DP_NO_ENDPOINT);
	ck_assert(!rig_forwards(FROM_PORT, FROM_PEER(WIRE_ROOT)));
	rig_set_mac(NEAR_MAC, rig.near_id);
	expect_drop(FROM_PORT, FROM_PEER(WIRE_ROOT), DP_BLOCKED);
}
END_TEST

/* Each of the four states of the circuit, and then of the pseudowire. */
START_TEST(receiving_and_transmitting_are_separate_states)
{
	struct dp_endpoint *changed = _i < 4 ? &rig.near : &rig.far;
	enum dp_counter counter = _i < 4 ? DP_BLOCKED : DP_NO_PSEUDOWIRE;

	changed->flags = (_i & 1 ? DP_RECEIVES : 0) | (_i & 2 ? DP_TRANSMITS : 0);
	rig_publish();
	rig_set_mac(NEAR_MAC, rig.near_id);
	rig_set_mac(FAR_MAC, rig.far_id);

	if ((rig.near.flags & DP_RECEIVES) && (rig.far.flags & DP_TRANSMITS))
		expect_sent(FROM_CIRCUIT, frame_of(OUTWARD PAYLOAD), RIG_CORE, TO_PEER(WIRE_ROOT));
	else
		expect_drop(FROM_CIRCUIT, frame_of(OUTWARD PAYLOAD), counter);
	if ((rig.far.flags & DP_RECEIVES) && (rig.near.flags & DP_TRANSMITS))
		expect_sent(FROM_PORT, FROM_PEER(WIRE_ROOT), RIG_PORT, frame_of(INWARD PAYLOAD));
	else
		expect_drop(FROM_PORT, FROM_PEER(WIRE_ROOT), counter);
}
END_TEST

START_TEST(an_endpoint_that_does_not_learn_still_forwards)
{
	rig.near.flags &= ~DP_LEARNS;
	expect_one(FROM_CIRCUIT, frame_of(OUTWARD PAYLOAD), RIG_CORE);
	ck_assert_uint_eq(rig_endpoint_of(NEAR_MAC), DP_NO_ENDPOINT);
}
END_TEST

START_TEST(link_local_addresses_pass_as_on_a_provider_bridge)
{
	for (int last = 0; last <= 0x10; last++) {
		struct frame frame = frame_of("0180c20000%02x" NEAR_MAC PAYLOAD, last);

		if (last == 0 || (last >= 0x0b && last != 0x0e))
			expect_one(FROM_CIRCUIT, frame, RIG_CORE);
		else
			expect_drop(FROM_CIRCUIT, frame, DP_LINK_LOCAL);
	}
}
END_TEST

START_TEST(a_pause_frame_does_not_cross_to_any_address)
{
	expect_drop(FROM_CIRCUIT, frame_of(FAR_MAC NEAR_MAC "8808 0001 ffff" PAYLOAD),
		    DP_LINK_LOCAL);
}
END_TEST

START_TEST(a_source_must_be_a_station)
{
	expect_drop(FROM_CIRCUIT, frame_of(FAR_MAC "030000000001" PAYLOAD), DP_INVALID_SOURCE_MAC);
	expect_drop(FROM_CIRCUIT, frame_of(FAR_MAC "000000000000" PAYLOAD), DP_INVALID_SOURCE_MAC);
}
END_TEST

static void send_from(int station, const char *destination)
{
	expect_one(FROM_CIRCUIT, frame_of("%s 0200000001%02x" PAYLOAD, destination, station),
		   RIG_CORE);
}

START_TEST(a_full_table_refuses_only_new_addresses)
{
	struct dp_event event;

	/* The far station has one place already. */
	for (int station = 1; station < RIG_MAC_LIMIT; station++)
		send_from(station, FAR_MAC);
	ck_assert_int_eq(rig_events(&event), 0);

	expect_drop(FROM_CIRCUIT, frame_of(OUTWARD PAYLOAD), DP_MAC_LIMIT);
	send_from(1, FAR_MAC);
	ck_assert_uint_eq(fib_macs_count(RIG_SERVICE), RIG_MAC_LIMIT);
	ck_assert_int_eq(rig_events(&event), 1);
	ck_assert(event.type == DP_EVENT_MAC_LIMIT && event.service == RIG_SERVICE);
}
END_TEST

START_TEST(an_address_follows_its_station_and_many_moves_raise_the_alarm)
{
	struct dp_event event;

	for (int move = 1; move <= DP_MOVE_ALARM_COUNT; move++) {
		bool local = move % 2;
		struct frame frame = frame_of("%s" INWARD "%s" PAYLOAD,
					      local ? "" : MPLS_IN LABEL_IN,
					      local ? "" : WIRE_ROOT);

		ck_assert_int_eq(rig_events(&event), 0);
		rig_run(local ? FROM_CIRCUIT : FROM_PORT, frame);
		ck_assert_uint_eq(rig_endpoint_of(FAR_MAC), local ? rig.near_id : rig.far_id);
	}
	ck_assert_uint_eq(rig_counter(DP_MAC_MOVES), DP_MOVE_ALARM_COUNT);
	ck_assert_int_eq(rig_events(&event), 1);
	ck_assert(event.type == DP_EVENT_MAC_MOVE && event.old_endpoint == rig.far_id);
}
END_TEST

START_TEST(a_static_address_replaces_a_learnt_one_and_is_never_moved_or_flushed)
{
	struct static_mac mac = { .mac.octet = { 2, 0, 0, 0, 0, 1 }, .endpoint = rig.far_id };

	rig_add(rig_port(RIG_OTHER_PORT, DP_ROLE_ROOT));
	expect_one(FROM_CIRCUIT, frame_of(OUTWARD PAYLOAD), RIG_CORE);
	darr_push(rig.service.statics, mac);
	expect_drop(FROM_CIRCUIT, frame_of(OUTWARD PAYLOAD), DP_STATIC_MAC);

	fib_endpoints_flush(RIG_SERVICE, DP_NO_ENDPOINT);
	ck_assert_uint_eq(rig_endpoint_of(FAR_MAC), DP_NO_ENDPOINT);
	ck_assert_uint_eq(rig_endpoint_of(NEAR_MAC), rig.far_id);
	send_from(1, NEAR_MAC);
	expect_drop(FROM_CIRCUIT, frame_of(OUTWARD PAYLOAD), DP_STATIC_MAC);
	ck_assert(rig_forwards(FROM_PORT, frame_of(MPLS_IN LABEL_IN OUTWARD WIRE_ROOT PAYLOAD)));
	ck_assert_uint_eq(rig_counter(DP_MAC_MOVES), 0);

	/* With its endpoint gone, it is flooded to and still cannot be forged. */
	rig.service.statics[0].endpoint = DP_NO_ENDPOINT;
	expect_drop(FROM_CIRCUIT, frame_of(OUTWARD PAYLOAD), DP_STATIC_MAC);
	rig_run(FROM_CIRCUIT, frame_of(NEAR_MAC STRANGER_MAC PAYLOAD));
	ck_assert_uint_eq(sent.count, 2);
}
END_TEST

START_TEST(the_flood_limit_spares_known_unicast_and_oam)
{
	rig.near.circuit.flood_interval = UINT32_MAX;
	send_from(1, BROADCAST_MAC);
	expect_drop(FROM_CIRCUIT, frame_of(BROADCAST_MAC NEAR_MAC PAYLOAD), DP_FLOOD_LIMIT);
	expect_drop(FROM_CIRCUIT, frame_of(STRANGER_MAC NEAR_MAC PAYLOAD), DP_FLOOD_LIMIT);
	send_from(1, FAR_MAC);
	expect_one(FROM_CIRCUIT, with_mark(frame_of(BROADCAST_MAC NEAR_MAC PAYLOAD), DP_MARK_OAM),
		   RIG_CORE);
}
END_TEST

START_TEST(a_circuits_vlan_becomes_the_role_and_keeps_its_priority)
{
	const char *tags = customer_tags[_i];

	rig.near.circuit.vlan = 0x30;
	expect_sent(FROM_PORT, frame_of(OUTWARD "88a8 b030 %s" PAYLOAD, tags), RIG_CORE,
		    frame_of(MPLS_OUT "007d2bff" OUTWARD "8100 b064 %s" PAYLOAD, tags));
	/* It answers with the type of tag that the customer used. */
	expect_received(frame_of(MPLS_IN LABEL_IN INWARD "8100 70c8 %s" PAYLOAD, tags),
			DP_ROLE_LEAF, frame_of(INWARD "88a8 7030 %s" PAYLOAD, tags));

	rig.near.circuit.vlan = 0x31;
	rig.near.circuit.inner_vlan = 0x40;
	rig.near.role = DP_ROLE_LEAF;
	expect_received(frame_of(MPLS_IN LABEL_IN INWARD "8100 6064 %s" PAYLOAD, tags),
			DP_ROLE_ROOT, frame_of(INWARD "88a8 6031 8100 6040 %s" PAYLOAD, tags));
	expect_sent(FROM_PORT, frame_of(OUTWARD "88a8 a031 8100 a040 %s" PAYLOAD, tags), RIG_CORE,
		    frame_of(MPLS_OUT "007d2bff" OUTWARD "8100 a0c8 %s" PAYLOAD, tags));
}
END_TEST

START_TEST(other_vlans_pass_and_a_wrong_tag_type_is_dropped)
{
	rig.near.circuit.vlan = 0x30;
	expect_sent(FROM_PORT, FROM_PEER(WIRE_ROOT), RIG_PORT,
		    frame_of(INWARD "8100 0030" PAYLOAD));
	rig.near.circuit.tpid = htons(DP_TPID_S);
	expect_untouched(FROM_PORT, frame_of(OUTWARD "8100 0031" PAYLOAD));
	expect_drop(FROM_PORT, frame_of(OUTWARD "8100 0030" PAYLOAD), DP_WRONG_TAG_TYPE);
	rig.near.circuit.frame_max = 60;
	expect_sent(FROM_PORT, FROM_PEER(WIRE_ROOT), RIG_PORT,
		    frame_of(INWARD "88a8 0030" PAYLOAD));
	rig.near.circuit.frame_max = 59;
	expect_drop(FROM_PORT, FROM_PEER(WIRE_ROOT), DP_TOO_BIG);
}
END_TEST

START_TEST(the_circuit_of_two_tags_wins_and_cannot_be_forged_from_that_of_one)
{
	struct dp_endpoint both = rig_port(RIG_PORT, DP_ROLE_LEAF);

	rig.near.circuit.vlan = both.circuit.vlan = 0x30;
	both.circuit.inner_vlan = 0x40;
	both.flags = DP_RECEIVES;
	rig_add(both);
	expect_sent(FROM_PORT, frame_of(OUTWARD "8100 0030 8100 0040" PAYLOAD), RIG_CORE,
		    TO_PEER(WIRE_LEAF));
	expect_sent(FROM_PORT, frame_of(OUTWARD "8100 0030 8100 0041" PAYLOAD), RIG_CORE,
		    TO_PEER(WIRE_ROOT "8100 0041"));
	expect_drop(FROM_PORT, FROM_PEER(WIRE_ROOT "8100 0040"), DP_OTHER_CIRCUIT);
	expect_one(FROM_PORT, FROM_PEER(WIRE_ROOT "8100 0041"), RIG_PORT);
}
END_TEST

START_TEST(tcp_for_a_veth_passes_gro_with_its_priority_and_is_judged_again)
{
	struct frame packet = frame_of(MPLS_IN LABEL_IN INWARD "8100 a0c8" TCP_SEGMENT), queued;

	rig.near.circuit.vlan = 0x30;
	rig.near.circuit.wants_gro = true;
	rig_publish();
	rig_set_mac(NEAR_MAC, rig.near_id);
	expect_sent(FROM_PORT, packet, RIG_PORT, frame_of(INWARD "8100 a030" TCP_SEGMENT));
	ck_assert_uint_eq(sent.crossings, 1);
	expect_one(FROM_PORT, FROM_PEER(WIRE_ROOT), RIG_PORT);
	ck_assert_uint_eq(sent.crossings, 0);

	rig.hub_is_stopped = true;
	queued = expect_one(FROM_PORT, packet, RIG_HUB_PEER);
	rig.near.role = DP_ROLE_LEAF;
	expect_drop(FROM_HUB, queued, DP_LEAF_TO_LEAF);
}
END_TEST

START_TEST(the_pe_itself_sends_only_oam_and_with_the_role_that_it_says)
{
	struct dp_endpoint host = rig_port(RIG_PORT, DP_ROLE_MIXED);
	struct frame frame = frame_of(OUTWARD PAYLOAD);

	rig.near.circuit.vlan = 0x30;
	rig_publish();
	host.kind = DP_ENDPOINT_HOST;
	host.flags = DP_RECEIVES;
	rig_add(host);
	ck_assert(rig_run(FROM_HOST, frame) == TC_ACT_SHOT && !sent.count);
	expect_sent(FROM_HOST, with_mark(frame, DP_MARK_OAM), RIG_CORE, TO_PEER(WIRE_ROOT));
	expect_sent(FROM_HOST, with_mark(frame, DP_MARK_OAM_LEAF), RIG_CORE, TO_PEER(WIRE_LEAF));

	rig.near.role = DP_ROLE_LEAF;
	rig_run(FROM_HOST, with_mark(frame_of(BROADCAST_MAC NEAR_MAC PAYLOAD), DP_MARK_OAM_LEAF));
	ck_assert(sent.count == 1 && sent.frames[0].ifindex == RIG_CORE);
	ck_assert_uint_eq(rig_counter(DP_LEAF_TO_LEAF), 1);
}
END_TEST

void add_tests(TCase *tests)
{
	rig_install(tests);
	tcase_add_loop_test(tests, the_circuit_gives_the_role_whatever_tags_the_customer_has, 0,
			    array_size(customer_tags));
	tcase_add_loop_test(tests, only_a_leafs_frame_is_kept_from_a_leaf, 0,
			    array_size(customer_tags));
	tcase_add_test(tests, no_frame_returns_to_its_own_side);
	tcase_add_test(tests, only_our_own_frames_reach_the_customer_of_a_whole_port);
	tcase_add_test(tests, a_blocked_circuit_neither_forwards_nor_learns);
	tcase_add_loop_test(tests, receiving_and_transmitting_are_separate_states, 0, 8);
	tcase_add_test(tests, an_endpoint_that_does_not_learn_still_forwards);
	tcase_add_test(tests, link_local_addresses_pass_as_on_a_provider_bridge);
	tcase_add_test(tests, a_pause_frame_does_not_cross_to_any_address);
	tcase_add_test(tests, a_source_must_be_a_station);
	tcase_add_test(tests, a_full_table_refuses_only_new_addresses);
	tcase_add_test(tests, an_address_follows_its_station_and_many_moves_raise_the_alarm);
	tcase_add_test(tests, a_static_address_replaces_a_learnt_one_and_is_never_moved_or_flushed);
	tcase_add_test(tests, the_flood_limit_spares_known_unicast_and_oam);
	tcase_add_loop_test(tests, a_circuits_vlan_becomes_the_role_and_keeps_its_priority, 0,
			    array_size(customer_tags));
	tcase_add_test(tests, other_vlans_pass_and_a_wrong_tag_type_is_dropped);
	tcase_add_test(tests, the_circuit_of_two_tags_wins_and_cannot_be_forged_from_that_of_one);
	tcase_add_test(tests, tcp_for_a_veth_passes_gro_with_its_priority_and_is_judged_again);
	tcase_add_test(tests, the_pe_itself_sends_only_oam_and_with_the_role_that_it_says);
}
