// SPDX-License-Identifier: GPL-2.0-or-later
/* The continuity check and the fault alarm, to the nanosecond. */
#include "tests/cfm_rig.h"

#define BIT(defect) CFM_DEFECT_BIT(CFM_DEFECT_##defect)

static const cfm_time periods[] = {
	0, 3333333, 10 * MS, 100 * MS, 1000 * MS, 10000 * MS, 60000 * MS, 600000 * MS,
};

static struct cfm_mep *start(enum cfm_interval interval, const char *members)
{
	struct cfm_mep *mep = rig_mep(rig_place(MAC(1), NULL), 1, "blue", CFM_WIRE);

	rig_configure(mep, rig_settings(interval), members, false);
	return mep;
}

static struct cfm_pdu ccm_of(uint16_t id)
{
	return rig_ccm(id, "blue", CFM_INTERVAL_100MS);
}

static void hear(struct cfm_pdu ccm)
{
	rig_receive(rig_frame(cfm_ccm_group(ccm.level), MAC(ccm.mep_id), 0), ccm);
}

/* MEP 2 is heard throughout, the last time at the start of the final 100 ms. */
static void run_healthy(cfm_time duration)
{
	for (cfm_time step; duration; duration -= step) {
		step = MIN(duration, 100 * MS);
		hear(ccm_of(2));
		rig_run(step);
	}
}

START_TEST(ccms_go_out_at_every_interval)
{
	start(_i, "");
	rig_run(10 * periods[_i] - 1);

	ck_assert_uint_eq(darr_len(rig.sent), 10);
	for (size_t i = 0; i < 10; i++) {
		const struct sent *sent = &rig.sent[i];

		ck_assert_uint_eq(sent->time, RIG_START + i * periods[_i]);
		ck_assert_uint_eq(sent->pdu.number, i + 1);
		ck_assert_uint_eq(sent->pdu.flags, _i);
		ck_assert_uint_eq(sent->pdu.mep_id, 1);
		ck_assert_mem_eq(&sent->frame.destination, "\x01\x80\xc2\x00\x00\x33", ETH_ALEN);
		assert_mac(sent->frame.source, MAC(1));
	}
}

START_TEST(loss_comes_between_3_25_and_3_5_intervals)
{
	struct cfm_mep *mep = start(_i, "2");
	cfm_time heard;

	rig_run(periods[_i] / 7);
	hear(rig_ccm(2, "blue", _i));
	heard = rig_now();
	rig_run(periods[_i] * 13 / 4);
	ck_assert_uint_eq(mep->continuity.defects, 0);

	rig_run(heard + periods[_i] * 33 / 10 - 1 - rig_now());
	ck_assert_uint_eq(cfm_remote_find(mep, 2)->state, CFM_REMOTE_OK);
	rig_run(1);
	ck_assert_uint_eq(mep->continuity.defects, BIT(REMOTE_CCM));
	ck_assert_uint_eq(cfm_remote_find(mep, 2)->losses, 1);
	ck_assert_uint_le(rig_now() - heard, periods[_i] * 7 / 2);

	hear(rig_ccm(2, "blue", _i));
	ck_assert_uint_eq(mep->continuity.defects, 0);
}

START_TEST(a_remote_that_never_speaks_fails)
{
	struct cfm_mep *mep = start(CFM_INTERVAL_100MS, "2");

	rig_run(330 * MS - 1);
	ck_assert_uint_eq(cfm_remote_find(mep, 2)->state, CFM_REMOTE_START);
	rig_run(1);
	ck_assert_uint_eq(mep->continuity.defects, BIT(REMOTE_CCM));
}

START_TEST(a_stall_causes_no_loss_and_no_burst)
{
	struct cfm_mep *mep = start(CFM_INTERVAL_100MS, "2");

	/* The frames were queued, and are read before any timer runs. */
	for (int i = 0; i < 20; i++) {
		cfm_clock_set(&rig.engine.clock, RIG_START + i * (100 * MS));
		hear(ccm_of(2));
	}
	cfm_clock_run(&rig.engine.clock, RIG_START + 1950 * MS);
	ck_assert_uint_eq(mep->continuity.defects, 0);
	ck_assert_uint_eq(darr_len(rig.sent), 1);
	ck_assert_uint_eq(mep->continuity.timer.deadline, RIG_START + 2000 * MS);
}

START_TEST(rdi_follows_every_defect_but_rdi)
{
	struct cfm_mep *mep = start(CFM_INTERVAL_100MS, "2");
	struct cfm_pdu with_rdi = ccm_of(2);

	with_rdi.flags |= CFM_CCM_RDI;
	hear(with_rdi);
	rig_run(300 * MS);
	ck_assert_uint_eq(mep->continuity.defects, BIT(RDI));
	ck_assert(!(rig_sent(0)->pdu.flags & CFM_CCM_RDI));
	ck_assert(!cfm_mep_has_fault(mep));

	rig_run(100 * MS);
	ck_assert_uint_eq(mep->continuity.defects, BIT(REMOTE_CCM));
	ck_assert(rig_sent(0)->pdu.flags & CFM_CCM_RDI);

	run_healthy(100 * MS);
	ck_assert(!(rig_sent(0)->pdu.flags & CFM_CCM_RDI));
}

START_TEST(mac_status_needs_one_interface_or_all_ports)
{
	struct cfm_mep *mep = start(CFM_INTERVAL_100MS, "23");
	struct cfm_pdu second = ccm_of(2), third = ccm_of(3);

	second.port_status = CFM_PORT_BLOCKED;
	hear(second);
	hear(third);
	ck_assert_uint_eq(mep->continuity.defects, 0);
	third.port_status = CFM_PORT_BLOCKED;
	hear(third);
	ck_assert_uint_eq(mep->continuity.defects, BIT(MAC_STATUS));

	hear(ccm_of(3));
	ck_assert_uint_eq(mep->continuity.defects, 0);
	second.interface_status = CFM_INTERFACE_DOWN;
	hear(second);
	ck_assert_uint_eq(mep->continuity.defects, BIT(MAC_STATUS));
	ck_assert(cfm_mep_sends_rdi(mep));
}

static const struct {
	uint16_t id;
	uint8_t level;
	enum cfm_interval interval;
	const char *association;
	enum cfm_defect defect;
	enum cfm_defect_cause cause;
} offences[] = {
	{ 1, RIG_LEVEL, CFM_INTERVAL_100MS, "blue", CFM_DEFECT_ERROR_CCM, CFM_CAUSE_OWN_ID },
	{ 9, RIG_LEVEL, CFM_INTERVAL_100MS, "blue", CFM_DEFECT_ERROR_CCM, CFM_CAUSE_UNEXPECTED_ID },
	{ 2, RIG_LEVEL, CFM_INTERVAL_1S, "blue", CFM_DEFECT_ERROR_CCM, CFM_CAUSE_INTERVAL },
	{ 2, RIG_LEVEL, CFM_INTERVAL_10MS, "red", CFM_DEFECT_CROSS_CONNECT, CFM_CAUSE_MAID },
	{ 2, RIG_LEVEL - 1, CFM_INTERVAL_100MS, "blue", CFM_DEFECT_CROSS_CONNECT, CFM_CAUSE_LEVEL },
};

START_TEST(a_wrong_ccm_counts_for_3_5_of_its_own_intervals)
{
	struct cfm_mep *mep = start(CFM_INTERVAL_100MS, "2");
	struct cfm_continuity *continuity = &mep->continuity;
	struct cfm_pdu ccm = rig_ccm(offences[_i].id, offences[_i].association,
				     offences[_i].interval);
	const struct cfm_last_failure *offence = offences[_i].defect == CFM_DEFECT_ERROR_CCM
							 ? &continuity->error
							 : &continuity->cross_connect;

	ccm.level = offences[_i].level;
	hear(ccm);
	ck_assert_uint_eq(offence->cause, offences[_i].cause);
	ck_assert_uint_eq(cfm_remote_find(mep, 2)->state, CFM_REMOTE_START);
	ck_assert(cfm_mep_sends_rdi(mep));

	run_healthy(periods[offences[_i].interval] * 7 / 2 - 1);
	ck_assert_uint_eq(continuity->defects, CFM_DEFECT_BIT(offences[_i].defect));
	rig_run(1);
	ck_assert_uint_eq(continuity->defects, 0);
}

START_TEST(a_fast_offender_does_not_clear_a_slow_one)
{
	struct cfm_mep *mep = start(CFM_INTERVAL_100MS, "");

	hear(rig_ccm(2, "red", CFM_INTERVAL_1S));
	hear(rig_ccm(2, "green", CFM_INTERVAL_10MS));
	rig_run(3499 * MS);
	ck_assert_uint_eq(mep->continuity.defects, BIT(CROSS_CONNECT));
}

START_TEST(a_gap_in_the_numbers_is_counted)
{
	static const uint32_t numbers[] = { UINT32_MAX - 1, UINT32_MAX, 0, 1, 2, 4, 5 };
	struct cfm_mep *mep = start(CFM_INTERVAL_100MS, "2");
	struct cfm_pdu ccm = ccm_of(2);

	for (size_t i = 0; i < array_size(numbers); i++) {
		ccm.number = numbers[i];
		hear(ccm);
	}
	ck_assert_uint_eq(mep->counters.sequence_errors, 1);
	ck_assert_uint_eq(mep->continuity.defects, 0);
}

START_TEST(the_alarm_takes_2_5_s_and_resets_after_10)
{
	struct cfm_mep *mep = start(CFM_INTERVAL_100MS, "2");

	rig_run(330 * MS);
	ck_assert(cfm_mep_has_fault(mep));
	rig_run(2500 * MS - 1);
	ck_assert_uint_eq(rig.events[CFM_EVENT_ALARM], 0);
	rig_run(1);
	ck_assert_uint_eq(rig.events[CFM_EVENT_ALARM], 1);
	ck_assert_uint_eq(mep->alarm.reported, CFM_DEFECT_REMOTE_CCM);

	run_healthy(10000 * MS - 1);
	ck_assert_uint_eq(rig.events[CFM_EVENT_ALARM_CLEARED], 0);
	ck_assert(cfm_mep_has_fault(mep));
	rig_run(1);
	ck_assert_uint_eq(rig.events[CFM_EVENT_ALARM_CLEARED], 1);
	ck_assert_uint_eq(rig.events[CFM_EVENT_FAULT], 2);
	ck_assert(!cfm_mep_has_fault(mep));
}

START_TEST(a_short_defect_raises_no_alarm)
{
	struct cfm_mep *mep = start(CFM_INTERVAL_100MS, "2");

	rig_run(2829 * MS);
	hear(ccm_of(2));
	ck_assert(!cfm_mep_has_fault(mep));
	run_healthy(20000 * MS);
	ck_assert_uint_eq(rig.events[CFM_EVENT_DEFECTS], 2);
	ck_assert_uint_eq(rig.events[CFM_EVENT_ALARM] + rig.events[CFM_EVENT_ALARM_CLEARED], 0);
}

START_TEST(only_a_higher_defect_alarms_again)
{
	struct cfm_mep *mep = start(CFM_INTERVAL_100MS, "2");

	rig_run(3000 * MS);
	run_healthy(9000 * MS);
	rig_run(5000 * MS);
	ck_assert_uint_eq(mep->alarm.state, CFM_ALARM_REPORTED);
	ck_assert_uint_eq(rig.events[CFM_EVENT_ALARM], 1);
	ck_assert_uint_eq(rig.events[CFM_EVENT_ALARM_CLEARED], 0);

	hear(rig_ccm(2, "red", CFM_INTERVAL_100MS));
	ck_assert_uint_eq(rig.events[CFM_EVENT_ALARM], 2);
	ck_assert_uint_eq(mep->alarm.reported, CFM_DEFECT_CROSS_CONNECT);
}

START_TEST(the_threshold_decides_what_is_a_fault)
{
	struct cfm_mep *mep = start(CFM_INTERVAL_100MS, "2");
	struct cfm_mep_settings settings = mep->settings;

	settings.alarm_threshold = _i;
	rig_configure(mep, settings, "2", false);
	rig_run(5000 * MS);
	ck_assert_uint_eq(rig.events[CFM_EVENT_ALARM], _i <= CFM_DEFECT_REMOTE_CCM);
	ck_assert(cfm_mep_sends_rdi(mep));
}

START_TEST(a_leaf_expects_only_the_roots)
{
	struct cfm_mep *mep = start(CFM_INTERVAL_100MS, "");

	rig_configure(mep, mep->settings, "a2c", true);
	run_healthy(1000 * MS);
	ck_assert_uint_eq(rig.events[CFM_EVENT_DEFECTS], 0);

	/* Hearing another leaf means that isolation has failed. */
	hear(ccm_of(3));
	ck_assert_uint_eq(mep->continuity.defects, BIT(ERROR_CCM));

	rig_configure(mep, mep->settings, "12c", false);
	run_healthy(1000 * MS);
	ck_assert_uint_eq(mep->continuity.defects, BIT(REMOTE_CCM));
}

START_TEST(reconfiguring_keeps_what_is_known)
{
	struct cfm_mep *mep = start(CFM_INTERVAL_100MS, "3");

	hear(ccm_of(3));
	rig_run(250 * MS);
	rig_configure(mep, mep->settings, "234", false);
	rig_run(80 * MS - 1);
	ck_assert_uint_eq(cfm_remote_find(mep, 3)->state, CFM_REMOTE_OK);
	ck_assert_uint_eq(darr_len(rig.sent), 4);
	rig_run(1);
	ck_assert_uint_eq(mep->continuity.defects, BIT(REMOTE_CCM));

	rig_configure(mep, mep->settings, "24", false);
	ck_assert_uint_eq(mep->continuity.defects, 0);
}

START_TEST(without_the_check_it_only_listens)
{
	struct cfm_mep *mep = start(CFM_INTERVAL_100MS, "2");
	struct cfm_mep_settings settings = mep->settings;
	size_t sent;

	rig_run(1000 * MS);
	sent = darr_len(rig.sent);
	settings.continuity_check = false;
	rig_configure(mep, settings, "2", false);
	hear(ccm_of(2));
	hear(ccm_of(9));
	rig_run(5000 * MS);
	ck_assert_uint_eq(darr_len(rig.sent), sent);
	ck_assert_uint_eq(mep->continuity.defects, 0);
	assert_mac(cfm_remote_find(mep, 2)->mac, MAC(2));
}

START_TEST(a_blocked_up_mep_says_so_and_blames_nobody)
{
	struct cfm_mep *mep = rig_mep(rig_place(MAC(1), NULL), 1, "blue", CFM_BRIDGE);
	struct cfm_mep_settings settings = rig_settings(CFM_INTERVAL_100MS);

	settings.port_status = CFM_PORT_BLOCKED;
	rig_configure(mep, settings, "2", false);
	rig_run(5000 * MS);
	ck_assert_uint_eq(mep->continuity.defects, 0);
	ck_assert_uint_eq(rig_sent(0)->pdu.port_status, CFM_PORT_BLOCKED);
	ck_assert_uint_eq(rig_sent(0)->frame.side, CFM_BRIDGE);

	rig_configure(mep, rig_settings(CFM_INTERVAL_100MS), "2", false);
	rig_run(330 * MS);
	ck_assert_uint_eq(mep->continuity.defects, BIT(REMOTE_CCM));
}

START_TEST(a_frame_goes_to_the_lowest_mep_that_faces_it)
{
	struct cfm_point_config place = rig_place(MAC(1), NULL);
	struct cfm_mep *low = start(CFM_INTERVAL_100MS, ""), *high, *up;
	struct cfm_pdu ccm = ccm_of(2);

	place.level = 5;
	high = rig_mep(place, 1, "blue", CFM_WIRE);
	place.level = 4;
	up = rig_mep(place, 1, "blue", CFM_BRIDGE);
	rig_configure(high, low->settings, "", false);
	rig_configure(up, low->settings, "", false);

	for (ccm.level = 0; ccm.level < 8; ccm.level++)
		hear(ccm);
	ck_assert_uint_eq(low->counters.cross_connects, 3);
	ck_assert_uint_eq(high->counters.cross_connects, 1);
	ck_assert_uint_eq(low->counters.error_ccms + high->counters.error_ccms, 2);
	ck_assert_uint_eq(up->continuity.defects, 0);

	ck_assert_uint_eq(rig.policies[0].mep_levels[CFM_WIRE], 0x3f);
	ck_assert_uint_eq(rig.policies[0].mep_levels[CFM_BRIDGE], 0x1f);
	ck_assert_uint_eq(rig.policies[0].stopped_levels, 0x3f);
}

START_TEST(points_that_would_share_frames_are_refused)
{
	struct cfm_point_config place = rig_place(MAC(1), NULL);

	ck_assert_ptr_nonnull(rig_mep(place, 1, "blue", CFM_WIRE));
	ck_assert_ptr_null(rig_mep(place, 2, "red", CFM_WIRE));
	ck_assert_ptr_nonnull(rig_mep(place, 2, "red", CFM_BRIDGE));
	ck_assert_ptr_null(rig_mip(place));
	place.level++;
	ck_assert_ptr_nonnull(rig_mip(place));
	ck_assert_ptr_null(rig_mip(place));
	place.level++;
	ck_assert_ptr_null(rig_mep(place, 3, "green", CFM_WIRE));
	place.place.vlan = 10;
	ck_assert_ptr_nonnull(rig_mep(place, 3, "green", CFM_WIRE));
}

START_TEST(the_budget_covers_the_expected_ccms)
{
	start(CFM_INTERVAL_3MS, "23456789");
	ck_assert_uint_ge(rig.policies[0].budget, 2 * (CFM_BUDGET_PERIOD_NS / periods[1]) * 8);
}

void add_tests(TCase *tests)
{
	rig_add_fixture(tests);
	tcase_add_loop_test(tests, ccms_go_out_at_every_interval, 1, array_size(periods));
	tcase_add_loop_test(tests, loss_comes_between_3_25_and_3_5_intervals, 1,
			    array_size(periods));
	tcase_add_test(tests, a_remote_that_never_speaks_fails);
	tcase_add_test(tests, a_stall_causes_no_loss_and_no_burst);
	tcase_add_test(tests, rdi_follows_every_defect_but_rdi);
	tcase_add_test(tests, mac_status_needs_one_interface_or_all_ports);
	tcase_add_loop_test(tests, a_wrong_ccm_counts_for_3_5_of_its_own_intervals, 0,
			    array_size(offences));
	tcase_add_test(tests, a_fast_offender_does_not_clear_a_slow_one);
	tcase_add_test(tests, a_gap_in_the_numbers_is_counted);
	tcase_add_test(tests, the_alarm_takes_2_5_s_and_resets_after_10);
	tcase_add_test(tests, a_short_defect_raises_no_alarm);
	tcase_add_test(tests, only_a_higher_defect_alarms_again);
	tcase_add_loop_test(tests, the_threshold_decides_what_is_a_fault, 1, CFM_DEFECTS + 1);
	tcase_add_test(tests, a_leaf_expects_only_the_roots);
	tcase_add_test(tests, reconfiguring_keeps_what_is_known);
	tcase_add_test(tests, without_the_check_it_only_listens);
	tcase_add_test(tests, a_blocked_up_mep_says_so_and_blames_nobody);
	tcase_add_test(tests, a_frame_goes_to_the_lowest_mep_that_faces_it);
	tcase_add_test(tests, points_that_would_share_frames_are_refused);
	tcase_add_test(tests, the_budget_covers_the_expected_ccms);
}
