// SPDX-License-Identifier: GPL-2.0-or-later
/* Bytes that other implementations produced. They are kept outside, in the folder $VECTORS. */
#include "tests/support.h"

#include "lib/vpls_community.h"
#include "lib/vpls_nlri.h"

#define UPDATES	  "exabgp-vpls-updates.hex"
#define FRAGMENTS "vpls-fragments.hex"

#define AUTOMAKE_SKIP 77

#define FLAG_EXTENDED_LENGTH 0x10
#define MP_REACH	     14
#define MP_UNREACH	     15
#define EXTENDED_COMMUNITIES 16
/* The header, and the two lengths of an UPDATE with no IPv4 withdrawals. */
#define ATTRIBUTES_START 23
#define FAMILY_SIZE	 3

struct bytes {
	uint8_t data[256];
	size_t size;
};

/* The hex of the line at `index` among those that start with `name`. */
static struct bytes load(const char *path, const char *name, int index)
{
	FILE *file = fopen(path, "r");
	struct bytes bytes;
	char line[1024];

	ck_assert_ptr_nonnull(file);
	do
		ck_assert_ptr_nonnull(fgets(line, sizeof(line), file));
	while (strncmp(line, name, strlen(name)) != 0 || index--);
	fclose(file);

	line[strcspn(line, "\n")] = '\0';
	bytes.size = from_hex(line + strlen(name), bytes.data, sizeof(bytes.data));
	return bytes;
}

static struct bytes from_offset(struct bytes bytes, size_t offset)
{
	ck_assert_uint_le(offset, bytes.size);
	bytes.size -= offset;
	memmove(bytes.data, bytes.data + offset, bytes.size);
	return bytes;
}

static struct bytes attribute(struct bytes list, uint8_t type)
{
	while (true) {
		bool extended = list.data[0] & FLAG_EXTENDED_LENGTH;
		bool found = list.data[1] == type;
		size_t size = extended ? list.data[2] << 8 | list.data[3] : list.data[2];

		list = from_offset(list, extended ? 4 : 3);
		if (found) {
			list.size = size;
			return list;
		}
		list = from_offset(list, size);
	}
}

static struct bytes update_attribute(int index, uint8_t type)
{
	return attribute(from_offset(load(UPDATES, "", index), ATTRIBUTES_START), type);
}

/* Steps over the family, the next hop with its length, and the reserved octet. */
static struct bytes announced(struct bytes mp_reach)
{
	return from_offset(mp_reach, FAMILY_SIZE + 1 + mp_reach.data[FAMILY_SIZE] + 1);
}

/* Every vector has one block, of 8 labels from offset 1. */
static void check_block(struct bytes field, const char *rd, uint16_t ve_id, uint32_t base)
{
	struct vpls_nlri_reader reader = { .next = field.data, .left = field.size };
	struct stream *s = stream_new(field.size);
	char text[VPLS_RD_TEXT_SIZE];
	struct vpls_nlri nlri;
	uint32_t path_id;

	ck_assert_int_eq(vpls_nlri_read(&reader, &nlri, &path_id), VPLS_NLRI_OK);
	ck_assert(!reader.left && !nlri.discovery && !nlri.trailer_size);
	ck_assert_str_eq(vpls_rd_format(&nlri.rd, text), rd);
	ck_assert_uint_eq(nlri.ve_id, ve_id);
	ck_assert(nlri.block.offset == 1 && nlri.block.size == 8);
	ck_assert_uint_eq(nlri.block.base, base);

	/* We would originate the same bytes. */
	nlri.low_bits = VPLS_NLRI_LOW_BITS;
	vpls_nlri_write(s, &nlri);
	ck_assert_mem_eq(STREAM_DATA(s), field.data, field.size);
	stream_free(s);
}

/* Every vector has a route target, and then Layer2 Info. */
static void check_communities(struct bytes value, const char *target, uint16_t mtu,
			      uint16_t preference)
{
	struct vpls_layer2_info layer2 = { .encapsulation = 19,
					   .mtu = mtu,
					   .preference = preference };
	uint8_t encoded[VPLS_SIGNAL_COMMUNITIES_MAX * VPLS_COMMUNITY_SIZE];
	struct vpls_signal signal;
	struct vpls_rt rt;

	ck_assert(vpls_rt_parse(target, &rt));
	ck_assert_mem_eq(&rt, value.data, sizeof(rt));

	vpls_communities_decode(value.data, value.size / VPLS_COMMUNITY_SIZE, &signal);
	ck_assert(signal.has_layer2 && !signal.has_etree);
	ck_assert_mem_eq(&signal.layer2, &layer2, sizeof(layer2));
	ck_assert_uint_eq(vpls_communities_encode(&signal, encoded), 1);
	ck_assert_mem_eq(encoded, value.data + VPLS_COMMUNITY_SIZE, VPLS_COMMUNITY_SIZE);
}

START_TEST(exabgp_announcements)
{
	check_block(announced(update_attribute(_i, MP_REACH)),
		    _i == 1 ? "192.168.201.1:124" : "192.168.201.1:123", 5,
		    _i == 1 ? 10732 : 10702);
	check_communities(update_attribute(_i, EXTENDED_COMMUNITIES), "54591:6", 1500, 111);
}
END_TEST

START_TEST(exabgp_end_of_rib_and_withdrawal)
{
	ck_assert_uint_eq(from_offset(update_attribute(3, MP_UNREACH), FAMILY_SIZE).size, 0);
	check_block(from_offset(update_attribute(4, MP_UNREACH), FAMILY_SIZE), "192.168.201.1:123",
		    5, 10702);
}
END_TEST

START_TEST(junos)
{
	check_block(load(FRAGMENTS, "exabgp-junos-nlri-1", 0), "172.30.5.4:13", 3, 262145);
	check_block(load(FRAGMENTS, "exabgp-junos-nlri-2", 0), "172.30.5.3:11", 3, 262145);
	check_communities(load(FRAGMENTS, "exabgp-junos-extcomm-value", 0), "54591:6", 0, 100);
}
END_TEST

START_TEST(gobgp)
{
	struct bytes reach = load(FRAGMENTS, "gobgp-mp-reach-attribute", 0);
	struct bytes communities = load(FRAGMENTS, "gobgp-extcomm-attribute", 0);

	check_block(announced(attribute(reach, MP_REACH)), "65017:104", 1, 800000);
	check_communities(attribute(communities, EXTENDED_COMMUNITIES), "65017:104", 1500, 100);
}
END_TEST

void add_tests(TCase *tests)
{
	const char *folder = getenv("VECTORS");

	if (!folder || chdir(folder)) {
		fprintf(stderr,
			"Skipped: other implementations' bytes are not in ../shared/vectors\n");
		_exit(AUTOMAKE_SKIP);
	}
	tcase_add_loop_test(tests, exabgp_announcements, 0, 3);
	tcase_add_test(tests, exabgp_end_of_rib_and_withdrawal);
	tcase_add_test(tests, junos);
	tcase_add_test(tests, gobgp);
}
