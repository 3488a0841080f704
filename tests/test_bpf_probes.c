// SPDX-License-Identifier: GPL-2.0-or-later
/* Probes, and what the programs do while a peer has yet to prove what it has heard. */
#include "tests/bpf/rig.h"

#define MPLS_OUT CORE_OUT "8847"
#define MPLS_IN	 CORE_IN "8847"
#define ZEROS	 "00000000 00000000 00000000 00000000 00000000 "

#define REQUEST_TO_US (DP_PROBE_REQUEST | 1001)
#define REPLY_TO_US   (DP_PROBE_REPLY | 2002)

#define FROM_PEER(tag) frame_of(MPLS_IN LABEL_IN NEAR_MAC FAR_MAC tag PAYLOAD)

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

static void expect_consumed(struct frame frame)
{
	uint64_t probes = rig_counter(DP_PROBES);

	ck_assert_int_eq(rig_run(FROM_PORT, &frame), TC_ACT_SHOT);
	ck_assert_uint_eq(rig_counter(DP_PROBES), probes + 1);
	ck_assert_uint_eq(rig_drops(), 0);
}

/* The peer's control word need not be the one that we expect. */
START_TEST(a_request_is_answered_however_either_end_reads_frames)
{
	rig.pw.flags = wires[_i].flags;
	for (size_t theirs = 0; theirs < array_size(wires); theirs++) {
		struct frame frame = probe(MPLS_IN LABEL_IN, wires[theirs].control_word,
					   REQUEST_TO_US);

		ck_assert_int_eq(rig_run(FROM_PORT, &frame), TC_ACT_REDIRECT);
		expect_frame(FLOODED_COPY, frame, TC_ACT_REDIRECT,
			     probe(MPLS_OUT LABEL_OUT, wires[_i].control_word,
				   DP_PROBE_REPLY | 1001));
	}
	ck_assert_uint_eq(rig_pseudowire_state().proof.heard_label, 1001);
	ck_assert_uint_eq(rig_pseudowire_state().proof.confirmed_label, 0);
	ck_assert_uint_eq(rig_pseudowire_state().traffic.tx_frames, 0);
	ck_assert_uint_eq(rig_pseudowire_state().traffic.rx_frames, 0);
	ck_assert_uint_eq(rig_drops(), 0);
}
END_TEST

START_TEST(a_reply_confirms_the_label_that_it_names)
{
	expect_consumed(probe(MPLS_IN "003e90ff 12345101", "", REPLY_TO_US));
	ck_assert(rig_pseudowire_state().proof.peer_probes);
	ck_assert_uint_eq(rig_pseudowire_state().proof.heard_label, 1001);
	ck_assert_uint_eq(rig_pseudowire_state().proof.confirmed_label, 2002);
}
END_TEST

START_TEST(a_probe_on_a_retired_label_proves_nothing)
{
	expect_consumed(probe(MPLS_IN "003ea1ff", "", REQUEST_TO_US));
	rig.pw.local_label++;
	expect_consumed(probe(MPLS_IN LABEL_IN, "", REQUEST_TO_US));
	expect_drop(FROM_PORT, FROM_PEER(WIRE_ROOT), DP_NO_PSEUDOWIRE);
	ck_assert_uint_eq(rig_pseudowire_state().proof.heard_label, 0);
}
END_TEST

START_TEST(other_empty_frames_are_no_probes)
{
	expect_drop(FROM_PORT, probe(MPLS_IN LABEL_IN, "", 0), DP_UNKNOWN_TAG);
	expect_drop(FROM_PORT, frame_of(MPLS_IN LABEL_IN ZEROS), DP_UNKNOWN_TAG);
	ck_assert(!rig_pseudowire_state().proof.peer_probes);
}
END_TEST

START_TEST(the_hub_takes_no_other_untagged_frame_for_an_order)
{
	struct frame frame = frame_of(FAR_MAC NEAR_MAC PAYLOAD);

	ck_assert_int_eq(rig_run(FLOODED_COPY, &frame), TC_ACT_SHOT);
}
END_TEST

START_TEST(only_leaves_are_held_and_any_frame_is_proof)
{
	struct frame flood = frame_of(BROADCAST_MAC NEAR_MAC LEAF_TAG PAYLOAD);

	rig.pw.flags |= DP_PW_LEAVES_HELD;
	expect_drop(FROM_BRIDGE, frame_of(FAR_MAC NEAR_MAC LEAF_TAG PAYLOAD), DP_LEAF_HELD);
	ck_assert_int_eq(rig_run(FROM_BRIDGE, &flood), TC_ACT_STOLEN);
	ck_assert_uint_eq(rig_counter(DP_LEAF_HELD), 2);
	expect_frame(FROM_BRIDGE, frame_of(FAR_MAC NEAR_MAC ROOT_TAG PAYLOAD), TC_ACT_REDIRECT,
		     frame_of(MPLS_OUT LABEL_OUT FAR_MAC NEAR_MAC WIRE_ROOT PAYLOAD));

	ck_assert_uint_eq(rig_pseudowire_state().proof.heard_label, 0);
	expect_drop(FROM_PORT, FROM_PEER("8100 0999"), DP_UNKNOWN_TAG);
	ck_assert_uint_eq(rig_pseudowire_state().proof.heard_label, 1001);
	ck_assert(!rig_pseudowire_state().proof.peer_probes);
	expect_frame(FROM_BRIDGE, frame_of(FAR_MAC NEAR_MAC LEAF_TAG PAYLOAD), TC_ACT_REDIRECT,
		     frame_of(MPLS_OUT LABEL_OUT FAR_MAC NEAR_MAC WIRE_LEAF PAYLOAD));
}
END_TEST

START_TEST(an_unconfirmed_peer_has_only_leaves)
{
	rig.pw.flags |= DP_PW_UNCONFIRMED;
	expect_frame(FROM_PORT, FROM_PEER(WIRE_ROOT), TC_ACT_REDIRECT,
		     frame_of(NEAR_MAC FAR_MAC LEAF_TAG PAYLOAD));
	expect_consumed(probe(MPLS_IN LABEL_IN, "", REPLY_TO_US + 1));
	expect_frame(FROM_PORT, FROM_PEER(WIRE_ROOT), TC_ACT_REDIRECT,
		     frame_of(NEAR_MAC FAR_MAC LEAF_TAG PAYLOAD));
	expect_consumed(probe(MPLS_IN LABEL_IN, "", REPLY_TO_US));
	expect_frame(FROM_PORT, FROM_PEER(WIRE_ROOT), TC_ACT_REDIRECT,
		     frame_of(NEAR_MAC FAR_MAC ROOT_TAG PAYLOAD));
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
	tcase_add_test(tests, the_hub_takes_no_other_untagged_frame_for_an_order);
	tcase_add_test(tests, only_leaves_are_held_and_any_frame_is_proof);
	tcase_add_test(tests, an_unconfirmed_peer_has_only_leaves);
}
