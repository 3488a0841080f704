// SPDX-License-Identifier: GPL-2.0-or-later
/* The PDUs against octets written out from the standard's layouts. */
#include "tests/cfm_rig.h"

#define ZEROS_8 "00 00 00 00 00 00 00 00 "
#define MAID_TEST_BLUE                                                                             \
	"04 04 74 65 73 74 02 04 62 6c 75 65 00 00 00 00 " ZEROS_8 ZEROS_8 ZEROS_8 ZEROS_8
#define CCM_HEAD "60 01 83 46 01 02 03 04 1f ff " MAID_TEST_BLUE ZEROS_8 ZEROS_8
#define LBM_HEAD "60 03 00 04 00 00 00 09 "
#define LTM_HEAD "60 05 80 11 00 00 00 09 40 02 00 00 00 00 01 02 00 00 00 00 02 "
#define LTR_HEAD "60 04 c0 06 00 00 00 09 3f 02 "

static bool parse_hex(const char *hex, struct cfm_pdu *pdu)
{
	uint8_t octets[256];

	return cfm_pdu_parse(octets, from_hex(hex, octets, sizeof(octets)), pdu);
}

/* It is built as given, and what is parsed from that builds the same again. */
static void assert_wire(struct cfm_pdu pdu, const char *hex)
{
	uint8_t expected[256], built[CFM_PDU_MAX];
	size_t length = from_hex(hex, expected, sizeof(expected));
	struct cfm_pdu parsed;

	ck_assert_uint_eq(cfm_pdu_build(&pdu, built), length);
	ck_assert_mem_eq(built, expected, length);

	ck_assert(cfm_pdu_parse(expected, length, &parsed));
	parsed.reverse_vlan = pdu.reverse_vlan;
	parsed.reverse_mac = pdu.reverse_mac;
	ck_assert_uint_eq(cfm_pdu_build(&parsed, built), length);
	ck_assert_mem_eq(built, expected, length);
}

START_TEST(ccm_layout)
{
	struct cfm_pdu ccm = rig_ccm(8191, "blue", CFM_INTERVAL_100MS);

	ccm.flags |= CFM_CCM_RDI;
	ccm.number = 0x01020304;
	assert_wire(ccm, CCM_HEAD "00");
	ccm.port_status = CFM_PORT_BLOCKED;
	ccm.interface_status = CFM_INTERFACE_LOWER_LAYER_DOWN;
	assert_wire(ccm, CCM_HEAD "02 00 01 01 04 00 01 07 00");
}

START_TEST(lbm_layout)
{
	struct cfm_pdu lbm = { .level = 3, .opcode = CFM_LBM, .number = 9, .data_length = 3 };

	assert_wire(lbm, LBM_HEAD "03 00 03 00 01 02 00");
	lbm.has_mip_tlv = true;
	lbm.target = MAC(5);
	lbm.reverse_vlan = 102;
	lbm.reverse_mac = MAC(1);
	assert_wire(lbm, LBM_HEAD "09 00 0e 02 00 00 00 00 05 00 66 02 00 00 00 00 01 "
				  "03 00 03 00 01 02 00");
}

START_TEST(linktrace_layouts)
{
	struct cfm_pdu ltm = { .level = 3, .opcode = CFM_LTM, .flags = 0x80, .number = 9 };
	struct cfm_pdu ltr = { .level = 3, .opcode = CFM_LTR, .flags = 0xc0, .number = 9 };

	ltm.ttl = 64;
	ltm.origin = ltm.last_egress.mac = MAC(1);
	ltm.target = MAC(2);
	assert_wire(ltm, LTM_HEAD "07 00 08 00 00 02 00 00 00 00 01 00");

	ltr.ttl = 63;
	ltr.relay_action = CFM_RELAY_FDB;
	ltr.last_egress.mac = MAC(1);
	ltr.next_egress.mac = MAC(5);
	ltr.ingress = (struct cfm_reply_port){ CFM_ACTION_OK, MAC(5) };
	ltr.egress = (struct cfm_reply_port){ CFM_ACTION_BLOCKED, MAC(6) };
	assert_wire(ltr, LTR_HEAD "08 00 10 00 00 02 00 00 00 00 01 00 00 02 00 00 00 00 05 "
				  "05 00 07 01 02 00 00 00 00 05 06 00 07 03 02 00 00 00 00 06 00");
}

static const struct {
	const char *what, *hex;
	bool valid;
} verdicts[] = {
	{ "no End TLV", LBM_HEAD, true },
	{ "padding after the End TLV", LBM_HEAD "00 ff ff", true },
	{ "a later version with more fields", "61 03 00 06 00 00 00 09 aa bb 00", true },
	{ "an unknown TLV", CCM_HEAD "1f 00 04 01 02 03 04 00", true },
	{ "an unknown opcode", "60 2f 00 20", true },
	{ "an LTM without its egress identifier", LTM_HEAD "00", true },
	{ "half a header", "60 03 00", false },
	{ "a first TLV inside the fixed part", "60 03 00 03 00 00 00 09 00", false },
	{ "a first TLV beyond the end", "60 03 00 05 00 00 00 09", false },
	{ "half a TLV header", LBM_HEAD "03 00", false },
	{ "a TLV beyond the end", LBM_HEAD "03 00 02 00", false },
	{ "interval 0", "60 01 00 46 00 00 00 00 00 01 " MAID_TEST_BLUE ZEROS_8 ZEROS_8, false },
	{ "MEP 0", "60 01 04 46 00 00 00 00 00 00 " MAID_TEST_BLUE ZEROS_8 ZEROS_8, false },
	{ "port status 3", CCM_HEAD "02 00 01 03 00", false },
	{ "interface status 0", CCM_HEAD "04 00 01 00 00", false },
	{ "interface status 8", CCM_HEAD "04 00 01 08 00", false },
	{ "an empty status", CCM_HEAD "04 00 00 01", false },
	{ "an LTM from a group", "60 05 80 11 00 00 00 09 40 03 00 00 00 00 01 " ZEROS_8, false },
	{ "a short egress identifier", LTM_HEAD "07 00 02 00 00 00", false },
	{ "relay action 4", "60 04 c0 06 00 00 00 09 3f 04 00", false },
	{ "ingress action 5", LTR_HEAD "05 00 07 05 02 00 00 00 00 05 00", false },
	{ "short egress identifiers", LTR_HEAD "08 00 08 " ZEROS_8, false },
};

START_TEST(verdict)
{
	struct cfm_pdu pdu;

	ck_assert_msg(parse_hex(verdicts[_i].hex, &pdu) == verdicts[_i].valid, "%s",
		      verdicts[_i].what);
}

START_TEST(mip_tlv_has_three_lengths)
{
	uint8_t octets[64] = {};
	size_t head = from_hex(LBM_HEAD "09 00 00 02 00 00 00 00 05", octets, sizeof(octets));
	struct cfm_pdu pdu;

	for (uint8_t length = 0; length < 20; length++) {
		bool valid = length == 6 || length == 8 || length == 14;

		octets[head - ETH_ALEN - 1] = length;
		ck_assert_int_eq(cfm_pdu_parse(octets, sizeof(octets), &pdu), valid);
		if (valid)
			assert_mac(pdu.target, MAC(5));
	}
}

static const struct {
	enum cfm_domain_format domain_format;
	enum cfm_association_format format;
	const char *domain, *name, *hex;
} maids[] = {
	{ CFM_DOMAIN_STRING, CFM_ASSOCIATION_STRING, "ovs", "ovs",
	  "04 03 6f 76 73 02 03 6f 76 73" },
	{ CFM_DOMAIN_DNS, CFM_ASSOCIATION_VID, "a.b", "4094", "02 03 61 2e 62 01 02 0f fe" },
	{ CFM_DOMAIN_NONE, CFM_ASSOCIATION_INTEGER, "unsent", "65535", "01 03 02 ff ff" },
	{ CFM_DOMAIN_NONE, CFM_ASSOCIATION_ICC, "unsent", "AB", "01 20 0d 41 42" },
	{ CFM_DOMAIN_NONE, CFM_ASSOCIATION_ICC, "unsent", "14 characters.", NULL },
	{ CFM_DOMAIN_NONE, CFM_ASSOCIATION_VID, "unsent", "4095", NULL },
	{ CFM_DOMAIN_NONE, CFM_ASSOCIATION_VID, "unsent", "0", NULL },
	{ CFM_DOMAIN_NONE, CFM_ASSOCIATION_INTEGER, "unsent", "65536", NULL },
	{ CFM_DOMAIN_NONE, CFM_ASSOCIATION_INTEGER, "unsent", "1x", NULL },
};

START_TEST(maid_formats)
{
	struct cfm_maid maid, expected = {};
	bool built = cfm_maid_build(&maid, maids[_i].domain_format, maids[_i].domain,
				    maids[_i].format, maids[_i].name);

	ck_assert_int_eq(built, maids[_i].hex != NULL);
	if (built) {
		from_hex(maids[_i].hex, expected.octets, sizeof(expected));
		ck_assert_mem_eq(&maid, &expected, sizeof(maid));
	}
}

START_TEST(maid_holds_44_characters)
{
	const char *forty = "0123456789012345678901234567890123456789";
	struct cfm_maid maid;

	ck_assert(cfm_maid_build(&maid, CFM_DOMAIN_STRING, forty, CFM_ASSOCIATION_STRING, "abcd"));
	ck_assert_uint_eq(maid.octets[CFM_MAID_LENGTH - 1], 'd');
	ck_assert(
		!cfm_maid_build(&maid, CFM_DOMAIN_STRING, forty, CFM_ASSOCIATION_STRING, "abcde"));
}

/* Each input is a block of its exact size, so that ASan sees a read past its end. */
START_TEST(damaged_pdus_harm_no_point)
{
	static const char *const seeds[] = {
		CCM_HEAD "02 00 01 01 04 00 01 07 00",
		LBM_HEAD "09 00 06 02 00 00 00 00 01 03 00 03 00 01 02 00",
		LTM_HEAD "07 00 08 00 00 02 00 00 00 00 01 00",
		LTR_HEAD "08 00 10 " ZEROS_8 ZEROS_8 "05 00 07 01 02 00 00 00 00 05 00",
	};
	struct cfm_point_config above = rig_place(MAC(1), NULL);
	uint8_t octets[256];

	above.level++;
	rig_mip(above);
	rig_configure(rig_mep(rig_place(MAC(1), NULL), 1, "blue", CFM_WIRE),
		      rig_settings(CFM_INTERVAL_100MS), "2", false);
	rig.whereabouts.other_port = true;

	for (int i = 0; i < 20000; i++) {
		size_t length = from_hex(seeds[i % array_size(seeds)], octets, sizeof(octets));
		uint8_t *exact;

		for (int flips = 0; flips < 3; flips++)
			octets[seeded_random() % length] = seeded_random() >> seeded_random() % 32;
		if (i % 3 == 0)
			length = 1 + seeded_random() % length;
		exact = memcpy(malloc(length), octets, length);
		rig_receive_octets(rig_frame(MAC(1), MAC(2), 0), exact, length);
		free(exact);
	}
	ck_assert_uint_gt(rig.engine.counters.malformed, 1000);
	ck_assert_uint_gt(rig.engine.counters.sent, 100);
}

void add_tests(TCase *tests)
{
	rig_add_fixture(tests);
	tcase_add_test(tests, ccm_layout);
	tcase_add_test(tests, lbm_layout);
	tcase_add_test(tests, linktrace_layouts);
	tcase_add_loop_test(tests, verdict, 0, array_size(verdicts));
	tcase_add_test(tests, mip_tlv_has_three_lengths);
	tcase_add_loop_test(tests, maid_formats, 0, array_size(maids));
	tcase_add_test(tests, maid_holds_44_characters);
	tcase_add_test(tests, damaged_pdus_harm_no_point);
}
