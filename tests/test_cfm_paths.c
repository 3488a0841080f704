// SPDX-License-Identifier: GPL-2.0-or-later
/* The rules for PBB-TE paths. */
#include "tests/cfm_rig.h"

/* The last octets of the addresses. A is the root of the tree, and TREE its group. */
enum {
	NOBODY,
	A,
	B,
	C,
	MIP,
	STRANGER,
	TREE = 0x80,
	OTHER_GROUP
};

static struct ethaddr address(int name)
{
	return name >= TREE ? GROUP(name) : MAC(name);
}

struct esp {
	int destination, source;
	uint16_t vlan;
};

static const struct esp a_and_b[] = { { B, A, 101 }, { A, B, 102 }, {} };
/* Towards A it has the same VID and destination as the service above. */
static const struct esp a_and_c[] = { { C, A, 101 }, { A, C, 102 }, {} };
static const struct esp tree[] = { { TREE, A, 200 }, { A, B, 201 }, { A, C, 202 }, {} };

static struct cfm_path *paths_of(const struct esp *esps)
{
	struct cfm_path *paths = NULL;

	for (; esps->vlan; esps++)
		*darr_append(paths) = (struct cfm_path){
			address(esps->destination),
			address(esps->source),
			esps->vlan,
		};
	return paths;
}

/* A MIP, or a MEP whose id is its name. */
static struct cfm_point *point_at(int name, const struct esp *esps, const char *members)
{
	struct cfm_point_config place = rig_place(address(name), paths_of(esps));
	struct cfm_mep *mep = name == MIP ? NULL : rig_mep(place, name, "blue", CFM_WIRE);
	struct cfm_point *point = name == MIP ? rig_mip(place) : mep ? &mep->point : NULL;

	if (mep)
		rig_configure(mep, rig_settings(CFM_INTERVAL_100MS), members, false);
	darr_free(place.paths);
	return point;
}

static struct cfm_frame frame_on(struct esp esp)
{
	return rig_frame(address(esp.destination), address(esp.source), esp.vlan);
}

static void assert_sent_on(const struct sent *sent, struct esp esp)
{
	assert_mac(sent->frame.destination, address(esp.destination));
	assert_mac(sent->frame.source, address(esp.source));
	ck_assert_uint_eq(sent->frame.place.vlan, esp.vlan);
}

static const struct {
	struct esp esps[4];
	enum cfm_shape shape;
} shapes[] = {
	{ { { B, A, 1 }, { A, B, 1 } }, CFM_SHAPE_POINT_TO_POINT },
	{ { { B, A, 1 }, { A, B, 2 } }, CFM_SHAPE_POINT_TO_POINT },
	{ { { A, B, 2 }, { TREE, A, 1 } }, CFM_SHAPE_POINT_TO_MULTIPOINT },
	{ { { TREE, A, 1 }, { A, B, 2 }, { A, C, 2 } }, CFM_SHAPE_POINT_TO_MULTIPOINT },
	{ { { B, A, 1 } }, CFM_SHAPE_INCOMPLETE },
	{ { { B, A, 1 }, { C, B, 1 } }, CFM_SHAPE_INCOMPLETE },
	{ { { B, A, 1 }, { A, B, 1 }, { A, C, 1 } }, CFM_SHAPE_INCOMPLETE },
	{ { { TREE, A, 1 }, { OTHER_GROUP, B, 1 } }, CFM_SHAPE_INCOMPLETE },
	{ { { TREE, A, 1 }, { A, B, 2 }, { A, B, 3 } }, CFM_SHAPE_INCOMPLETE },
	{ { { TREE, A, 1 }, { C, B, 2 } }, CFM_SHAPE_INCOMPLETE },
};

START_TEST(shape)
{
	struct cfm_path *paths = paths_of(shapes[_i].esps);

	ck_assert_uint_eq(cfm_paths_shape(paths), shapes[_i].shape);
	darr_free(paths);
}

static const struct {
	const struct esp *service;
	int mep;
	struct esp own;
} senders[] = {
	{ a_and_b, A, { B, A, 101 } },
	{ a_and_b, B, { A, B, 102 } },
	{ tree, A, { TREE, A, 200 } },
	{ tree, C, { A, C, 202 } },
};

START_TEST(messages_take_the_path_whose_source_the_mep_is)
{
	struct cfm_mep *mep = point_at(senders[_i].mep, senders[_i].service, "")->mep;
	struct cfm_loopback_request loopback = { address(MIP), 1, 20, MS, MS };
	struct cfm_linktrace_request linktrace = { address(MIP), 64, MS };

	ck_assert_uint_eq(cfm_mep_path(mep)->vlan, senders[_i].own.vlan);
	rig_run(0);
	cfm_linktrace_start(mep, &linktrace);
	cfm_loopback_start(mep, &loopback);
	for (size_t i = 0; i < 3; i++)
		assert_sent_on(rig_sent(i), senders[_i].own);

	ck_assert_uint_eq(rig_sent(0)->octets[8], CFM_TLV_PBB_TE_MIP);
	assert_mac(rig_sent(0)->pdu.target, address(MIP));
}

START_TEST(services_that_share_a_vid_and_a_destination_stay_apart)
{
	struct cfm_mep *to_b = point_at(A, a_and_b, "2")->mep,
		       *to_c = point_at(A, a_and_c, "2")->mep;
	struct cfm_pdu ccm = rig_ccm(2, "blue", CFM_INTERVAL_100MS);

	for (int i = 0; i < 5; i++) {
		rig_receive(frame_on(a_and_c[1]), ccm);
		rig_run(100 * MS);
	}
	ck_assert_uint_eq(to_c->continuity.defects, 0);
	ck_assert_uint_eq(to_b->continuity.defects, CFM_DEFECT_BIT(CFM_DEFECT_REMOTE_CCM));
	ck_assert_ptr_null(point_at(A, a_and_b, ""));
}

START_TEST(a_frame_of_no_mep_is_a_cross_connect)
{
	static const struct esp strays[] = { { A, STRANGER, 102 }, { A, B, 101 }, { B, A, 101 } };
	struct cfm_mep *to_b = point_at(A, a_and_b, "")->mep, *to_c = point_at(A, a_and_c, "")->mep;
	struct cfm_pdu pdu = rig_ccm(2, "blue", CFM_INTERVAL_100MS);

	pdu.opcode = _i % 2 ? CFM_LBM : CFM_CCM;
	ck_assert_uint_eq(rig_receive(frame_on(strays[_i / 2]), pdu), 0);
	ck_assert_uint_eq(to_b->continuity.cross_connect.cause, CFM_CAUSE_PATH);
	rig_run(350 * MS - 1);
	ck_assert_uint_eq(to_b->continuity.defects, CFM_DEFECT_BIT(CFM_DEFECT_CROSS_CONNECT));
	ck_assert_uint_eq(to_c->continuity.defects, CFM_DEFECT_BIT(CFM_DEFECT_CROSS_CONNECT));
	rig_run(1);
	ck_assert_uint_eq(to_b->continuity.defects | to_c->continuity.defects, 0);
}

START_TEST(a_mip_passes_on_what_is_not_its_own)
{
	static const struct esp others[] = { { A, C, 102 }, { C, A, 101 } };
	struct cfm_pdu pdu = { .level = RIG_LEVEL, .ttl = 9, .has_mip_tlv = true };

	pdu.opcode = _i % 2 ? CFM_LBM : CFM_LTM;
	pdu.target = address(MIP);
	point_at(MIP, a_and_b, NULL);
	ck_assert_uint_eq(rig_receive(frame_on(others[_i / 2]), pdu), 1);
	assert_sent_on(rig_sent(0), others[_i / 2]);
	ck_assert_uint_eq(rig_sent(0)->frame.side, CFM_BRIDGE);
	ck_assert_uint_eq(rig_sent(0)->pdu.opcode, pdu.opcode);
	ck_assert_uint_eq(rig_sent(0)->pdu.ttl, _i % 2 ? 0 : 9);
}

static const struct {
	const char *what;
	const struct esp *service;
	int receiver;
	struct esp lbm;
	int named;
	/* No VID for no answer. */
	struct esp lbr;
} loopbacks[] = {
	{ "a MEP", a_and_b, B, { B, A, 101 }, B, { A, B, 102 } },
	{ "a MEP needs no TLV", a_and_b, B, { B, A, 101 }, NOBODY, { A, B, 102 } },
	{ "a MIP", a_and_b, MIP, { B, A, 101 }, MIP, { A, B, 102 } },
	{ "a MIP, backwards", a_and_b, MIP, { A, B, 102 }, MIP, { B, A, 101 } },
	{ "a MIP at its own address", a_and_b, MIP, { MIP, A, 101 }, MIP, { A, B, 102 } },
	{ "a leaf, by name", tree, C, { TREE, A, 200 }, C, { A, C, 202 } },
	{ "every leaf", tree, B, { TREE, A, 200 }, TREE, { A, B, 201 } },
	{ "the root", tree, A, { A, C, 202 }, A, { C, A, 200 } },
	{ "a MIP, from a leaf", tree, MIP, { A, B, 201 }, MIP, { B, A, 200 } },
	{ "a stranger's address at a MEP", a_and_b, B, { STRANGER, A, 101 }, B },
	{ "a stranger's address at a MIP", a_and_b, MIP, { STRANGER, A, 101 }, MIP },
	{ "a group source at a MEP", a_and_b, B, { B, TREE, 101 }, B },
	{ "a group source at a MIP", a_and_b, MIP, { B, TREE, 101 }, MIP },
	{ "another point named at a MEP", a_and_b, B, { B, A, 101 }, MIP },
	{ "another point named at a MIP", a_and_b, MIP, { B, A, 101 }, B },
	{ "another leaf named", tree, B, { TREE, A, 200 }, C },
	{ "the leaves named at the root", tree, A, { A, B, 201 }, TREE },
	{ "the leaves named at a MIP", tree, MIP, { A, B, 201 }, TREE },
	{ "the leaves named where there are none", a_and_b, B, { B, A, 101 }, TREE },
	{ "a group destination at a MIP", tree, MIP, { TREE, A, 200 }, MIP },
	{ "no TLV at a MIP", a_and_b, MIP, { MIP, A, 101 }, NOBODY },
	{ "another leaf's frame", tree, B, { A, C, 201 }, B },
};

START_TEST(loopback)
{
	struct cfm_pdu lbm = {
		.level = RIG_LEVEL,
		.opcode = CFM_LBM,
		.has_mip_tlv = loopbacks[_i].named != NOBODY,
		.target = address(loopbacks[_i].named),
		.data_length = 9,
	};
	uint8_t octets[CFM_PDU_MAX];
	size_t length = cfm_pdu_build(&lbm, octets);
	bool answered;

	point_at(loopbacks[_i].receiver, loopbacks[_i].service, "");
	answered = rig_receive(frame_on(loopbacks[_i].lbm), lbm) &&
		   rig_sent(0)->pdu.opcode == CFM_LBR;
	ck_assert_msg(answered == (loopbacks[_i].lbr.vlan != 0), "%s", loopbacks[_i].what);
	if (answered) {
		octets[1] = CFM_LBR;
		assert_sent_on(rig_sent(0), loopbacks[_i].lbr);
		ck_assert_mem_eq(rig_sent(0)->octets, octets, length);
	}
}

static struct cfm_pdu ltm_from_a(int target)
{
	return (struct cfm_pdu){
		.level = RIG_LEVEL,
		.opcode = CFM_LTM,
		.ttl = 64,
		.origin = address(A),
		.target = address(target),
	};
}

START_TEST(a_mip_relays_an_ltm_on_its_path)
{
	const struct esp *service = _i ? tree : a_and_b;
	struct cfm_frame frame = frame_on(service[0]);

	frame.drop_eligible = true;
	frame.priority = 6;
	point_at(MIP, service, NULL);
	ck_assert_uint_eq(rig_receive(frame, ltm_from_a(_i ? C : B)), 0);
	assert_mac(rig.located, frame.destination);
	ck_assert(rig.located_on_path);

	rig.whereabouts.other_port = true;
	ck_assert_uint_eq(rig_receive(frame, ltm_from_a(_i ? C : B)), 2);
	assert_sent_on(rig_sent(1), service[_i ? 2 : 1]);
	assert_mac(rig_sent(1)->pdu.ingress.mac, address(MIP));
	assert_sent_on(rig_sent(0), service[0]);
	ck_assert_uint_eq(rig_sent(0)->pdu.ttl, 63);
	ck_assert_uint_eq(rig_sent(0)->frame.priority, 6);
	ck_assert(!rig_sent(0)->frame.drop_eligible);
}

START_TEST(a_leaf_answers_an_ltm_for_itself_or_for_all)
{
	point_at(B, tree, "");
	rig.whereabouts.other_port = true;
	ck_assert_uint_eq(rig_receive(frame_on(tree[0]), ltm_from_a(C)), 0);
	ck_assert_uint_eq(rig_receive(frame_on(tree[0]), ltm_from_a(B)), 1);
	ck_assert_uint_eq(rig_receive(frame_on(tree[0]), ltm_from_a(TREE)), 1);
	assert_sent_on(rig_sent(0), tree[1]);
	ck_assert_uint_eq(rig_sent(0)->pdu.relay_action, CFM_RELAY_HIT);
}

START_TEST(a_leaf_sits_only_in_its_own_vids)
{
	struct cfm_point_config service = rig_place(address(B), NULL);

	point_at(B, tree, "");
	ck_assert(rig.policies[200].on_paths && rig.policies[201].on_paths);
	ck_assert_uint_eq(rig.policies[200].stopped_levels, 0);
	ck_assert_uint_eq(rig.policies[202].budget, 0);

	service.place.vlan = 200;
	service.level++;
	ck_assert_ptr_null(rig_mep(service, 1, "red", CFM_WIRE));
}

void add_tests(TCase *tests)
{
	rig_add_fixture(tests);
	tcase_add_loop_test(tests, shape, 0, array_size(shapes));
	tcase_add_loop_test(tests, messages_take_the_path_whose_source_the_mep_is, 0,
			    array_size(senders));
	tcase_add_test(tests, services_that_share_a_vid_and_a_destination_stay_apart);
	tcase_add_loop_test(tests, a_frame_of_no_mep_is_a_cross_connect, 0, 6);
	tcase_add_loop_test(tests, a_mip_passes_on_what_is_not_its_own, 0, 4);
	tcase_add_loop_test(tests, loopback, 0, array_size(loopbacks));
	tcase_add_loop_test(tests, a_mip_relays_an_ltm_on_its_path, 0, 2);
	tcase_add_test(tests, a_leaf_answers_an_ltm_for_itself_or_for_all);
	tcase_add_test(tests, a_leaf_sits_only_in_its_own_vids);
}
