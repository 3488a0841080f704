// SPDX-License-Identifier: GPL-2.0-or-later
/* What the programs make of the tables while zebra changes them. */
#include "tests/bpf/rig.h"

#include <pthread.h>
#include <sys/syscall.h>

#include "tests/bpf/xdp.skel.h"
#include "zebra-etree/fib/tables.h"
#include "zebra-etree/frr/zebra.h"

#define TO_STRANGER frame_of(STRANGER_MAC NEAR_MAC PAYLOAD)

/* Enough for a reader that ignored the version to fail, and few enough for a busy machine. */
#define CHANGES_SEEN_MIN 200

static time_t seconds_skipped;

/* In place of the C library's, so that no test waits for a quarantine to end. */
int clock_gettime(clockid_t clock, struct timespec *time)
{
	int result = (int)syscall(SYS_clock_gettime, clock, time);

	time->tv_sec += seconds_skipped;
	return result;
}

/* Only a flood reaches the witness. */
static uint32_t add_witness(void)
{
	return rig_add(rig_port(RIG_OTHER_PORT, DP_ROLE_ROOT));
}

START_TEST(a_flush_voids_one_endpoints_addresses_at_once_and_is_no_move)
{
	uint32_t witness = add_witness();

	rig_set_mac(STRANGER_MAC, witness);
	expect_one(FROM_CIRCUIT, frame_of(OUTWARD PAYLOAD), RIG_CORE);
	fib_endpoint_flush(rig.far_id);
	rig_run(FROM_CIRCUIT, frame_of(OUTWARD PAYLOAD));
	ck_assert_uint_eq(sent.count, 2);
	expect_one(FROM_CIRCUIT, TO_STRANGER, RIG_OTHER_PORT);

	expect_one(FROM_PORT, FROM_PEER(WIRE_ROOT), RIG_PORT);
	expect_one(FROM_CIRCUIT, frame_of(OUTWARD PAYLOAD), RIG_CORE);
	fib_endpoint_flush(witness);
	expect_one(FROM_CIRCUIT, frame_of(FAR_MAC STRANGER_MAC PAYLOAD), RIG_CORE);
	ck_assert_uint_eq(rig_endpoint_of(STRANGER_MAC), rig.near_id);
	ck_assert_uint_eq(rig_counter(DP_MAC_MOVES), 0);
	ck_assert_uint_eq(fib_macs_count(RIG_SERVICE), 3);
}
END_TEST

START_TEST(a_frame_that_is_under_way_during_a_flush_teaches_nothing)
{
	struct xdp_bpf *xdp = rig_load_xdp();
	struct frame frame = frame_of(BROADCAST_MAC NEAR_MAC PAYLOAD);

	ck_assert_int_eq(rig_run_xdp(xdp->progs.from_whole_port, &frame), XDP_REDIRECT);
	ck_assert_uint_eq(rig_endpoint_of(NEAR_MAC), rig.near_id);
	xdp->bss->next_generation = ++fib_globals->serial;
	ck_assert_int_eq(rig_run_xdp(xdp->progs.from_whole_port, &frame), XDP_REDIRECT);
	ck_assert_uint_eq(rig_endpoint_of(NEAR_MAC), DP_NO_ENDPOINT);
	xdp_bpf__destroy(xdp);
}
END_TEST

/* By a pseudowire of the same service, and by one of another. */
START_TEST(an_id_that_is_used_again_attracts_no_old_unicast)
{
	struct dp_endpoint peer = rig.far;
	uint32_t id, old_id;

	add_witness();
	rig.far.flags = 0;
	old_id = id = rig_add(peer);
	rig_set_mac(STRANGER_MAC, id);
	expect_one(FROM_CIRCUIT, TO_STRANGER, RIG_CORE);
	fib_endpoint_free(&id);
	expect_one(FROM_CIRCUIT, TO_STRANGER, RIG_OTHER_PORT);

	seconds_skipped += 2;
	peer.service += _i;
	ck_assert_int_eq(fib_service_write(peer.service, &rig.service), 0);
	ck_assert_uint_eq(rig_add(peer), old_id);
	rig_run(FROM_CIRCUIT, TO_STRANGER);
	ck_assert_uint_eq(sent.frames[0].ifindex, RIG_OTHER_PORT);
	ck_assert_uint_eq(sent.count, _i ? 1 : 2);
	ck_assert_uint_eq(rig_drops(), 0);
}
END_TEST

START_TEST(an_address_that_names_another_services_endpoint_leads_nowhere)
{
	struct dp_endpoint peer = rig.far;

	peer.service++;
	rig_set_mac(STRANGER_MAC, rig_add(peer));
	expect_drop(FROM_CIRCUIT, TO_STRANGER, DP_NO_PSEUDOWIRE);
}
END_TEST

START_TEST(a_service_that_is_made_again_has_no_old_addresses)
{
	/* This one keeps the pool, and so the entries. */
	ck_assert_int_eq(fib_service_write(RIG_SERVICE + 1, &rig.service), 0);
	add_witness();
	expect_one(FROM_CIRCUIT, frame_of(OUTWARD PAYLOAD), RIG_CORE);
	fib_service_remove(RIG_SERVICE);
	rig_run(FROM_CIRCUIT, frame_of(OUTWARD PAYLOAD));
	ck_assert_uint_eq(sent.count, 2);
	ck_assert_uint_eq(fib_macs_count(RIG_SERVICE), 1);
}
END_TEST

static struct frame from_station(int station, const char *tag)
{
	return frame_of(FAR_MAC "0200000001%02x %s" PAYLOAD, station, tag);
}

START_TEST(a_full_service_harms_no_other_and_has_room_after_a_sweep)
{
	struct dp_endpoint other = rig_port(RIG_PORT, DP_ROLE_ROOT);
	struct event event;

	other.service++;
	other.circuit.vlan = 0x30;
	ck_assert_int_eq(fib_service_write(other.service, &rig.service), 0);
	rig_add(other);
	for (int station = 1; station < RIG_MAC_LIMIT; station++)
		expect_one(FROM_CIRCUIT, from_station(station, ""), RIG_CORE);
	expect_drop(FROM_CIRCUIT, from_station(0, ""), DP_MAC_LIMIT);

	/* It has the same addresses for itself, and does not know ours. */
	for (int station = 0; station < RIG_MAC_LIMIT; station++)
		ck_assert(!rig_forwards(FROM_PORT, from_station(station, "8100 0030")));
	ck_assert_uint_eq(fib_macs_count(other.service), RIG_MAC_LIMIT);
	ck_assert_uint_eq(fib_counter(other.service, DP_NO_PSEUDOWIRE), 0);

	fib_endpoint_flush(rig.near_id);
	fib_macs_sweep(RIG_SERVICE);
	while (fib_macs_count(RIG_SERVICE) > 1 && event_fetch(zebra_loop(), &event))
		event_call(&event);
	expect_one(FROM_CIRCUIT, from_station(0, ""), RIG_CORE);
	ck_assert_uint_eq(fib_macs_count(other.service), RIG_MAC_LIMIT);
}
END_TEST

START_TEST(a_frame_that_the_pool_has_no_room_to_learn_from_is_still_delivered)
{
	const struct raw_map pool = rig_open_pool();
	struct dp_mac_key filler = {};
	struct dp_event event;

	while (!bpf_map_update_elem(pool.fd, &filler, &(struct dp_mac){}, BPF_NOEXIST))
		filler.domain += DP_SERVICES_MAX;
	expect_one(FROM_CIRCUIT, frame_of(OUTWARD PAYLOAD), RIG_CORE);
	ck_assert_uint_eq(rig_counter(DP_NOT_LEARNT), 1);
	ck_assert_uint_eq(rig_endpoint_of(NEAR_MAC), DP_NO_ENDPOINT);
	ck_assert_uint_eq(fib_macs_count(RIG_SERVICE), 1);
	ck_assert_int_eq(rig_events(&event), 0);

	filler.domain = 0;
	bpf_map_delete_elem(pool.fd, &filler);
	expect_one(FROM_CIRCUIT, frame_of(OUTWARD PAYLOAD), RIG_CORE);
	ck_assert_uint_eq(rig_endpoint_of(NEAR_MAC), rig.near_id);
	ck_assert_uint_eq(rig_counter(DP_NOT_LEARNT), 1);
}
END_TEST

/* As when a key's memory is given to another key while a program reads it. */
START_TEST(a_key_that_leads_to_another_circuit_is_not_believed)
{
	const struct dp_circuit_key key = { RIG_PORT, 0x30, _i ? 0x41 : 0 };

	rig.near.circuit.vlan = 0x30;
	rig.near.circuit.inner_vlan = 0x40;
	expect_one(FROM_PORT, frame_of(OUTWARD "88a8 0030 8100 0040" PAYLOAD), RIG_CORE);
	ck_assert_int_eq(table_update(FIB_CIRCUIT_KEYS, &key, &rig.near_id), 0);
	expect_drop(FROM_PORT, frame_of(OUTWARD "88a8 0030 8100 0041" PAYLOAD), DP_BLOCKED);
}
END_TEST

static atomic_bool reader_is_done;

/* Every octet of an entry is the number of its round. */
static void write_round(const struct watch *watch, uint8_t round)
{
	struct dp_endpoint_slot *endpoint_slot = table_slot(FIB_ENDPOINTS, watch->endpoint, false);
	struct dp_endpoint endpoint;
	struct dp_next_hop next_hop;

	if (watch->endpoint) {
		memset(&endpoint, round, sizeof(endpoint));
		SLOT_WRITE(endpoint_slot, &endpoint);
		return;
	}
	memset(&next_hop, round, sizeof(next_hop));
	next_hop.path_count = DP_PATHS_MAX;
	fib_next_hop_write(&(uint32_t){ watch->next_hop }, &next_hop);
}

static void *keep_writing(void *watch)
{
	for (uint8_t round = 0; !reader_is_done; round++)
		write_round(watch, round);
	return NULL;
}

/* Of an endpoint, and of a next hop. */
START_TEST(a_reader_never_sees_half_of_an_update)
{
	struct watch subject = { _i ? DP_NO_ENDPOINT : rig.far_id, rig.far.pw.next_hop };
	struct xdp_bpf *xdp = rig_load_xdp();
	struct frame frame = TO_STRANGER;
	pthread_t writer;

	xdp->bss->watch = subject;
	write_round(&subject, 0);
	ck_assert_int_eq(pthread_create(&writer, NULL, keep_writing, &subject), 0);
	while (xdp->bss->watch.changes < CHANGES_SEEN_MIN)
		rig_run_xdp(xdp->progs.read_often, &frame);
	reader_is_done = true;
	pthread_join(writer, NULL);
	ck_assert_uint_eq(xdp->bss->watch.torn, 0);
	xdp_bpf__destroy(xdp);
}
END_TEST

void add_tests(TCase *tests)
{
	rig_install(tests);
	tcase_add_test(tests, a_flush_voids_one_endpoints_addresses_at_once_and_is_no_move);
	tcase_add_test(tests, a_frame_that_is_under_way_during_a_flush_teaches_nothing);
	tcase_add_loop_test(tests, an_id_that_is_used_again_attracts_no_old_unicast, 0, 2);
	tcase_add_test(tests, an_address_that_names_another_services_endpoint_leads_nowhere);
	tcase_add_test(tests, a_service_that_is_made_again_has_no_old_addresses);
	tcase_add_test(tests, a_full_service_harms_no_other_and_has_room_after_a_sweep);
	tcase_add_test(tests, a_frame_that_the_pool_has_no_room_to_learn_from_is_still_delivered);
	tcase_add_loop_test(tests, a_key_that_leads_to_another_circuit_is_not_believed, 0, 2);
	tcase_add_loop_test(tests, a_reader_never_sees_half_of_an_update, 0, 2);
}
