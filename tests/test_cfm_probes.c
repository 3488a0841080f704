// SPDX-License-Identifier: GPL-2.0-or-later
/* Loopback and linktrace on a service. */
#include "tests/cfm_rig.h"

#define OWN  MAC(1)
#define PEER MAC(2)
#define FAR  MAC(9)

static struct cfm_mep *quiet_mep(void)
{
	struct cfm_mep *mep = rig_mep(rig_place(OWN, NULL), 1, "blue", CFM_WIRE);
	struct cfm_mep_settings settings = rig_settings(CFM_INTERVAL_1S);

	settings.continuity_check = false;
	rig_configure(mep, settings, "", false);
	return mep;
}

static const struct cfm_pdu lbm = { .level = RIG_LEVEL, .opcode = CFM_LBM, .number = 5 };

static struct cfm_pdu ltm_for(struct ethaddr target, uint8_t ttl)
{
	return (struct cfm_pdu){
		.level = RIG_LEVEL,
		.opcode = CFM_LTM,
		.flags = CFM_TRACE_FDB_ONLY,
		.number = 5,
		.ttl = ttl,
		.origin = MAC(7),
		.target = target,
		.last_egress.mac = PEER,
	};
}

static struct cfm_frame ltm_frame(void)
{
	return rig_frame(cfm_ltm_group(RIG_LEVEL), PEER, 0);
}

START_TEST(an_lbr_is_the_lbm_with_another_opcode)
{
	uint8_t octets[64];
	size_t length = from_hex("60 03 55 04 00 00 00 05 1f 00 02 aa bb 00 cc", octets, 64);
	struct cfm_frame frame = rig_frame(OWN, PEER, 0);

	frame.priority = 5;
	quiet_mep();
	ck_assert_uint_eq(rig_receive_octets(frame, octets, length), 1);

	octets[1] = CFM_LBR;
	ck_assert_uint_eq(rig_sent(0)->frame.length, length);
	ck_assert_mem_eq(rig_sent(0)->octets, octets, length);
	assert_mac(rig_sent(0)->frame.destination, PEER);
	assert_mac(rig_sent(0)->frame.source, OWN);
	ck_assert_uint_eq(rig_sent(0)->frame.priority, 5);
}

START_TEST(a_mep_answers_its_address_and_its_group)
{
	struct cfm_pdu lower = lbm;

	lower.level--;
	quiet_mep();
	ck_assert_uint_eq(rig_receive(rig_frame(cfm_ccm_group(RIG_LEVEL), PEER, 0), lbm), 1);
	ck_assert_uint_eq(rig_receive(rig_frame(cfm_ccm_group(RIG_LEVEL + 1), PEER, 0), lbm), 0);
	ck_assert_uint_eq(rig_receive(rig_frame(FAR, PEER, 0), lbm), 0);
	ck_assert_uint_eq(rig_receive(rig_frame(OWN, GROUP(1), 0), lbm), 0);
	ck_assert_uint_eq(rig_receive(rig_frame(OWN, PEER, 0), lower), 0);
}

START_TEST(a_mip_answers_its_address_on_either_side)
{
	struct cfm_frame frame = rig_frame(OWN, PEER, 0);

	frame.side = _i;
	rig_mip(rig_place(OWN, NULL));
	ck_assert_uint_eq(rig_receive(frame, lbm), 1);
	ck_assert_uint_eq(rig_sent(0)->frame.side, _i);
	frame.destination = cfm_ccm_group(RIG_LEVEL);
	ck_assert_uint_eq(rig_receive(frame, lbm), 0);
}

static void echo(size_t message, struct ethaddr from, bool damaged)
{
	struct sent lbr = rig.sent[message];

	cfm_pdu_turn_into_lbr(lbr.octets);
	lbr.octets[lbr.frame.length - 2] ^= damaged;
	rig_receive_octets(rig_frame(OWN, from, 0), lbr.octets, lbr.frame.length);
}

START_TEST(a_loopback_times_its_replies)
{
	struct cfm_loopback_request request = { PEER, 3, 10, 100 * MS, 1000 * MS };
	struct cfm_mep *mep = quiet_mep();
	const struct cfm_loopback *probe = &mep->loopback;

	ck_assert(cfm_loopback_start(mep, &request));
	ck_assert(!cfm_loopback_start(mep, &request));
	rig_run(207 * MS);
	ck_assert_uint_eq(darr_len(rig.sent), 3);

	echo(2, PEER, false);
	echo(2, PEER, false);
	echo(1, PEER, true);
	echo(0, PEER, false);
	ck_assert_uint_eq(probe->replies[0].sequence, 3);
	ck_assert_uint_eq(probe->replies[0].round_trip, 7 * MS);
	ck_assert(probe->replies[1].duplicate && !probe->replies[0].duplicate);
	ck_assert(probe->replies[2].corrupt && !probe->replies[3].corrupt);
	ck_assert_uint_eq(probe->replies[3].round_trip, 207 * MS);
	ck_assert_uint_eq(probe->answered, 2);
	ck_assert_uint_eq(rig.events[CFM_EVENT_LOOPBACK_DONE], 0);

	echo(1, PEER, false);
	ck_assert_uint_eq(rig.events[CFM_EVENT_LOOPBACK_DONE], 1);

	/* A late reply to one probe is no reply to the next. */
	ck_assert(cfm_loopback_start(mep, &request));
	echo(0, PEER, false);
	ck_assert_uint_eq(darr_len(probe->replies), 0);
}

START_TEST(a_multicast_loopback_waits_for_everyone)
{
	struct cfm_loopback_request request = { cfm_ccm_group(RIG_LEVEL), 1, 0, MS, 1000 * MS };
	struct cfm_mep *mep = quiet_mep();

	cfm_loopback_start(mep, &request);
	echo(0, PEER, false);
	rig_run(1000 * MS - 1);
	echo(0, FAR, false);
	ck_assert_uint_eq(rig.events[CFM_EVENT_LOOPBACK_DONE], 0);
	rig_run(1);
	ck_assert_uint_eq(rig.events[CFM_EVENT_LOOPBACK_DONE], 1);
	assert_mac(mep->loopback.replies[1].from, FAR);
	ck_assert(!mep->loopback.replies[1].duplicate);
}

START_TEST(a_failure_to_send_is_kept)
{
	struct cfm_loopback_request request = { PEER, 1, CFM_DATA_MAX, MS, MS };
	struct cfm_mep *mep = quiet_mep();

	rig.send_error = EMSGSIZE;
	cfm_loopback_start(mep, &request);
	ck_assert_int_eq(mep->loopback.error, EMSGSIZE);
	ck_assert_uint_eq(rig.engine.counters.send_failures, 1);
}

START_TEST(a_mip_replies_and_relays)
{
	const struct sent *ltr, *relayed;

	rig_mip(rig_place(OWN, NULL));
	rig.whereabouts.other_port = true;
	ck_assert_uint_eq(rig_receive(ltm_frame(), ltm_for(FAR, 64)), 2);
	assert_mac(rig.located, FAR);

	ltr = rig_sent(1);
	assert_mac(ltr->frame.destination, MAC(7));
	ck_assert_uint_eq(ltr->frame.side, CFM_WIRE);
	ck_assert_uint_eq(ltr->pdu.flags, CFM_TRACE_FDB_ONLY | CFM_LTR_FORWARDED);
	ck_assert_uint_eq(ltr->pdu.ttl, 63);
	ck_assert_uint_eq(ltr->pdu.relay_action, CFM_RELAY_FDB);
	assert_mac(ltr->pdu.last_egress.mac, PEER);
	assert_mac(ltr->pdu.ingress.mac, OWN);

	relayed = rig_sent(0);
	ck_assert_uint_eq(relayed->frame.side, CFM_BRIDGE);
	ck_assert_uint_eq(relayed->pdu.ttl, 63);
	assert_mac(relayed->frame.source, OWN);
	assert_mac(relayed->pdu.origin, MAC(7));
	assert_mac(relayed->pdu.last_egress.mac, OWN);
}

static const struct {
	enum cfm_side from;
	struct cfm_whereabouts target;
	uint8_t ttl;
	size_t frames;
} hops[] = {
	{ CFM_WIRE, { .other_port = true }, 2, 2 },
	{ CFM_WIRE, { .other_port = true }, 1, 1 },
	{ CFM_WIRE, { .other_port = true }, 0, 0 },
	{ CFM_WIRE, { .this_port = true }, 9, 0 },
	{ CFM_WIRE, {}, 9, 0 },
	{ CFM_BRIDGE, { .this_port = true }, 9, 2 },
	{ CFM_BRIDGE, { .other_port = true }, 9, 0 },
};

START_TEST(a_mip_takes_part_only_on_the_way_to_the_target)
{
	struct cfm_frame frame = ltm_frame();

	rig_mip(rig_place(OWN, NULL));
	frame.side = hops[_i].from;
	rig.whereabouts = hops[_i].target;
	ck_assert_uint_eq(rig_receive(frame, ltm_for(FAR, hops[_i].ttl)), hops[_i].frames);
	if (hops[_i].frames)
		ck_assert_int_eq(!!(rig.sent[0].pdu.flags & CFM_LTR_FORWARDED),
				 hops[_i].frames == 2);
}

START_TEST(an_ltm_ends_at_a_mep)
{
	quiet_mep();
	ck_assert_uint_eq(rig_receive(ltm_frame(), ltm_for(OWN, 64)), 1);
	ck_assert_uint_eq(rig_sent(0)->pdu.relay_action, CFM_RELAY_HIT);
	ck_assert_uint_eq(rig_sent(0)->pdu.flags, CFM_TRACE_FDB_ONLY | CFM_LTR_TERMINAL_MEP);

	ck_assert_uint_eq(rig_receive(ltm_frame(), ltm_for(FAR, 64)), 0);
	rig.whereabouts.other_port = true;
	ck_assert_uint_eq(rig_receive(ltm_frame(), ltm_for(FAR, 64)), 1);
	ck_assert_uint_eq(rig_sent(0)->pdu.relay_action, CFM_RELAY_FDB);
}

static void reply_from_hop(uint32_t transaction, uint8_t hop, bool last)
{
	struct cfm_pdu ltr = {
		.level = RIG_LEVEL,
		.opcode = CFM_LTR,
		.flags = last ? CFM_LTR_TERMINAL_MEP : CFM_LTR_FORWARDED,
		.number = transaction,
		.ttl = 64 - hop,
		.relay_action = last ? CFM_RELAY_HIT : CFM_RELAY_FDB,
	};

	rig_receive(rig_frame(OWN, MAC(10 + hop), 0), ltr);
}

START_TEST(a_linktrace_ends_a_second_after_no_hop_is_missing)
{
	struct cfm_linktrace_request request = { FAR, 64, 5000 * MS };
	struct cfm_mep *mep = quiet_mep();
	uint32_t transaction;

	ck_assert(cfm_linktrace_start(mep, &request));
	ck_assert(!cfm_linktrace_start(mep, &request));
	ck_assert_mem_eq(&rig_sent(0)->frame.destination, "\x01\x80\xc2\x00\x00\x3b", ETH_ALEN);
	transaction = rig_sent(0)->pdu.number;

	reply_from_hop(transaction, 3, true);
	reply_from_hop(transaction, 1, false);
	reply_from_hop(transaction + 1, 2, false);
	reply_from_hop(transaction, 0, false);
	rig_run(2000 * MS);
	reply_from_hop(transaction, 2, false);
	rig_run(1000 * MS - 1);
	ck_assert_uint_eq(rig.events[CFM_EVENT_LINKTRACE_DONE], 0);
	rig_run(1);
	ck_assert_uint_eq(rig.events[CFM_EVENT_LINKTRACE_DONE], 1);

	ck_assert(mep->linktrace.reached);
	ck_assert_uint_eq(darr_len(mep->linktrace.replies), 3);
	for (uint8_t i = 0; i < 3; i++)
		assert_mac(mep->linktrace.replies[i].from, MAC(11 + i));
}

START_TEST(a_broken_linktrace_ends_at_its_timeout)
{
	struct cfm_linktrace_request request = { FAR, 64, 5000 * MS };
	struct cfm_mep *mep = quiet_mep();

	cfm_linktrace_start(mep, &request);
	reply_from_hop(mep->linktrace.transaction, 1, false);
	rig_run(5000 * MS - 1);
	ck_assert_uint_eq(rig.events[CFM_EVENT_LINKTRACE_DONE], 0);
	rig_run(1);
	ck_assert_uint_eq(rig.events[CFM_EVENT_LINKTRACE_DONE], 1);
	ck_assert(!mep->linktrace.reached);
}

/* On a shared medium, or where the LTM was flooded, others hear it at the target's TTL. */
static void reply_from_bystander(uint32_t transaction, uint8_t hop)
{
	struct cfm_pdu ltr = {
		.level = RIG_LEVEL,
		.opcode = CFM_LTR,
		.number = transaction,
		.ttl = 64 - hop,
		.relay_action = CFM_RELAY_FDB,
	};

	rig_receive(rig_frame(OWN, MAC(99), 0), ltr);
}

START_TEST(a_bystander_does_not_end_a_linktrace)
{
	struct cfm_linktrace_request request = { FAR, 64, 5000 * MS };
	struct cfm_mep *mep = quiet_mep();

	cfm_linktrace_start(mep, &request);
	reply_from_bystander(mep->linktrace.transaction, 1);
	rig_run(2000 * MS);
	reply_from_hop(mep->linktrace.transaction, 1, false);
	reply_from_bystander(mep->linktrace.transaction, 2);
	reply_from_hop(mep->linktrace.transaction, 2, true);
	rig_run(999 * MS);
	reply_from_bystander(mep->linktrace.transaction, 2);
	rig_run(MS);

	ck_assert_uint_eq(rig.events[CFM_EVENT_LINKTRACE_DONE], 1);
	ck_assert(mep->linktrace.reached);
	ck_assert_uint_eq(darr_len(mep->linktrace.replies), 5);
}

void add_tests(TCase *tests)
{
	rig_add_fixture(tests);
	tcase_add_test(tests, an_lbr_is_the_lbm_with_another_opcode);
	tcase_add_test(tests, a_mep_answers_its_address_and_its_group);
	tcase_add_loop_test(tests, a_mip_answers_its_address_on_either_side, 0, CFM_SIDES);
	tcase_add_test(tests, a_loopback_times_its_replies);
	tcase_add_test(tests, a_multicast_loopback_waits_for_everyone);
	tcase_add_test(tests, a_failure_to_send_is_kept);
	tcase_add_test(tests, a_mip_replies_and_relays);
	tcase_add_loop_test(tests, a_mip_takes_part_only_on_the_way_to_the_target, 0,
			    array_size(hops));
	tcase_add_test(tests, an_ltm_ends_at_a_mep);
	tcase_add_test(tests, a_linktrace_ends_a_second_after_no_hop_is_missing);
	tcase_add_test(tests, a_broken_linktrace_ends_at_its_timeout);
	tcase_add_test(tests, a_bystander_does_not_end_a_linktrace);
}
