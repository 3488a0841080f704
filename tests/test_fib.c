// SPDX-License-Identifier: GPL-2.0-or-later
/* fib/'s own bookkeeping, on a fake back end. */
#include "tests/fake/fake.h"

#include "lib/darr.h"

#include "zebra-etree/bpf/isolation.h"
#include "zebra-etree/fib/tables.h"

#define AGEING_SECONDS 16

static void write_service(uint32_t service, uint32_t mac_limit, struct static_mac *statics)
{
	const struct fib_service wanted = { mac_limit, AGEING_SECONDS, .statics = statics };

	ck_assert_int_eq(fib_service_write(service, &wanted), 0);
}

static uint32_t add_circuit(uint32_t service, uint32_t ifindex)
{
	const struct dp_endpoint entry = {
		.service = service,
		.kind = DP_ENDPOINT_CIRCUIT,
		.flags = DP_RECEIVES | DP_TRANSMITS,
		.circuit.ifindex = ifindex,
	};
	uint32_t id = DP_NO_ENDPOINT;

	ck_assert_int_eq(fib_endpoint_write(&id, &entry, NULL), 0);
	return id;
}

static struct ethaddr mac_of(uint16_t number)
{
	return (struct ethaddr){ { 2, 0, 0, 0, number >> 8, number } };
}

static void learn(uint32_t endpoint, uint16_t number)
{
	const struct ethaddr mac = mac_of(number);

	fake_learn(endpoint, &mac);
}

static bool knows(uint32_t service, uint16_t number)
{
	const struct ethaddr mac = mac_of(number);

	return fib_macs_find(service, &mac, &(struct mac_entry){});
}

/* The list has just those of `ids` that belong on it. A loop would exceed their number. */
static void assert_list(uint32_t service, enum dp_flood_list list, const uint32_t *ids,
			size_t count)
{
	const struct dp_service_slot *slot = table_slot(FIB_SERVICES, service, false);
	const struct dp_endpoint_slot *member;
	uint32_t expected = 0, found = 0;

	for (size_t i = 0; i < count; i++)
		expected += fib_endpoint(ids[i])->service == service &&
			    flood_list_of(fib_endpoint(ids[i])) == list;
	for (uint32_t id = slot->flood_first[list]; id; id = member->flood_next[list]) {
		member = table_slot(FIB_ENDPOINTS, id, false);
		if (fib_endpoint(id)->service != service ||
		    flood_list_of(fib_endpoint(id)) != list || ++found > expected)
			ck_abort_msg("endpoint %u is on list %d of service %u", id, list, service);
	}
	ck_assert(found == expected && slot->flood_size[list] == expected);
}

START_TEST(the_flood_lists_follow_random_writes)
{
	uint32_t ids[24] = {};

	write_service(1, 10, NULL);
	write_service(2, 10, NULL);
	for (int step = 0; step < 2000; step++) {
		size_t i = seeded_random() % array_size(ids);
		const struct dp_endpoint entry = {
			.service = 1 + i % 2,
			.kind = DP_ENDPOINT_PSEUDOWIRE,
			.group = seeded_random() % 3 ? DP_GROUP_NONE : DP_GROUP_MESH,
			.role = seeded_random() % 3,
			.flags = seeded_random() % 4 ? DP_TRANSMITS : 0,
		};

		if (seeded_random() % 5)
			ck_assert_int_eq(fib_endpoint_write(&ids[i], &entry, NULL), 0);
		else
			fib_endpoint_free(&ids[i]);
		for (enum dp_flood_list list = 0; list < DP_FLOOD_LISTS; list++)
			assert_list(entry.service, list, ids, array_size(ids));
		run_for(step % 100 ? 0 : 500);
	}
}

START_TEST(an_id_is_in_quarantine_and_its_successor_inherits_no_address)
{
	uint32_t id, old;

	write_service(1, 10, NULL);
	old = id = add_circuit(1, 1);
	learn(id, 1);
	ck_assert(knows(1, 1));
	fib_endpoint_free(&id);
	run_for(999);
	ck_assert_uint_ne(add_circuit(1, 2), old);
	run_for(1);
	ck_assert_uint_eq(add_circuit(1, 3), old);
	ck_assert_uint_eq(fake_hash_count(FIB_MAC_POOLS), 1);
	ck_assert(!knows(1, 1));
}

START_TEST(tables_grow_and_keep_their_entries)
{
	write_service(1, 10, NULL);
	for (uint32_t ifindex = 1; ifindex <= 5000; ifindex++)
		ck_assert_int_eq(fib_record_write(FIB_ENDPOINT_RECORDS, add_circuit(1, ifindex),
						  &ifindex, NULL, sizeof(ifindex)),
				 0);
	for (uint32_t ifindex = 1; ifindex <= 5000; ifindex++) {
		uint32_t id = fib_endpoint_of_link(ifindex), record[DP_ENDPOINT_RECORD_SIZE / 4];

		ck_assert_uint_eq(fib_endpoint(id)->circuit.ifindex, ifindex);
		ck_assert_int_eq(table_lookup(FIB_ENDPOINT_RECORDS, &id, record), 0);
		ck_assert_uint_eq(record[0], ifindex);
	}
}

START_TEST(any_ifindex_has_a_place)
{
	write_service(1, 10, NULL);
	ck_assert_int_eq(fib_port_write(INT_MAX, DP_PORT_MPLS), 0);
	ck_assert_uint_eq(add_circuit(1, INT_MAX), fib_endpoint_of_link(INT_MAX));
	ck_assert_uint_eq(table_next_id(FIB_PORTS, 0), DP_PORTS_MAX - DP_PORT_CHUNK);
	ck_assert_uint_eq(table_next_id(FIB_PORTS, INT_MAX), 0);
}

START_TEST(a_service_that_finds_no_pool_is_refused_until_one_is_free)
{
	const struct fib_service large = { .mac_limit = (1 << 20) + 1, .mac_ageing = 300 };

	for (uint32_t service = 1; service <= DP_MAC_POOLS_MAX; service++)
		ck_assert_int_eq(fib_service_write(service, &large), 0);
	ck_assert_int_eq(fib_service_write(DP_MAC_POOLS_MAX + 1, &large), -E2BIG);
	fib_service_remove(1);
	ck_assert_int_eq(fib_service_write(DP_MAC_POOLS_MAX + 1, &large), 0);
}

static uint32_t pool_capacity(uint32_t index)
{
	return map_open_inner(backend_map(FIB_MAC_POOLS), index).info.max_entries;
}

START_TEST(a_limit_is_set_aside_in_a_pool)
{
	uint64_t promised[DP_MAC_POOLS_MAX] = {};
	uint32_t pools = 0;

	for (uint32_t service = 1; service <= 100; service++) {
		const struct dp_service_slot *slot = table_slot(FIB_SERVICES, service, true);

		write_service(service, service * 100, NULL);
		promised[SLOT_ENTRY(slot)->mac_pool] += service * 100;
	}
	for (size_t i = 0; i < DP_MAC_POOLS_MAX; i++) {
		ck_assert_uint_le(promised[i], pool_capacity(i));
		pools += pool_capacity(i) != 0;
	}
	ck_assert_uint_le(pools, 8);

	for (uint32_t service = 1; service <= 100; service++)
		fib_service_remove(service);
	for (size_t i = 0; i < DP_MAC_POOLS_MAX; i++)
		ck_assert_uint_eq(pool_capacity(i), 0);
}

START_TEST(services_in_one_pool_keep_their_addresses_apart)
{
	uint32_t gone;

	write_service(1, 10, NULL);
	write_service(2, 10, NULL);
	learn(add_circuit(1, 1), 1);
	learn(gone = add_circuit(2, 2), 1);
	learn(gone, 2);
	ck_assert(knows(1, 1) && !knows(1, 2) && knows(2, 1) && knows(2, 2));

	fib_endpoint_free(&gone);
	fib_service_remove(2);
	write_service(2, 10, NULL);
	ck_assert(!knows(2, 1) && !fib_macs_count(2));
	run_for(0);
	ck_assert(knows(1, 1));
	ck_assert_uint_eq(fake_hash_count(FIB_MAC_POOLS), 1);
}

START_TEST(a_learnt_address_ages_out_and_a_static_one_does_not)
{
	struct static_mac *statics = NULL;
	uint32_t id;

	write_service(1, 10, NULL);
	id = add_circuit(1, 1);
	darr_push(statics, ((struct static_mac){ mac_of(1), id }));
	write_service(1, 10, statics);
	darr_free(statics);
	learn(id, 2);
	run_for(AGEING_SECONDS * 1000L);
	ck_assert(knows(1, 1) && knows(1, 2));
	run_for(AGEING_SECONDS * 1000L / 8 + 1000);
	ck_assert(knows(1, 1) && !knows(1, 2));

	fib_endpoint_flush(id);
	ck_assert(knows(1, 1));
	ck_assert_uint_eq(fib_macs_count(1), 1);
}

static void start(void)
{
	fake_machine_boot();
	fake_zebra_start();
	ck_assert_int_eq(fib_open(), 0);
}

void add_tests(TCase *tests)
{
	tcase_add_checked_fixture(tests, start, fake_zebra_stop);
	tcase_add_test(tests, the_flood_lists_follow_random_writes);
	tcase_add_test(tests, an_id_is_in_quarantine_and_its_successor_inherits_no_address);
	tcase_add_test(tests, tables_grow_and_keep_their_entries);
	tcase_add_test(tests, any_ifindex_has_a_place);
	tcase_add_test(tests, a_service_that_finds_no_pool_is_refused_until_one_is_free);
	tcase_add_test(tests, a_limit_is_set_aside_in_a_pool);
	tcase_add_test(tests, services_in_one_pool_keep_their_addresses_apart);
	tcase_add_test(tests, a_learnt_address_ages_out_and_a_static_one_does_not);
}
