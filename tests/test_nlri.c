// SPDX-License-Identifier: GPL-2.0-or-later
#include "tests/support.h"

#include "lib/vpls_nlri.h"

#define FIELD_ROOM 256
#define RD	   "0000 fde8 00000001"
#define BLOCK	   "0011" RD "0003 0001 0008 400011"
#define DISCOVERY  "000c" RD "c0000201"

/* Exactly as large as its content, so that ASan sees any read past the end. */
static uint8_t *field;

static struct vpls_nlri_reader reader_of(const uint8_t *bytes, size_t size)
{
	free(field);
	field = malloc(MAX(size, 1U));
	memcpy(field, bytes, size);
	return (struct vpls_nlri_reader){ .next = field, .left = size };
}

static struct vpls_nlri_reader reader_of_hex(const char *hex)
{
	uint8_t bytes[FIELD_ROOM];

	return reader_of(bytes, from_hex(hex, bytes, sizeof(bytes)));
}

static struct vpls_nlri read_one(struct vpls_nlri_reader *reader)
{
	struct vpls_nlri nlri;
	uint32_t path_id;

	ck_assert_int_eq(vpls_nlri_read(reader, &nlri, &path_id), VPLS_NLRI_OK);
	return nlri;
}

static const struct block_case {
	const char *hex;
	uint16_t ve_id;
	struct vpls_block block;
	size_t trailer_size;
} block_cases[] = {
	{ BLOCK, 3, { 1, 8, 262145 }, 0 },
	{ "0011" RD "0001 0001 0008 c35000", 1, { 1, 8, 800000 }, 0 },
	{ "0011" RD "0001 0001 0008 c35001", 1, { 1, 8, 800000 }, 0 },
	{ "0011" RD "ffff fffe fffd ffffff", 65535, { 65534, 65533, 1048575 }, 0 },
	/* A multi-homing site route, with no labels. */
	{ "0011" RD "0007 0000 0000 000000", 7, { 0, 0, 0 }, 0 },
	/* The flag octet, and a circuit status vector. */
	{ "0012" RD "0000 0000 000a 000101 01", 0, { 0, 10, 16 }, 1 },
	{ "0015" RD "0002 0009 0008 000101 01 0008 80", 2, { 9, 8, 16 }, 4 },
};

START_TEST(blocks_are_read_and_written_back)
{
	const struct block_case *expected = &block_cases[_i];
	struct vpls_nlri_reader reader = reader_of_hex(expected->hex);
	size_t size = reader.left;
	struct vpls_nlri nlri = read_one(&reader);
	struct stream *s = stream_new(FIELD_ROOM);
	char rd[VPLS_RD_TEXT_SIZE];

	ck_assert(!nlri.discovery);
	ck_assert_str_eq(vpls_rd_format(&nlri.rd, rd), "65000:1");
	ck_assert_uint_eq(nlri.ve_id, expected->ve_id);
	ck_assert_mem_eq(&nlri.block, &expected->block, sizeof(nlri.block));
	ck_assert_uint_eq(nlri.trailer_size, expected->trailer_size);
	ck_assert_uint_eq(reader.left, 0);

	vpls_nlri_write(s, &nlri);
	ck_assert_uint_eq(stream_get_endp(s), size);
	ck_assert_mem_eq(STREAM_DATA(s), field, size);
	stream_free(s);
}
END_TEST

START_TEST(kinds_mix_in_one_field)
{
	struct vpls_nlri_reader reader =
		reader_of_hex(DISCOVERY "0015" RD "0002 0001 0008 000101 01000800" BLOCK);
	struct vpls_nlri nlri = read_one(&reader);

	ck_assert(nlri.discovery);
	ck_assert_uint_eq(ntohl(nlri.pe_address.s_addr), 0xc0000201);
	ck_assert_uint_eq(nlri.trailer_size, 0);
	ck_assert_uint_eq(read_one(&reader).ve_id, 2);
	ck_assert_uint_eq(read_one(&reader).ve_id, 3);
	ck_assert_uint_eq(reader.left, 0);
}
END_TEST

START_TEST(path_ids_come_first)
{
	struct vpls_nlri_reader reader = reader_of_hex("01020304" BLOCK);
	struct vpls_nlri nlri;
	uint32_t path_id;

	ck_assert(!vpls_nlri_well_framed(reader));
	reader.path_ids = true;
	ck_assert(vpls_nlri_well_framed(reader));
	ck_assert_int_eq(vpls_nlri_read(&reader, &nlri, &path_id), VPLS_NLRI_OK);
	ck_assert_uint_eq(path_id, 0x01020304);
	ck_assert_uint_eq(nlri.ve_id, 3);
}
END_TEST

START_TEST(other_short_lengths_are_stepped_over)
{
	uint8_t bytes[FIELD_ROOM] = { 0, _i };
	size_t size = 2 + _i + from_hex(BLOCK, bytes + 2 + _i, FIELD_ROOM / 2);
	struct vpls_nlri_reader reader = reader_of(bytes, size);
	struct vpls_nlri nlri;
	uint32_t path_id;

	ck_assert(vpls_nlri_well_framed(reader));
	ck_assert_int_eq(vpls_nlri_read(&reader, &nlri, &path_id),
			 _i == 12 ? VPLS_NLRI_OK : VPLS_NLRI_UNKNOWN);
	ck_assert_uint_eq(read_one(&reader).block.base, 262145);
}
END_TEST

START_TEST(a_field_cut_anywhere_but_between_nlris_overruns)
{
	uint8_t bytes[FIELD_ROOM];
	size_t size = from_hex(BLOCK DISCOVERY, bytes, sizeof(bytes));

	for (size_t cut = 0; cut <= size; cut++) {
		struct vpls_nlri_reader reader = reader_of(bytes, cut);

		ck_assert_int_eq(vpls_nlri_well_framed(reader), !cut || cut == 19 || cut == size);
		ck_assert(!vpls_nlri_has_short_lengths(reader));
	}
}
END_TEST

START_TEST(one_octet_lengths_are_recognised)
{
	ck_assert(vpls_nlri_has_short_lengths(reader_of_hex("60" RD "c0000201")));
	ck_assert(vpls_nlri_has_short_lengths(reader_of_hex("0c" RD "c0000201 0c" RD "c0000202")));
	ck_assert(vpls_nlri_has_short_lengths(reader_of_hex("88" RD "0003 0001 0008 400011")));
	ck_assert(!vpls_nlri_well_framed(reader_of_hex("60" RD "c0000201")));
	ck_assert(!vpls_nlri_has_short_lengths(reader_of_hex("60" RD "c00002")));
	ck_assert(!vpls_nlri_has_short_lengths(reader_of_hex("60" RD "c0000201 00")));
}
END_TEST

static void fill(void *memory, size_t size)
{
	for (size_t i = 0; i < size; i++)
		((uint8_t *)memory)[i] = seeded_random();
}

START_TEST(any_block_survives_the_wire)
{
	struct stream *s = stream_new(FIELD_ROOM);

	for (int round = 0; round < 2000; round++) {
		uint8_t trailer[32];
		struct vpls_nlri back, nlri = {
			.ve_id = seeded_random(),
			.block = { seeded_random(), seeded_random(), seeded_random() & 0xfffff },
			.low_bits = seeded_random() & 0xf,
			.trailer = trailer,
			.trailer_size = seeded_random() % sizeof(trailer),
		};
		struct vpls_nlri_reader reader;

		fill(&nlri.rd, sizeof(nlri.rd));
		fill(trailer, sizeof(trailer));
		stream_reset(s);
		vpls_nlri_write(s, &nlri);
		reader = reader_of(STREAM_DATA(s), stream_get_endp(s));
		back = read_one(&reader);

		ck_assert(!back.discovery && !reader.left);
		ck_assert(back.ve_id == nlri.ve_id && back.low_bits == nlri.low_bits);
		ck_assert_mem_eq(&back.rd, &nlri.rd, sizeof(nlri.rd));
		ck_assert_mem_eq(&back.block, &nlri.block, sizeof(nlri.block));
		ck_assert_uint_eq(back.trailer_size, nlri.trailer_size);
		ck_assert_mem_eq(back.trailer, trailer, nlri.trailer_size);
	}
	stream_free(s);
}
END_TEST

START_TEST(whatever_is_accepted_is_written_back_unchanged)
{
	struct stream *s = stream_new(FIELD_ROOM);
	int accepted = 0;

	for (int round = 0; round < 5000; round++) {
		uint8_t bytes[40];
		struct vpls_nlri_reader reader;
		struct vpls_nlri nlri;
		uint32_t path_id;

		fill(bytes, sizeof(bytes));
		bytes[0] = 0;
		bytes[1] %= sizeof(bytes);
		reader = reader_of(bytes, seeded_random() % sizeof(bytes));
		if (vpls_nlri_read(&reader, &nlri, &path_id) != VPLS_NLRI_OK)
			continue;

		accepted++;
		stream_reset(s);
		vpls_nlri_write(s, &nlri);
		ck_assert_uint_eq(stream_get_endp(s), reader.next - field);
		ck_assert_mem_eq(STREAM_DATA(s), bytes, stream_get_endp(s));
	}
	ck_assert_int_gt(accepted, 500);
	stream_free(s);
}
END_TEST

void add_tests(TCase *tests)
{
	tcase_add_loop_test(tests, blocks_are_read_and_written_back, 0, array_size(block_cases));
	tcase_add_test(tests, kinds_mix_in_one_field);
	tcase_add_test(tests, path_ids_come_first);
	tcase_add_loop_test(tests, other_short_lengths_are_stepped_over, 0, 17);
	tcase_add_test(tests, a_field_cut_anywhere_but_between_nlris_overruns);
	tcase_add_test(tests, one_octet_lengths_are_recognised);
	tcase_add_test(tests, any_block_survives_the_wire);
	tcase_add_test(tests, whatever_is_accepted_is_written_back_unchanged);
}
