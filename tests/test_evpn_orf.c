// SPDX-License-Identifier: GPL-2.0-or-later
/* The MAC ORF from its bytes to the filter, and the records between bgpd and zebra. */
#include "tests/support.h"

#include "lib/darr.h"
#include "lib/zclient.h"

#include "lib/evpn_filter.h"
#include "lib/evpn_message.h"

#define MAC_A "02005e00530a"
#define MAC_B "02005e00530b"
#define RED   "0002fde800000001"
#define BLUE  "0002fde800000002"

/* An ORF of one entry, given its first octet. */
#define MAC(action, mac)       " c80008" action "00" mac
#define TARGET(action, target) " c9000a" action "00" target
#define ASK(mac, target)       "01" MAC("00", mac) TARGET("00", target)

static const struct evpn_orf_types types = { .mac = 200, .target = 201 };

/* The bytes are on the heap, so that the sanitizer sees a read past them. */
static const char *decode_bytes(const uint8_t *bytes, size_t length,
				struct evpn_orf_message *message)
{
	uint8_t *copy = malloc(length ? length : 1);
	const char *fault;

	memcpy(copy, bytes, length);
	fault = evpn_orf_decode(copy, length, types, message);
	free(copy);
	return fault;
}

static const char *decode(const char *hex, struct evpn_orf_message *message)
{
	uint8_t bytes[512];

	return decode_bytes(bytes, from_hex(hex, bytes, sizeof(bytes)), message);
}

static void apply(struct evpn_filter *filter, const char *hex, size_t limit)
{
	struct evpn_orf_message message;

	ck_assert_pstr_eq(decode(hex, &message), NULL);
	evpn_filter_apply(filter, &message, limit);
	evpn_orf_message_free(&message);
}

static bool permits(const struct evpn_filter *filter, const char *mac_hex, const char *targets_hex)
{
	struct vpls_rt targets[2];
	struct ethaddr mac;
	size_t size = from_hex(targets_hex, (uint8_t *)targets, sizeof(targets));

	from_hex(mac_hex, mac.octet, sizeof(mac));
	return evpn_filter_permits(filter, &mac, targets, size / sizeof(targets[0]));
}

static size_t take_changes(struct evpn_filter *filter)
{
	struct ethaddr mac;
	size_t count = 0;

	while (evpn_filter_take_change(filter, &mac))
		count++;
	return count;
}

static const char *const canonical[] = {
	ASK(MAC_A, RED),
	"02 c80010 4000" MAC_A "2000" MAC_B TARGET("60", BLUE),
	"01 c80009 80 0000" MAC_A TARGET("00", RED),
	"01 c90001 80",
};

START_TEST(encoding_undoes_decoding)
{
	struct stream *s = stream_new(64);
	struct evpn_orf_message message;
	uint8_t bytes[64];
	size_t length = from_hex(canonical[_i], bytes, sizeof(bytes));

	ck_assert_pstr_eq(decode(canonical[_i], &message), NULL);
	evpn_orf_encode(s, &message, types);
	ck_assert_uint_eq(stream_get_endp(s), length);
	ck_assert_mem_eq(STREAM_DATA(s), bytes, length);
	evpn_orf_message_free(&message);
	stream_free(s);
}
END_TEST

START_TEST(a_full_batch_fits_a_bgp_message)
{
	const size_t refresh_header = 23;
	struct stream *s = stream_new(8192);
	struct evpn_orf_message message = {};

	darr_append_nz(message.macs, EVPN_ORF_BATCH_MAX);
	darr_appendz(message.targets);
	evpn_orf_encode(s, &message, types);
	ck_assert_uint_le(refresh_header + stream_get_endp(s), 4096);
	evpn_orf_message_free(&message);
	stream_free(s);
}
END_TEST

#define FOUR(text) text text text text

static const struct {
	const char *hex;
	const char *fault;
} malformed[] = {
	{ "", "no ORF" },
	{ "01 c800", "no ORF" },
	{ "00" MAC("00", MAC_A) TARGET("00", RED), "When-to-refresh" },
	{ ASK(MAC_A, RED) "c800", "header is cut short" },
	{ "01 c8ffff 0000" MAC_A, "past the end" },
	{ "01 c80007 00" MAC_A TARGET("00", RED), "entry is cut short" },
	{ "01 c90008" RED, "entry is cut short" },
	{ "01" MAC("c0", MAC_A) TARGET("00", RED), "unknown action" },
	{ "01" MAC("00", MAC_A), "no route target" },
	{ "01" MAC("00", MAC_A) "c90001 80", "no route target" },
	{ ASK(MAC_A, "0003fde800000001"), "another kind" },
	{ ASK(MAC_A, "0602fde800000001"), "another kind" },
	{ ASK(MAC_A, RED) FOUR(FOUR(TARGET("00", BLUE))), "too many" },
};

START_TEST(a_fault_is_named)
{
	struct evpn_orf_message message;
	const char *fault = decode(malformed[_i].hex, &message);

	ck_assert_ptr_nonnull(fault);
	ck_assert_msg(strstr(fault, malformed[_i].fault), "%s", fault);
	evpn_orf_message_free(&message);
}
END_TEST

/* Each starts from a filter with A and B in RED and A in BLUE. */
static const struct {
	const char *hex;
	/* Whether A and B pass in RED, and then in BLUE. */
	const char *passes;
	size_t changes;
} steps[] = {
	{ ASK(MAC_A, RED), "AB A-", 0 },
	{ ASK(MAC_B, BLUE), "AB AB", 1 },
	/* Reserved bits, the order of the ORFs and other types make no difference. */
	{ "01 400001ff" TARGET("1f", BLUE) "c80008 1fff" MAC_B, "AB AB", 1 },
	{ "01" MAC("40", MAC_A) TARGET("00", RED), "-B A-", 1 },
	{ "01" MAC("40", MAC_A) TARGET("40", RED), "-B A-", 1 },
	{ "01" MAC("40", MAC_B) TARGET("00", BLUE), "AB A-", 0 },
	{ "01" MAC("60", MAC_A) TARGET("00", RED), "AB A-", 0 },
	{ "01" MAC("40", MAC_A) TARGET("00", RED) TARGET("00", BLUE), "-B --", 1 },
	{ "01" MAC("20", MAC_A) TARGET("00", RED), "-B A-", 1 },
	{ "01" MAC("00", MAC_A) TARGET("20", RED), "-B A-", 1 },
	{ "01" TARGET("00", RED), "AB A-", 0 },
	{ "01" TARGET("40", RED), "-- A-", 2 },
	{ "01 c80001 80" TARGET("00", BLUE), "AB --", 1 },
	{ "01" MAC("80", "000000000000") TARGET("00", BLUE), "AB --", 1 },
	{ "01 c80009 80 0000" MAC_B TARGET("00", BLUE), "AB -B", 2 },
	{ "01 c80009 0000" MAC_B "80" TARGET("00", BLUE), "AB --", 1 },
	{ "01 c80001 80", "-- --", 2 },
	{ "01 c90001 80", "-- --", 2 },
};

START_TEST(a_message_changes_the_filter)
{
	struct evpn_filter filter;
	char passes[sizeof("AB AB")];

	evpn_filter_init(&filter);
	ck_assert(!permits(&filter, MAC_A, RED));
	apply(&filter, "01" MAC("00", MAC_A) MAC("00", MAC_B) TARGET("00", RED), 10);
	apply(&filter, ASK(MAC_A, BLUE), 10);
	ck_assert_uint_eq(take_changes(&filter), 2);

	apply(&filter, steps[_i].hex, 10);
	snprintf(passes, sizeof(passes), "%c%c %c%c", permits(&filter, MAC_A, RED) ? 'A' : '-',
		 permits(&filter, MAC_B, RED) ? 'B' : '-',
		 permits(&filter, MAC_A, BLUE) ? 'A' : '-',
		 permits(&filter, MAC_B, BLUE) ? 'B' : '-');
	ck_assert_str_eq(passes, steps[_i].passes);
	ck_assert_uint_eq(take_changes(&filter), steps[_i].changes);
	evpn_filter_finish(&filter);
}
END_TEST

START_TEST(a_deny_beats_a_permit_and_a_frame)
{
	struct evpn_filter filter;
	struct vpls_rt red;
	struct ethaddr mac;

	from_hex(MAC_A, mac.octet, sizeof(mac));
	from_hex(RED, red.octets, sizeof(red));
	evpn_filter_init(&filter);
	evpn_filter_add_by_data(&filter, &mac, &red, 10);
	ck_assert(permits(&filter, MAC_A, BLUE RED));

	apply(&filter, ASK(MAC_A, BLUE), 10);
	apply(&filter, "01" MAC("20", MAC_A) TARGET("00", RED), 10);
	evpn_filter_add_by_data(&filter, &mac, &red, 10);
	ck_assert(permits(&filter, MAC_A, BLUE));
	ck_assert(!permits(&filter, MAC_A, BLUE RED));
	evpn_filter_finish(&filter);
}
END_TEST

START_TEST(a_full_filter_refuses_only_new_entries)
{
	struct evpn_filter filter;

	evpn_filter_init(&filter);
	apply(&filter, ASK(MAC_A, RED), 1);
	apply(&filter, ASK(MAC_A, RED), 1);
	apply(&filter, ASK(MAC_B, RED), 1);
	ck_assert_uint_eq(filter.refused, 1);
	ck_assert(permits(&filter, MAC_A, RED) && !permits(&filter, MAC_B, RED));

	apply(&filter, "01" MAC("40", MAC_A) MAC("00", MAC_B) TARGET("00", RED), 1);
	ck_assert(!permits(&filter, MAC_A, RED) && permits(&filter, MAC_B, RED));
	evpn_filter_finish(&filter);
}
END_TEST

START_TEST(damaged_messages_stay_within_the_limit)
{
	const size_t limit = 20;
	struct evpn_filter filter;
	size_t accepted = 0;

	evpn_filter_init(&filter);
	for (int round = 0; round < 20000; round++) {
		const char *hex = canonical[seeded_random() % array_size(canonical)];
		struct evpn_orf_message message;
		uint8_t bytes[64];
		size_t length = from_hex(hex, bytes, sizeof(bytes));

		bytes[seeded_random() % length] = seeded_random();
		if (seeded_random() % 4 == 0)
			length = seeded_random() % length;
		if (!decode_bytes(bytes, length, &message)) {
			evpn_filter_apply(&filter, &message, limit);
			accepted++;
		}
		evpn_orf_message_free(&message);
		if (evpn_filter_entries_count(&filter.entries) > limit)
			ck_abort_msg("over the limit in round %d", round);
	}
	ck_assert(accepted > 1000 && accepted < 19000);
	evpn_filter_finish(&filter);
}
END_TEST

static struct evpn_record last_record;
static size_t record_count;

static void take_record(const struct evpn_record *record)
{
	last_record = *record;
	record_count++;
}

START_TEST(a_full_run_of_records_fits_and_comes_back)
{
	const size_t zapi_headers = 64;
	struct stream *s = stream_new(ZEBRA_MAX_PACKET_SIZ - zapi_headers);
	struct evpn_record record = { .kind = EVPN_RECORD_RELAYED, .vni = 0xffffff };

	from_hex(MAC_A, record.mac.octet, sizeof(record.mac));
	from_hex(RED, record.target.octets, sizeof(record.target));
	record.address = address_of("192.0.2.1").ipaddr_v4;
	for (int i = 0; i < EVPN_RECORDS_MAX; i++)
		evpn_record_encode(s, &record);

	ck_assert(evpn_records_decode(s, take_record));
	ck_assert_uint_eq(record_count, EVPN_RECORDS_MAX);
	ck_assert(last_record.kind == record.kind && last_record.vni == record.vni);
	ck_assert_uint_eq(last_record.address.s_addr, record.address.s_addr);
	ck_assert_mem_eq(&last_record.mac, &record.mac, sizeof(record.mac));
	ck_assert_mem_eq(&last_record.target, &record.target, sizeof(record.target));

	stream_set_getp(s, 0);
	stream_set_endp(s, stream_get_endp(s) - 1);
	ck_assert(!evpn_records_decode(s, take_record));
	stream_set_getp(s, 0);
	stream_putc_at(s, 0, EVPN_RECORD_RELAYED + 1);
	record_count = 0;
	ck_assert(!evpn_records_decode(s, take_record) && !record_count);
	stream_free(s);
}
END_TEST

void add_tests(TCase *tests)
{
	tcase_add_loop_test(tests, encoding_undoes_decoding, 0, array_size(canonical));
	tcase_add_test(tests, a_full_batch_fits_a_bgp_message);
	tcase_add_loop_test(tests, a_fault_is_named, 0, array_size(malformed));
	tcase_add_loop_test(tests, a_message_changes_the_filter, 0, array_size(steps));
	tcase_add_test(tests, a_deny_beats_a_permit_and_a_frame);
	tcase_add_test(tests, a_full_filter_refuses_only_new_entries);
	tcase_add_test(tests, damaged_messages_stay_within_the_limit);
	tcase_add_test(tests, a_full_run_of_records_fits_and_comes_back);
}
