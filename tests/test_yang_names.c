// SPDX-License-Identifier: GPL-2.0-or-later
/* A reason or mode that the model lacks would be missing from the state and the notifications. */
#include "tests/support.h"

#include "lib/yang.h"

#include "lib/vpls_negotiate.h"

#define PSEUDOWIRE "/frr-etree:vpls/service/state/pseudowires/pseudowire"

static void assert_enumeration(const char *xpath, const char *(*name_of)(unsigned int),
			       unsigned int count)
{
	struct ly_ctx *ctx = yang_ctx_new_setup(true, false, false);
	const struct lysc_node_leaflist *node;

	ck_assert(ly_ctx_load_module(ctx, "frr-etree", NULL, NULL));
	node = (const void *)lys_find_path(ctx, NULL, xpath, false);
	ck_assert(node);
	ck_assert_uint_eq(LY_ARRAY_COUNT(((const struct lysc_type_enum *)node->type)->enums),
			  count);
	for (unsigned int i = 0; i < count; i++)
		ck_assert_msg(!lyd_value_validate(ctx, &node->node, name_of(i), strlen(name_of(i)),
						  NULL, NULL, NULL),
			      "%s lacks %s", xpath, name_of(i));
	ly_ctx_destroy(ctx);
}

START_TEST(the_model_has_every_reason_and_mode)
{
	assert_enumeration(PSEUDOWIRE "/reason", vpls_reason_name, VPLS_REASON_COUNT);
	assert_enumeration(PSEUDOWIRE "/mode", vpls_mode_name, VPLS_MODE_COUNT);
}

void add_tests(TCase *tests)
{
	tcase_add_test(tests, the_model_has_every_reason_and_mode);
}
