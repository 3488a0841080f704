// SPDX-License-Identifier: GPL-2.0-or-later
/* The negotiation table, always from both ends. */
#include "tests/support.h"

#include "lib/vpls_negotiate.h"

#define MAPS	   VPLS_MODE_BIT(VPLS_MODE_VLAN_MAPPING)
#define OPTIMIZED  VPLS_MODE_BIT(VPLS_MODE_OPTIMIZED)
#define COMPATIBLE VPLS_MODE_BIT(VPLS_MODE_COMPATIBLE)
#define DOWN(why)  VPLS_REASON_BIT(VPLS_##why)

static const struct vpls_conditions reachable = { .has_transport = true };

static struct vpls_pe plain_pe(const char *address)
{
	return (struct vpls_pe){
		.address = address_of(address),
		.mtu = 1500,
		.encapsulation = VPLS_ENCAPSULATION_VPLS,
	};
}

/* The leaf VLAN is the next after the root's. `flags` may hold P and V. */
static struct vpls_pe etree_pe(const char *address, uint16_t root_vlan, const char *flags)
{
	struct vpls_pe pe = plain_pe(address);

	pe.has_vlans = root_vlan;
	pe.vlans = (struct vpls_vlans){ root_vlan, root_vlan + 1 };
	pe.leaf_only = strchr(flags, 'P');
	pe.can_map = strchr(flags, 'V');
	return pe;
}

static uint32_t reasons(const struct vpls_pe *local, const struct vpls_pe *remote)
{
	return vpls_negotiate(local, remote, &reachable).reasons;
}

/* The low PE has the lower address and root VLAN 10. A root VLAN of 0 is plain VPLS, or raw. */
static const struct row {
	const char *low_flags, *high_flags;
	uint16_t high_vlan, wire_vlan;
	uint32_t low_modes, high_modes, reasons;
} table[] = {
	{ "", "", 10, 10 },
	{ "V", "", 10, 10 },
	{ "", "V", 10, 10 },
	{ "V", "V", 10, 10 },
	{ "V", "", 20, 20, MAPS, 0 },
	{ "", "V", 20, 10, 0, MAPS },
	{ "V", "V", 20, 20, MAPS, 0 },
	{ "", "", 20, .reasons = DOWN(VLAN_MAPPING_UNSUPPORTED) },

	{ "P", "", 10, 10, 0, OPTIMIZED },
	{ "", "P", 10, 10, OPTIMIZED, 0 },
	{ "PV", "", 20, 20, MAPS, OPTIMIZED },
	{ "P", "V", 20, 10, 0, MAPS | OPTIMIZED },
	{ "V", "P", 20, 20, MAPS | OPTIMIZED, 0 },
	{ "", "PV", 20, 10, OPTIMIZED, MAPS },
	{ "PV", "V", 20, 20, MAPS, OPTIMIZED },
	{ "V", "PV", 20, 20, MAPS | OPTIMIZED, 0 },
	{ "P", "", 20, .reasons = DOWN(VLAN_MAPPING_UNSUPPORTED) },

	{ "P", "P", 10, .reasons = DOWN(LEAF_TO_LEAF) },
	{ "PV", "PV", 20, .reasons = DOWN(LEAF_TO_LEAF) },
	{ "P", "P", 20, .reasons = DOWN(LEAF_TO_LEAF) | DOWN(VLAN_MAPPING_UNSUPPORTED) },

	{ "V", "", 0, 0, COMPATIBLE, 0 },
	{ "", "", 0, 0, COMPATIBLE, 0 },
	{ "PV", "", 0, 0, COMPATIBLE, 0 },
};

static void check_end(const struct row *row, const struct vpls_pe *local,
		      const struct vpls_pe *remote, uint32_t modes)
{
	struct vpls_agreement agreement = vpls_negotiate(local, remote, &reachable);

	ck_assert_uint_eq(agreement.reasons, row->reasons);
	if (row->reasons)
		return;
	ck_assert_uint_eq(agreement.modes, modes);
	ck_assert(!agreement.raw_is_leaf);
	ck_assert_int_eq(agreement.tagged, row->wire_vlan != 0);
	ck_assert_uint_eq(agreement.wire.root, row->wire_vlan);
	ck_assert_uint_eq(agreement.wire.leaf, row->wire_vlan ? row->wire_vlan + 1 : 0);
}

START_TEST(both_ends_follow_the_table)
{
	const struct row *row = &table[_i];
	struct vpls_pe low = etree_pe("192.0.2.1", 10, row->low_flags);
	struct vpls_pe high = etree_pe("192.0.2.2", row->high_vlan, row->high_flags);

	check_end(row, &low, &high, row->low_modes);
	check_end(row, &high, &low, row->high_modes);
}
END_TEST

START_TEST(addresses_compare_by_value_and_ipv4_is_lower)
{
	static const char *const ascending[] = { "192.0.2.9",	"192.0.2.200", "198.51.100.1",
						 "203.0.113.1", "2001:db8::2", "2001:db8::100" };

	for (size_t i = 1; i < array_size(ascending); i++) {
		struct vpls_pe low = etree_pe(ascending[i - 1], 10, "V");
		struct vpls_pe high = etree_pe(ascending[i], 20, "V");

		ck_assert_uint_eq(vpls_negotiate(&low, &high, &reachable).modes, MAPS);
		ck_assert_uint_eq(vpls_negotiate(&high, &low, &reachable).modes, 0);
	}
}
END_TEST

START_TEST(one_differing_vlan_is_enough_to_map)
{
	struct vpls_pe local = etree_pe("192.0.2.1", 10, "V"),
		       remote = etree_pe("192.0.2.2", 10, "");

	remote.vlans.leaf = 99;
	ck_assert_uint_eq(vpls_negotiate(&local, &remote, &reachable).modes, MAPS);
	remote.vlans = (struct vpls_vlans){ local.vlans.leaf, local.vlans.root };
	ck_assert_uint_eq(vpls_negotiate(&local, &remote, &reachable).modes, MAPS);
}
END_TEST

START_TEST(leaf_only_peer_without_vlans_is_raw_and_all_leaves)
{
	struct vpls_pe local = etree_pe("192.0.2.1", 10, "V"),
		       remote = etree_pe("192.0.2.2", 0, "P");
	struct vpls_agreement agreement = vpls_negotiate(&local, &remote, &reachable);

	ck_assert_uint_eq(agreement.reasons, 0);
	ck_assert_uint_eq(agreement.modes, COMPATIBLE | OPTIMIZED);
	ck_assert(!agreement.tagged && agreement.raw_is_leaf);

	local.leaf_only = true;
	ck_assert_uint_eq(reasons(&local, &remote), DOWN(LEAF_TO_LEAF));
}
END_TEST

START_TEST(fixed_vlans_go_on_the_wire_whatever_the_service_has)
{
	struct vpls_pe remote = etree_pe("192.0.2.1", 1, "");
	struct vpls_pe plain = plain_pe("192.0.2.2"), etree = etree_pe("192.0.2.2", 10, "V");

	remote.vlans_fixed = true;
	ck_assert_uint_eq(vpls_negotiate(&plain, &remote, &reachable).wire.root, 1);
	ck_assert_uint_eq(vpls_negotiate(&etree, &remote, &reachable).wire.root, 1);
	etree.can_map = false;
	ck_assert_uint_eq(reasons(&etree, &remote), DOWN(VLAN_MAPPING_UNSUPPORTED));
}
END_TEST

START_TEST(invalid_vlans_are_refused)
{
	static const struct vpls_vlans invalid[] = {
		{ 0, 1 }, { 1, 0 }, { 4095, 1 }, { 1, 4095 }, { 7, 7 }
	};
	struct vpls_pe local = etree_pe("192.0.2.1", 10, "V"),
		       remote = etree_pe("192.0.2.2", 10, "V");

	for (size_t i = 0; i < array_size(invalid); i++) {
		remote.vlans = invalid[i];
		ck_assert_uint_eq(reasons(&local, &remote), DOWN(INVALID_VLANS));
	}
	remote.vlans = (struct vpls_vlans){ 1, 4094 };
	ck_assert_uint_eq(reasons(&local, &remote), 0);
}
END_TEST

/* Indexed by what each end sets: neither, C, S alone, C and S. Y is sequenced, c has only the word.
 */
START_TEST(control_word_and_sequencing_follow_rfc_8614)
{
	static const char outcomes[4][5] = { "--!!", "-c!!", "!!!!", "!!!Y" };
	struct vpls_pe local = plain_pe("192.0.2.1"), remote = plain_pe("192.0.2.2");
	char outcome = outcomes[_i / 4][_i % 4];
	struct vpls_agreement agreement;

	local.control_word = _i / 4 & 1;
	local.sequencing = _i / 4 & 2;
	remote.control_word = _i & 1;
	remote.sequencing = _i & 2;
	agreement = vpls_negotiate(&local, &remote, &reachable);

	ck_assert_uint_eq(agreement.reasons, outcome == '!' ? DOWN(SEQUENCING_MISMATCH) : 0);
	ck_assert_int_eq(agreement.sequencing, outcome == 'Y');
	if (outcome != '!')
		ck_assert_int_eq(agreement.control_word, outcome != '-');
}
END_TEST

START_TEST(flow_labels_are_judged_in_each_direction)
{
	struct vpls_pe sender = plain_pe("192.0.2.1"), taker = plain_pe("192.0.2.2");

	sender.sends_flow_label = true;
	ck_assert(!vpls_negotiate(&sender, &taker, &reachable).send_flow_label);
	taker.takes_flow_label = true;
	ck_assert(vpls_negotiate(&sender, &taker, &reachable).send_flow_label);
	ck_assert(!vpls_negotiate(&taker, &sender, &reachable).send_flow_label);
}
END_TEST

START_TEST(mtu_must_match_unless_zero_or_ignored)
{
	const struct vpls_conditions lenient = { .has_transport = true, .ignore_mtu = true };
	struct vpls_pe local = plain_pe("192.0.2.1"), remote = plain_pe("192.0.2.2");

	remote.mtu = 9000;
	ck_assert_uint_eq(reasons(&local, &remote), DOWN(MTU_MISMATCH));
	ck_assert_uint_eq(reasons(&remote, &local), DOWN(MTU_MISMATCH));
	ck_assert_uint_eq(vpls_negotiate(&local, &remote, &lenient).reasons, 0);
	remote.mtu = 0;
	ck_assert_uint_eq(reasons(&local, &remote), 0);
}
END_TEST

START_TEST(encapsulation_must_fit_the_wire)
{
	struct vpls_pe local = etree_pe("192.0.2.1", 10, "");
	struct vpls_pe raw = plain_pe("192.0.2.2"), tagged = etree_pe("192.0.2.2", 10, "");

	for (int type = 0; type <= UINT8_MAX; type++) {
		raw.encapsulation = tagged.encapsulation = type;
		ck_assert_uint_eq(reasons(&local, &raw),
				  type == 19 || type == 5 ? 0 : DOWN(ENCAPSULATION_MISMATCH));
		ck_assert_uint_eq(reasons(&local, &tagged),
				  type == 19 || type == 4 ? 0 : DOWN(ENCAPSULATION_MISMATCH));
	}
}
END_TEST

START_TEST(every_cause_is_listed)
{
	const struct vpls_conditions cut_off = { .reasons = DOWN(STANDBY) };
	struct vpls_pe local = etree_pe("192.0.2.1", 10, "P"),
		       remote = etree_pe("192.0.2.2", 10, "P");

	remote.mtu = 9000;
	remote.down = true;
	ck_assert_uint_eq(vpls_negotiate(&local, &remote, &cut_off).reasons,
			  DOWN(STANDBY) | DOWN(NO_TRANSPORT) | DOWN(LEAF_TO_LEAF) |
				  DOWN(MTU_MISMATCH) | DOWN(REMOTE_DOWN));
	for (enum vpls_reason reason = 0; reason < VPLS_REASON_COUNT; reason++)
		ck_assert_ptr_nonnull(vpls_reason_name(reason));
}
END_TEST

static struct vpls_pe random_pe(const char *address, const char *other_address)
{
	static const char *const flags[] = { "", "P", "V", "PV" };
	uint16_t vlan = seeded_random() % 3;
	struct vpls_pe pe = etree_pe(seeded_random() % 2 ? address : other_address, vlan,
				     vlan ? flags[seeded_random() % 4] : "");

	pe.control_word = seeded_random() % 2;
	return pe;
}

static bool same_wire(struct vpls_agreement a, struct vpls_agreement b)
{
	return a.tagged == b.tagged && a.control_word == b.control_word &&
	       a.wire.root == b.wire.root && a.wire.leaf == b.wire.leaf;
}

/* Whenever a change makes the ends read the wire differently for a while, it retires the labels. */
START_TEST(ends_agree_and_a_new_meaning_is_noticed)
{
	int changes = 0;

	for (int i = 0; i < 20000; i++) {
		struct vpls_pe before = random_pe("192.0.2.1", "192.0.2.3");
		struct vpls_pe after = random_pe("192.0.2.1", "192.0.2.3");
		struct vpls_pe peer = random_pe("192.0.2.2", "2001:db8::2");
		struct vpls_agreement ours = vpls_negotiate(&after, &peer, &reachable);
		struct vpls_agreement theirs = vpls_negotiate(&peer, &after, &reachable);
		struct vpls_agreement stale = vpls_negotiate(&peer, &before, &reachable);

		ck_assert_uint_eq(ours.reasons, theirs.reasons);
		if (ours.reasons)
			continue;
		ck_assert(same_wire(ours, theirs));
		ck_assert(!(ours.modes & theirs.modes & MAPS));
		if (!stale.reasons && !same_wire(ours, stale)) {
			ck_assert(vpls_meaning_changed(&before, &after));
			changes++;
		}
	}
	ck_assert_int_gt(changes, 1000);
}
END_TEST

/* Against the reading that the peer really has, when it negotiates with the former advert. */
START_TEST(a_former_advert_leaks_exactly_where_a_leaf_would_be_read_as_a_root)
{
	int leaks = 0;

	for (int i = 0; i < 50000; i++) {
		struct vpls_pe before = random_pe("192.0.2.1", "192.0.2.3");
		struct vpls_pe after = random_pe("192.0.2.1", "192.0.2.3");
		struct vpls_pe peer = random_pe("192.0.2.2", "2001:db8::2");
		struct vpls_agreement ours = vpls_negotiate(&after, &peer, &reachable);
		struct vpls_agreement stale = vpls_negotiate(&peer, &before, &reachable);
		bool as_root = !stale.tagged || stale.wire.root == ours.wire.leaf ||
			       stale.control_word != ours.control_word;

		if (ours.reasons || stale.reasons || !after.has_vlans)
			continue;
		ck_assert(!vpls_former_advert_leaks(&peer, &after, &ours));
		ck_assert_int_eq(vpls_former_advert_leaks(&peer, &before, &ours),
				 peer.has_vlans && as_root);
		leaks += peer.has_vlans && as_root;
	}
	ck_assert_int_gt(leaks, 500);
}
END_TEST

START_TEST(a_label_from_a_tagged_ldp_mapping_is_never_read_raw)
{
	struct vpls_pe plain = plain_pe("192.0.2.1"), local = etree_pe("192.0.2.1", 10, "V");
	struct vpls_pe peer = etree_pe("192.0.2.2", 10, "V");
	struct vpls_agreement ours = vpls_negotiate(&local, &peer, &reachable);

	ck_assert(vpls_former_advert_leaks(&peer, &plain, &ours));
	peer.encapsulation = VPLS_ENCAPSULATION_TAGGED;
	ck_assert(!vpls_former_advert_leaks(&peer, &plain, &ours));
}
END_TEST

START_TEST(only_crossed_vlans_that_both_can_map_rest_on_the_addresses)
{
	struct vpls_pe low = etree_pe("192.0.2.1", 10, "V");

	for (uint16_t root = 8; root <= 12; root++) {
		struct vpls_pe able = etree_pe("192.0.2.2", root, "V");
		struct vpls_pe unable = etree_pe("192.0.2.2", root, "");

		ck_assert_int_eq(vpls_isolation_rests_on_addresses(&low, &able),
				 root == 9 || root == 11);
		ck_assert(!vpls_isolation_rests_on_addresses(&low, &unable));
	}
}
END_TEST

START_TEST(roles_and_mtu_keep_the_meaning)
{
	struct vpls_pe before = etree_pe("192.0.2.1", 10, "V"),
		       after = etree_pe("192.0.2.1", 10, "PV");

	after.mtu = 9000;
	after.down = true;
	ck_assert(!vpls_meaning_changed(&before, &after));
}
END_TEST

void add_tests(TCase *tests)
{
	tcase_add_loop_test(tests, both_ends_follow_the_table, 0, array_size(table));
	tcase_add_test(tests, addresses_compare_by_value_and_ipv4_is_lower);
	tcase_add_test(tests, one_differing_vlan_is_enough_to_map);
	tcase_add_test(tests, leaf_only_peer_without_vlans_is_raw_and_all_leaves);
	tcase_add_test(tests, fixed_vlans_go_on_the_wire_whatever_the_service_has);
	tcase_add_test(tests, invalid_vlans_are_refused);
	tcase_add_loop_test(tests, control_word_and_sequencing_follow_rfc_8614, 0, 16);
	tcase_add_test(tests, flow_labels_are_judged_in_each_direction);
	tcase_add_test(tests, mtu_must_match_unless_zero_or_ignored);
	tcase_add_test(tests, encapsulation_must_fit_the_wire);
	tcase_add_test(tests, every_cause_is_listed);
	tcase_add_test(tests, ends_agree_and_a_new_meaning_is_noticed);
	tcase_add_test(tests, a_former_advert_leaks_exactly_where_a_leaf_would_be_read_as_a_root);
	tcase_add_test(tests, a_label_from_a_tagged_ldp_mapping_is_never_read_raw);
	tcase_add_test(tests, only_crossed_vlans_that_both_can_map_rest_on_the_addresses);
	tcase_add_test(tests, roles_and_mtu_keep_the_meaning);
}
