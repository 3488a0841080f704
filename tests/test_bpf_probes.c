// SPDX-License-Identifier: GPL-2.0-or-later
/* Probes, and what the programs do while a peer has yet to prove what it has heard. */
#include "tests/bpf/rig.h"

#define ZEROS "00000000 00000000 00000000 00000000 00000000 "

#define REQUEST_TO_US (DP_PROBE_REQUEST | 1001)
#define REPLY_TO_US   (DP_PROBE_REPLY | 2002)

static const struct {
	uint32_t flags;
	const char *control_word;
} wires[] = {
	{ DP_PW_TAGGED, "" },
	{ DP_PW_TAGGED | DP_PW_CONTROL_WORD, "00000000" },
	{ DP_PW_TAGGED | DP_PW_CONTROL_WORD | DP_PW_SEQUENCING, "00000000" },
	{ 0, "" },
};

static struct frame probe(const char *headers, const char *control_word, uint32_t word)
{
	struct frame frame = frame_of("%s %s" ZEROS, headers, control_word);

	word = htonl(word);
	for (int i = 0; i < 10; i++, frame.size += sizeof(word))
		memcpy(frame.data + frame.size, &word, sizeof(word));
	return frame;
}

static const struct dp_proof *proof(void)
{
	return &fib_endpoint_state(rig.far_id)->proof;
}

static void expect_consumed(struct frame frame)
{
	uint64_t probes = rig_counter(DP_PROBES), drops = rig_drops();

	ck_assert(rig_run(FROM_PORT, frame) == TC_ACT_SHOT && !sent.count);
	ck_assert_uint_eq(rig_counter(DP_PROBES), probes + 1);
	ck_assert_uint_eq(rig_drops(), drops);
}

/* The peer's control word need not be the one that we expect. */
START_TEST(a_request_is_answered_however_either_end_reads_frames)
{
	rig.far.pw.flags = wires[_i].flags;
	for (size_t theirs = 0; theirs < array_size(wires); theirs++) {
		struct frame frame = probe(MPLS_IN LABEL_IN, wires[theirs].control_word,
					   REQUEST_TO_US);

		expect_sent(FROM_PORT, frame, RIG_CORE,
			    probe(MPLS_OUT LABEL_OUT, wires[_i].control_word,
				  DP_PROBE_REPLY | 1001));
	}
	ck_assert_uint_eq(proof()->heard_label, 1001);
	ck_assert_uint_eq(proof()->confirmed_label, 0);
	ck_assert_uint_eq(fib_endpoint_traffic(rig.far_id).tx_frames, 0);
	ck_assert_uint_eq(fib_endpoint_traffic(rig.far_id).rx_frames, 0);
	ck_assert_uint_eq(rig_drops(), 0);
}
END_TEST

START_TEST(a_reply_confirms_the_label_that_it_names)
{
	expect_consumed(probe(MPLS_IN "003e90ff 12345101", "", REPLY_TO_US));
	ck_assert(proof()->peer_probes);
	ck_assert_uint_eq(proof()->heard_label, 1001);
	ck_assert_uint_eq(proof()->confirmed_label, 2002);
}
END_TEST

START_TEST(a_probe_on_a_retired_label_proves_nothing)
{
	expect_consumed(probe(MPLS_IN "003ea1ff", "", REQUEST_TO_US));
	rig.far.pw.local_label++;
	expect_consumed(probe(MPLS_IN LABEL_IN, "", REQUEST_TO_US));
	expect_drop(FROM_PORT, FROM_PEER(WIRE_ROOT), DP_NO_PSEUDOWIRE);
	ck_assert_uint_eq(proof()->heard_label, 0);
}
END_TEST

START_TEST(other_empty_frames_are_no_probes)
{
	expect_drop(FROM_PORT, probe(MPLS_IN LABEL_IN, "", 0), DP_UNKNOWN_TAG);
	expect_drop(FROM_PORT, frame_of(MPLS_IN LABEL_IN ZEROS), DP_UNKNOWN_TAG);
	ck_assert(!proof()->peer_probes);
}
END_TEST

static struct frame order_for(uint16_t type, uint32_t endpoint)
{
	const struct dp_probe_order order = { .type = htons(type),
					      .endpoint = endpoint,
					      .word = DP_PROBE_REQUEST | 2002 };
	struct frame frame = { .size = sizeof(order) };

	memcpy(frame.data, &order, sizeof(order));
	return frame;
}

START_TEST(the_hub_takes_only_an_order_for_a_pseudowire_or_a_frame_with_a_ticket)
{
	expect_sent(TO_HUB, order_for(DP_PROBE_ORDER_TYPE, rig.far_id), RIG_CORE,
		    probe(MPLS_OUT LABEL_OUT, "", DP_PROBE_REQUEST | 2002));
	ck_assert(!rig_forwards(TO_HUB, order_for(DP_PROBE_ORDER_TYPE, rig.near_id)));
	ck_assert(rig_run(TO_HUB, order_for(0x88b5, rig.far_id)) == TC_ACT_SHOT && !sent.count);
	ck_assert(rig_run(FROM_HUB, frame_of(OUTWARD PAYLOAD)) == TC_ACT_SHOT && !sent.count);
}
END_TEST

START_TEST(a_customer_cannot_give_an_order)
{
	struct frame order = order_for(DP_PROBE_ORDER_TYPE, rig.far_id), packet;

	from_hex(BROADCAST_MAC NEAR_MAC, order.data, sizeof(order.data));
	packet = expect_one(FROM_CIRCUIT, order, RIG_CORE);
	ck_assert_mem_eq(packet.data + 18, order.data, 12);
	ck_assert_mem_eq(packet.data + 34, order.data + 12, order.size - 12);
}
END_TEST

START_TEST(only_leaves_are_held_and_any_frame_is_proof)
{
	rig.far.flags |= DP_LEAVES_HELD;
	expect_sent(FROM_CIRCUIT, frame_of(OUTWARD PAYLOAD), RIG_CORE, TO_PEER(WIRE_ROOT));
	rig.near.role = DP_ROLE_LEAF;
	expect_drop(FROM_CIRCUIT, frame_of(OUTWARD PAYLOAD), DP_LEAF_HELD);
	expect_drop(FROM_CIRCUIT, frame_of(BROADCAST_MAC NEAR_MAC PAYLOAD), DP_LEAF_HELD);

	ck_assert_uint_eq(proof()->heard_label, 0);
	expect_drop(FROM_PORT, FROM_PEER("8100 0999"), DP_UNKNOWN_TAG);
	ck_assert_uint_eq(proof()->heard_label, 1001);
	ck_assert(!proof()->peer_probes);
	expect_sent(FROM_CIRCUIT, frame_of(OUTWARD PAYLOAD), RIG_CORE, TO_PEER(WIRE_LEAF));
}
END_TEST

START_TEST(an_unconfirmed_peer_has_only_leaves)
{
	rig.far.flags |= DP_UNCONFIRMED;
	expect_received(FROM_PEER(WIRE_ROOT), DP_ROLE_LEAF, frame_of(INWARD PAYLOAD));
	expect_consumed(probe(MPLS_IN LABEL_IN, "", REPLY_TO_US + 1));
	expect_received(FROM_PEER(WIRE_ROOT), DP_ROLE_LEAF, frame_of(INWARD PAYLOAD));
	expect_consumed(probe(MPLS_IN LABEL_IN, "", REPLY_TO_US));
	expect_received(FROM_PEER(WIRE_ROOT), DP_ROLE_ROOT, frame_of(INWARD PAYLOAD));
}
END_TEST

void add_tests(TCase *tests)
{
	rig_install(tests);
	tcase_add_loop_test(tests, a_request_is_answered_however_either_end_reads_frames, 0,
			    array_size(wires));
	tcase_add_test(tests, a_reply_confirms_the_label_that_it_names);
	tcase_add_test(tests, a_probe_on_a_retired_label_proves_nothing);
	tcase_add_test(tests, other_empty_frames_are_no_probes);
	tcase_add_test(tests,
		       the_hub_takes_only_an_order_for_a_pseudowire_or_a_frame_with_a_ticket);
	tcase_add_test(tests, a_customer_cannot_give_an_order);
	tcase_add_test(tests, only_leaves_are_held_and_any_frame_is_proof);
	tcase_add_test(tests, an_unconfirmed_peer_has_only_leaves);
}
