// SPDX-License-Identifier: GPL-2.0-or-later
/* What identifies a site: its label blocks, its RD and route targets, and its election. */
#include "tests/support.h"

#include "lib/vpls_block.h"
#include "lib/vpls_election.h"
#include "lib/vpls_rd.h"

START_TEST(a_block_covers_both_its_edges_and_no_more)
{
	const struct vpls_block block = { .offset = 9, .size = 8, .base = 262145 };
	const struct vpls_block top = { .offset = 65530, .size = 100 };

	ck_assert(!vpls_block_covers(&block, 8) && !vpls_block_covers(&block, 17));
	ck_assert(vpls_block_covers(&block, 9) && vpls_block_covers(&block, 16));
	ck_assert_uint_eq(vpls_block_label(&block, 9), 262145);
	ck_assert_uint_eq(vpls_block_label(&block, 16), 262152);
	ck_assert(vpls_block_covers(&top, 65535) && !vpls_block_covers(&top, 0));
	ck_assert(!vpls_block_covers(&(struct vpls_block){}, 0));
}
END_TEST

START_TEST(blocks_tile_every_ve_id)
{
	static const uint16_t sizes[] = { 1, 8, 10, 4096 };
	uint16_t size = sizes[_i / 2], first_offset = _i % 2;
	struct vpls_block block = {};
	bool tiled = true;

	for (uint32_t ve_id = 0; ve_id <= UINT16_MAX; ve_id++) {
		struct vpls_block found = vpls_block_around(ve_id, size, first_offset);

		if (!vpls_block_covers(&block, ve_id))
			block = (struct vpls_block){ .offset = ve_id, .size = found.size };
		tiled &= found.offset == block.offset && found.size == block.size && found.size;
	}
	ck_assert(tiled);
	ck_assert_uint_eq(block.offset + block.size, 65536);
	block = vpls_block_around(first_offset + size, size, first_offset);
	ck_assert(block.offset == first_offset + size && block.size == size);
}
END_TEST

START_TEST(reserved_and_oversize_labels_are_unusable)
{
	ck_assert(!vpls_label_usable(15) && vpls_label_usable(16));
	ck_assert(vpls_label_usable(1048575) && !vpls_label_usable(1048576));
}
END_TEST

static const struct {
	const char *text, *rd, *rt;
} numbers[] = {
	{ "65000:1", "0000 fde8 00000001", "0002 fde8 00000001" },
	{ "65535:4294967295", "0000 ffff ffffffff", "0002 ffff ffffffff" },
	{ "192.0.2.1:65535", "0001 c0000201 ffff", "0102 c0000201 ffff" },
	{ "65536:7", "0002 00010000 0007", "0202 00010000 0007" },
	{ "0:0", "0000 0000 00000000", "0002 0000 00000000" },
	{ "100L:5", "0002 00000064 0005", "0202 00000064 0005" },
};

START_TEST(rds_and_targets_take_their_layout_from_the_text)
{
	char text[VPLS_RD_TEXT_SIZE];
	uint8_t expected[8];
	struct vpls_rd rd;
	struct vpls_rt rt;

	ck_assert(vpls_rd_parse(numbers[_i].text, &rd) && vpls_rt_parse(numbers[_i].text, &rt));
	from_hex(numbers[_i].rd, expected, sizeof(expected));
	ck_assert_mem_eq(rd.octets, expected, sizeof(expected));
	from_hex(numbers[_i].rt, expected, sizeof(expected));
	ck_assert_mem_eq(rt.octets, expected, sizeof(expected));
	ck_assert_str_eq(vpls_rd_format(&rd, text), numbers[_i].text);
}
END_TEST

START_TEST(malformed_rds_are_refused)
{
	static const char *const malformed[] = {
		"",
		":",
		"1",
		"1:",
		":1",
		"1:2:3",
		"-1:1",
		"1:+1",
		"1: 1",
		"a:1",
		"65536:65536",
		"4294967296:1",
		"1:4294967296",
		"192.0.2.1:65536",
		"192.0.2:1",
		"65536.0:1",
		"1.65536:1",
		"1.1:65536",
		"1.:1",
		".1:1",
		"L:1",
		"1LL:1",
		"1L.1:1",
		"1L:65536",
		"1:00000000000000000000001",
	};
	struct vpls_rd rd;

	for (size_t i = 0; i < array_size(malformed); i++)
		ck_assert_msg(!vpls_rd_parse(malformed[i], &rd), "%s", malformed[i]);
}
END_TEST

static struct vpls_candidate candidate(bool down, uint32_t preference, const char *id)
{
	return (struct vpls_candidate){ down, preference, address_of(id) };
}

/* A reflector prefers the higher LOCAL_PREF, and then the lower MED. */
static bool reflector_prefers(const struct vpls_candidate *a, const struct vpls_candidate *b)
{
	if (vpls_candidate_local_pref(a) != vpls_candidate_local_pref(b))
		return vpls_candidate_local_pref(a) > vpls_candidate_local_pref(b);
	return vpls_candidate_med(a) < vpls_candidate_med(b);
}

START_TEST(the_election_and_a_reflector_rank_alike)
{
	const struct vpls_candidate ranked[] = {
		candidate(false, 65535, "203.0.113.9"), candidate(false, 100, "192.0.2.9"),
		candidate(false, 100, "192.0.2.200"),	candidate(false, 100, "198.51.100.1"),
		candidate(false, 1, "192.0.2.1"),	candidate(true, 1, "192.0.2.2"),
		candidate(true, 65535, "192.0.2.3"),
	};

	for (size_t a = 0; a < array_size(ranked); a++) {
		for (size_t b = 0; b < array_size(ranked); b++) {
			ck_assert_int_eq(vpls_candidate_beats(&ranked[a], &ranked[b]), a < b);
			ck_assert_int_eq(reflector_prefers(&ranked[a], &ranked[b]), a < b);
		}
	}
}
END_TEST

START_TEST(a_zeroed_preference_is_taken_from_local_pref)
{
	struct vpls_signal signal = { .layer2.preference = 200 };
	struct ipaddr next_hop = address_of("192.0.2.1");

	ck_assert_uint_eq(vpls_candidate_from_route(&signal, 300, &next_hop).preference, 200);
	signal.layer2.preference = 0;
	ck_assert_uint_eq(vpls_candidate_from_route(&signal, 300, &next_hop).preference, 300);
}
END_TEST

void add_tests(TCase *tests)
{
	tcase_add_test(tests, a_block_covers_both_its_edges_and_no_more);
	tcase_add_loop_test(tests, blocks_tile_every_ve_id, 0, 8);
	tcase_add_test(tests, reserved_and_oversize_labels_are_unusable);
	tcase_add_loop_test(tests, rds_and_targets_take_their_layout_from_the_text, 0,
			    array_size(numbers));
	tcase_add_test(tests, malformed_rds_are_refused);
	tcase_add_test(tests, the_election_and_a_reflector_rank_alike);
	tcase_add_test(tests, a_zeroed_preference_is_taken_from_local_pref);
}
