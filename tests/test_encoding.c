// SPDX-License-Identifier: GPL-2.0-or-later
/* The communities, and where each encoding puts P and V. */
#include "tests/support.h"

#include "lib/vpls_encoding.h"

#define SIGNAL_SIZE (VPLS_SIGNAL_COMMUNITIES_MAX * VPLS_COMMUNITY_SIZE)

static struct vpls_signal signal_of(const char *hex)
{
	struct vpls_signal signal = {};
	uint8_t bytes[64];
	size_t length = from_hex(hex, bytes, sizeof(bytes));

	vpls_communities_decode(bytes, length / VPLS_COMMUNITY_SIZE, &signal);
	return signal;
}

static struct vpls_pe read_pe(struct vpls_signal signal, enum vpls_encoding encoding)
{
	struct ipaddr address = address_of("192.0.2.2");

	return vpls_pe_from_signal(&signal, &address, encoding);
}

/* Root VLAN 100, leaf VLAN 200, MTU 1500. */
static const struct {
	const char *flags;
	const char *communities;
	enum vpls_encoding encoding;
	/* -1 for no flag octet. */
	int nlri_flags;
} vectors[] = {
	{ "", "800a 1300 05dc 0000  800b 0064 00c8 0000", VPLS_ENCODING_RFC7796, -1 },
	{ "PV", "800a 1300 05dc 0000  800b 0064 00c8 0003", VPLS_ENCODING_RFC7796, -1 },
	{ "PC", "800a 1302 05dc 0000  800b 0064 00c8 0002", VPLS_ENCODING_RFC7796, -1 },
	{ "VCSD", "800a 1383 05dc 0000  800b 0064 00c8 0001", VPLS_ENCODING_RFC7796, -1 },
	{ "F", "800a 130c 05dc 0000  800b 0064 00c8 0000", VPLS_ENCODING_RFC7796, -1 },
	{ "P", "800a 1308 05dc 0000  800b 0064 00c8 0002", VPLS_ENCODING_CONTROL_FLAGS, -1 },
	{ "V", "800a 1304 05dc 0000  800b 0064 00c8 0001", VPLS_ENCODING_CONTROL_FLAGS, -1 },
	{ "PVCS", "800a 130f 05dc 0000  800b 0064 00c8 0003", VPLS_ENCODING_CONTROL_FLAGS, -1 },
	{ "V", "800a 1304 05dc 0000  800b 0064 00c8 0001", VPLS_ENCODING_NLRI_FLAG, 0 },
	{ "P", "800a 1300 05dc 0000  800b 0064 00c8 0002", VPLS_ENCODING_NLRI_FLAG, 1 },
	{ "PVCS", "800a 1307 05dc 0000  800b 0064 00c8 0003", VPLS_ENCODING_NLRI_FLAG, 1 },
};

START_TEST(encodings_give_these_octets)
{
	const char *flags = vectors[_i].flags;
	struct vpls_pe pe = {
		.mtu = 1500,
		.encapsulation = VPLS_ENCAPSULATION_VPLS,
		.has_vlans = true,
		.vlans = { 100, 200 },
		.leaf_only = strchr(flags, 'P'),
		.can_map = strchr(flags, 'V'),
		.control_word = strchr(flags, 'C'),
		.sequencing = strchr(flags, 'S'),
		.down = strchr(flags, 'D'),
		.sends_flow_label = strchr(flags, 'F'),
		.takes_flow_label = strchr(flags, 'F'),
	};
	struct vpls_signal signal = vpls_signal_from_pe(&pe, vectors[_i].encoding);
	uint8_t written[SIGNAL_SIZE], expected[SIGNAL_SIZE];

	from_hex(vectors[_i].communities, expected, sizeof(expected));
	ck_assert_uint_eq(vpls_communities_encode(&signal, written), 2);
	ck_assert_mem_eq(written, expected, sizeof(expected));
	ck_assert_int_eq(signal.has_nlri_flags ? signal.nlri_flags : -1, vectors[_i].nlri_flags);
	ck_assert(!vpls_signal_flags_disagree(&signal, vectors[_i].encoding));
}
END_TEST

START_TEST(plain_vpls_says_nothing_of_etree)
{
	struct vpls_pe pe = { .mtu = 1500 };
	struct vpls_signal signal = vpls_signal_from_pe(&pe, _i);
	uint8_t written[SIGNAL_SIZE];

	ck_assert_uint_eq(vpls_communities_encode(&signal, written), 1);
	ck_assert(!signal.has_nlri_flags && !signal.layer2.flags);
}
END_TEST

START_TEST(each_encoding_reads_only_its_own_places)
{
	struct vpls_signal both_bits = signal_of("800a 130c 05dc 0064");
	struct vpls_signal octet = { .has_nlri_flags = true, .nlri_flags = 0x01 };
	struct vpls_signal other_bits = { .has_nlri_flags = true, .nlri_flags = 0xfe };
	struct vpls_pe pe = read_pe(both_bits, _i);

	ck_assert_int_eq(pe.leaf_only, _i == VPLS_ENCODING_CONTROL_FLAGS);
	ck_assert_int_eq(pe.can_map, _i != VPLS_ENCODING_RFC7796);
	ck_assert_int_eq(pe.takes_flow_label, _i == VPLS_ENCODING_RFC7796);
	ck_assert(!pe.has_vlans);
	ck_assert_int_eq(vpls_signal_flags_disagree(&both_bits, _i), _i != VPLS_ENCODING_RFC7796);

	pe = read_pe(signal_of("800a 1300 05dc 0064  800b 0064 00c8 0003"), _i);
	ck_assert(pe.leaf_only && pe.can_map);
	ck_assert(read_pe(octet, _i).leaf_only);
	ck_assert(!read_pe(other_bits, _i).leaf_only);
}
END_TEST

START_TEST(reserved_bits_and_other_communities_are_ignored)
{
	struct vpls_signal signal =
		signal_of("0002 fde8 0000 0001  800b f064 a0c8 fffc  400a 0000 0000 0000");

	ck_assert(!signal.has_layer2 && signal.has_etree);
	ck_assert_uint_eq(signal.etree.root_vlan, 100);
	ck_assert_uint_eq(signal.etree.leaf_vlan, 200);
	ck_assert(!signal.etree.leaf_only && !signal.etree.can_map);
}
END_TEST

START_TEST(of_duplicates_the_first_counts_but_no_p_is_lost)
{
	struct vpls_signal signal = signal_of(
		"800b 0001 0002 0000  800a 1300 05dc 006f  800b 0003 0004 0003  800a 0502 2328 0001");

	ck_assert_uint_eq(signal.etree.root_vlan, 1);
	ck_assert(signal.etree.leaf_only && !signal.etree.can_map);
	ck_assert_uint_eq(signal.layer2.mtu, 1500);
	ck_assert_uint_eq(signal.layer2.preference, 111);
}
END_TEST

/* Its R reads as V, so each end would leave the mapping to the other. */
START_TEST(a_flow_label_peer_with_crossed_vlans_stays_down)
{
	const struct vpls_conditions reachable = { .has_transport = true };
	const struct vpls_pe local = { .mtu = 1500, .has_vlans = true, .vlans = { 100, 200 } };
	static const struct {
		const char *communities;
		bool up;
	} peers[] = {
		{ "800a 1304 05dc 0064  800b 00c8 0064 0000", false },
		{ "800a 1304 05dc 0064  800b 012c 0064 0000", false },
		{ "800a 1304 05dc 0064  800b 00c8 0064 0001", true },
		{ "800a 1304 05dc 0064  800b 012c 0190 0000", true },
	};

	for (size_t i = 0; i < array_size(peers); i++) {
		struct vpls_pe remote = read_pe(signal_of(peers[i].communities), _i);

		ck_assert_uint_eq(vpls_negotiate(&local, &remote, &reachable).reasons,
				  peers[i].up ? 0 : VPLS_REASON_BIT(VPLS_VLAN_MAPPING_UNSUPPORTED));
	}
}
END_TEST

static struct vpls_pe random_pe(enum vpls_encoding encoding)
{
	uint32_t bits = seeded_random();
	struct vpls_pe pe = {
		.mtu = seeded_random(),
		.encapsulation = seeded_random(),
		.control_word = bits & 1,
		.sequencing = bits & 2,
		.down = bits & 4,
		.sends_flow_label = bits & 8 && encoding == VPLS_ENCODING_RFC7796,
		.takes_flow_label = bits & 16 && encoding == VPLS_ENCODING_RFC7796,
		.has_vlans = bits & 32,
	};

	if (pe.has_vlans) {
		pe.vlans = (struct vpls_vlans){ seeded_random() % 4096, seeded_random() % 4096 };
		pe.leaf_only = bits & 64;
		pe.can_map = bits & 128;
	}
	return pe;
}

#define SAME(field) (sent.field == heard.field)

START_TEST(a_pe_survives_the_wire)
{
	for (int i = 0; i < 5000; i++) {
		struct vpls_pe sent = random_pe(_i), heard;
		struct vpls_signal signal = vpls_signal_from_pe(&sent, _i);
		struct vpls_signal decoded = { .nlri_flags = signal.nlri_flags };
		uint8_t wire[SIGNAL_SIZE];

		vpls_communities_decode(wire, vpls_communities_encode(&signal, wire), &decoded);
		heard = read_pe(decoded, _i);
		ck_assert(SAME(mtu) && SAME(encapsulation) && SAME(control_word) &&
			  SAME(sequencing) && SAME(down) && SAME(sends_flow_label) &&
			  SAME(takes_flow_label) && SAME(has_vlans) && SAME(vlans.root) &&
			  SAME(vlans.leaf) && SAME(leaf_only) && SAME(can_map));
	}
}
END_TEST

void add_tests(TCase *tests)
{
	const int encodings = VPLS_ENCODING_NLRI_FLAG + 1;

	tcase_add_loop_test(tests, encodings_give_these_octets, 0, array_size(vectors));
	tcase_add_loop_test(tests, plain_vpls_says_nothing_of_etree, 0, encodings);
	tcase_add_loop_test(tests, each_encoding_reads_only_its_own_places, 0, encodings);
	tcase_add_test(tests, reserved_bits_and_other_communities_are_ignored);
	tcase_add_test(tests, of_duplicates_the_first_counts_but_no_p_is_lost);
	tcase_add_loop_test(tests, a_flow_label_peer_with_crossed_vlans_stays_down,
			    VPLS_ENCODING_CONTROL_FLAGS, encodings);
	tcase_add_loop_test(tests, a_pe_survives_the_wire, 0, encodings);
}
