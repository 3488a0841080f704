// SPDX-License-Identifier: GPL-2.0-or-later
#include "tests/support.h"

#include "lib/vpls_ldp.h"

#define REASON(name) VPLS_REASON_BIT(VPLS_##name)
#define TAGGED	     PW_TYPE_ETHERNET_TAGGED
#define RAW	     PW_TYPE_ETHERNET

/* A PE, with as much of ldpd as it takes to pass its orders to the other. */
struct end {
	struct vpls_pe service;
	uint16_t pw_type;
	struct l2vpn_zapi_pw pw;
	struct l2vpn_zapi_order order;
	struct vpls_agreement agreement;
};

static const struct vpls_pe plain = {};

static struct vpls_pe etree(uint16_t root, bool can_map, bool leaf_only)
{
	return (struct vpls_pe){ .has_vlans = true,
				 .vlans = { root, root + 1 },
				 .can_map = can_map,
				 .leaf_only = leaf_only };
}

static struct end new_end(struct vpls_pe service, const char *own, const char *peer)
{
	return (struct end){ .service = service,
			     .pw_type = RAW,
			     .pw = { .local_lsr_id = address_of(own).ipaddr_v4,
				     .lsr_id = address_of(peer).ipaddr_v4,
				     .session_up = true,
				     .status_tlv = true,
				     .local = { .mtu = 1500 } } };
}

static void decide(struct end *end)
{
	struct vpls_ldp_ends ends = vpls_ldp_ends(&end->service, end->pw_type, &end->pw);
	struct vpls_conditions conditions = { .has_transport = true, .reasons = ends.reasons };

	end->agreement = vpls_negotiate(&ends.local, &ends.remote, &conditions);
	vpls_ldp_order(&ends, &end->pw, end->agreement.reasons, &end->order);
}

static void advertise(struct end *end)
{
	end->pw.local.label = 16;
	end->pw.local.pw_type = end->order.pw_type;
	end->pw.local.has_etree = end->order.has_etree;
	end->pw.local.etree = end->order.etree;
	end->pw.local.status = end->order.status;
}

static void hear(struct end *end, const struct end *peer)
{
	end->pw.local.release_code = peer->order.release_code;
	end->pw.local.released = peer->order.release_code;
	end->pw.remote = peer->pw.local;
	end->pw.remote.released = end->order.release_code;
	if (end->pw.remote.released || end->pw.remote.pw_type != end->pw.local.pw_type)
		end->pw.remote.label = 0;
}

static void converge(struct end *a, struct end *b)
{
	for (int round = 0; round < 6; round++) {
		decide(a);
		decide(b);
		advertise(a);
		advertise(b);
		hear(a, b);
		hear(b, a);
	}
}

static void connect_ends(struct end *low, struct vpls_pe first, struct end *high,
			 struct vpls_pe second)
{
	/* In network byte order, these two would sort the other way. */
	*low = new_end(first, "192.0.2.200", "198.51.100.1");
	*high = new_end(second, "198.51.100.1", "192.0.2.200");
	converge(low, high);
}

static bool maps(const struct end *end)
{
	return end->agreement.modes & VPLS_MODE_BIT(VPLS_MODE_VLAN_MAPPING);
}

START_TEST(whole_table)
{
	bool differ = _i & 1, low_can = _i & 2, high_can = _i & 4, low_p = _i & 8, high_p = _i & 16;
	uint32_t code = low_p && high_p ? S_ETREE_LEAVES : 0;
	struct end low, high;

	if (differ && !low_can && !high_can)
		code = S_ETREE_NO_MAP;
	connect_ends(&low, etree(100, low_can, low_p), &high,
		     etree(differ ? 300 : 100, high_can, high_p));

	ck_assert(low.order.pw_type == TAGGED && high.order.pw_type == TAGGED);
	ck_assert(low.order.release_code == code && high.order.release_code == code);
	ck_assert(low.order.forwarding == !code && high.order.forwarding == !code);
	ck_assert_uint_eq(low.order.etree.flags, (low_p ? 2 : 0) | (low_can ? 1 : 0));
	ck_assert_uint_eq(low.agreement.reasons, high.agreement.reasons);
	ck_assert(maps(&low) == (differ && low_can));
	ck_assert(maps(&high) == (differ && high_can && !low_can));
	ck_assert(code || low.agreement.wire.leaf == high.agreement.wire.leaf);
}
END_TEST

START_TEST(falls_back_to_raw_and_returns)
{
	struct end low, high;

	connect_ends(&low, etree(100, true, true), &high, plain);
	ck_assert(low.order.pw_type == RAW && low.order.has_etree && !high.order.has_etree);
	ck_assert(low.order.forwarding && high.order.forwarding);
	ck_assert(!low.agreement.tagged && !high.agreement.tagged);
	ck_assert_uint_eq(low.agreement.modes, VPLS_MODE_BIT(VPLS_MODE_COMPATIBLE));

	high.service = etree(100, true, false);
	converge(&low, &high);
	ck_assert(low.order.pw_type == TAGGED && low.order.forwarding && high.order.forwarding);
}
END_TEST

START_TEST(stays_raw_for_as_long_as_the_session)
{
	struct end low, high;

	connect_ends(&low, etree(100, true, false), &high, plain);
	low.pw.remote = (struct l2vpn_zapi_mapping){};
	decide(&low);
	ck_assert_uint_eq(low.order.pw_type, RAW);
	ck_assert_uint_eq(low.agreement.reasons, REASON(NO_REMOTE_LABEL));

	low.pw.session_up = false;
	decide(&low);
	ck_assert_uint_eq(low.order.pw_type, TAGGED);
}
END_TEST

START_TEST(delimiting_tag_is_for_plain_services_only)
{
	struct end low, high;

	connect_ends(&low, plain, &high, plain);
	high.pw_type = TAGGED;
	converge(&low, &high);
	ck_assert(low.agreement.reasons & high.agreement.reasons & REASON(ENCAPSULATION_MISMATCH));

	low.pw_type = TAGGED;
	converge(&low, &high);
	ck_assert(low.order.forwarding && low.agreement.tagged && low.agreement.any_tag);

	low.service = etree(100, true, false);
	converge(&low, &high);
	ck_assert(low.agreement.reasons & REASON(ENCAPSULATION_MISMATCH));
	ck_assert_uint_eq(low.order.pw_type, RAW);
	ck_assert(!high.order.forwarding);
}
END_TEST

START_TEST(down_until_ldpd_has_the_new_parameters)
{
	const struct vpls_pe changes[] = { etree(300, true, false), etree(100, false, false),
					   etree(100, true, true), plain };
	struct end low, high;

	connect_ends(&low, etree(100, true, false), &high, etree(100, true, false));
	low.service = changes[_i];
	decide(&low);
	ck_assert(low.agreement.reasons & REASON(HOLD_DOWN));
}
END_TEST

static const struct {
	uint32_t reasons;
	uint32_t with_tlv;
	uint32_t without_tlv;
} statuses[] = {
	{ 0, 0, 0 },
	{ REASON(REMOTE_DOWN) | REASON(NO_REMOTE_LABEL) | REASON(LABEL_RELEASED), 0, 0 },
	{ REASON(DATAPLANE_FAILED), 0x01, 0x01 },
	{ REASON(LOCAL_DOWN) | REASON(REMOTE_DOWN), 0x06, 0x06 },
	{ REASON(NO_TRANSPORT), 0x10, 0x10 },
	{ REASON(NO_TRANSPORT) | REASON(HOLD_DOWN), 0x11, 0x11 },
	{ REASON(MTU_MISMATCH), 0x01, 0 },
	{ REASON(CONTROL_WORD_MISMATCH), 0x01, 0 },
	{ REASON(REMOTE_STANDBY), 0, 0 },
	{ REASON(NO_TRANSPORT) | REASON(ADDRESS_FAMILY_MISMATCH), 0x10, 0x10 },
};

START_TEST(status_tells_of_local_faults)
{
	const struct vpls_ldp_ends ends = {};
	struct l2vpn_zapi_pw pw = { .status_tlv = true };
	struct l2vpn_zapi_order order;

	vpls_ldp_order(&ends, &pw, statuses[_i].reasons, &order);
	ck_assert_uint_eq(order.status, statuses[_i].with_tlv);
	pw.status_tlv = false;
	vpls_ldp_order(&ends, &pw, statuses[_i].reasons, &order);
	ck_assert_uint_eq(order.status, statuses[_i].without_tlv);
}
END_TEST

START_TEST(every_status_bit_has_a_name)
{
	char text[VPLS_LDP_STATUS_NAMES_SIZE];

	ck_assert_str_eq(vpls_ldp_status_names(0x80, text), "unknown bits");
	ck_assert_str_eq(vpls_ldp_status_names(UINT32_MAX, text),
			 "not forwarding, circuit receive fault, circuit transmit fault, "
			 "PSN receive fault, PSN transmit fault, standby, request switchover, "
			 "unknown bits");
}
END_TEST

/* As with transport udp over an IPv4 route, beside an LDP that has only IPv6. */
START_TEST(another_family_alone_is_no_reason)
{
	struct end low, high;

	connect_ends(&low, plain, &high, plain);
	low.pw.other_family = true;
	decide(&low);
	ck_assert_uint_eq(low.agreement.reasons, 0);

	low.pw.session_up = false;
	decide(&low);
	ck_assert_uint_eq(low.agreement.reasons,
			  REASON(NO_SESSION) | REASON(ADDRESS_FAMILY_MISMATCH));
}
END_TEST

void add_tests(TCase *tests)
{
	tcase_add_test(tests, every_status_bit_has_a_name);
	tcase_add_test(tests, another_family_alone_is_no_reason);
	tcase_add_loop_test(tests, whole_table, 0, 32);
	tcase_add_test(tests, falls_back_to_raw_and_returns);
	tcase_add_test(tests, stays_raw_for_as_long_as_the_session);
	tcase_add_test(tests, delimiting_tag_is_for_plain_services_only);
	tcase_add_loop_test(tests, down_until_ldpd_has_the_new_parameters, 0, 4);
	tcase_add_loop_test(tests, status_tells_of_local_faults, 0, array_size(statuses));
}
