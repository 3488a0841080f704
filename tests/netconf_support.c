// SPDX-License-Identifier: GPL-2.0-or-later
#include "tests/netconf_support.h"

static const char model[] =
	"module m { yang-version 1.1; namespace 'urn:m'; prefix m;"
	"  identity colour; identity red { base colour; }"
	"  container top {"
	"    leaf size { type uint8 { range 1..9 { error-app-tag too-large; } } default 5; }"
	"    leaf colour { type identityref { base colour; } }"
	"    leaf-list tag { type string; }"
	"    container box { leaf a { type string; } leaf b { type string; } }"
	"    container switch { presence on; leaf a { type string; } }"
	"    choice side { leaf left { type empty; } container right { leaf a { type string; } } }"
	"    list item { key name; leaf name { type string; }"
	"      leaf a { type string; } leaf b { type uint8; }"
	"      container state { config false; leaf up { type boolean; }"
	"        list peer { key id; leaf id { type uint8; } leaf seen { type uint8; } } }"
	"      action poke { input { leaf times { type uint8; } } } }"
	"    list pair { key 'x y'; leaf x { type uint8; } leaf y { type uint8; } } }"
	"  rpc reset { input { leaf name { type string; } anyxml extra; } } }";

struct ly_ctx *test_ctx;

static void load_model(void)
{
	ly_log_options(LY_LOSTORE);
	ck_assert(!ly_ctx_new(NULL, LY_CTX_NO_YANGLIBRARY | LY_CTX_DISABLE_SEARCHDIRS, &test_ctx));
	ck_assert(!lys_parse_mem(test_ctx, model, LYS_IN_YANG, NULL));
}

static void unload_model(void)
{
	ly_ctx_destroy(test_ctx);
	xml_terminate();
}

void add_model_fixture(TCase *tests)
{
	tcase_add_checked_fixture(tests, load_model, unload_model);
}

struct lyd_node *element_of(const char *xml)
{
	struct rpc_error error = {};
	struct lyd_node *element = xml_parse(xml, strlen(xml), &error);

	ck_assert_msg(element, "%s: %s", xml, error.message);
	return element;
}

static char *in_top(const char *content)
{
	return *content ? darr_sprintf("<top xmlns=\"urn:m\">%s</top>", content) : darr_strdup("");
}

struct lyd_node *tree_of(const char *content)
{
	char *xml = in_top(content);
	struct lyd_node *tree = NULL;

	ck_assert_msg(!lyd_parse_data_mem(test_ctx, xml, LYD_XML, LYD_PARSE_ONLY | LYD_PARSE_STRICT,
					  0, &tree),
		      "%s", xml);
	darr_free(xml);
	return tree;
}

void assert_tree(const struct lyd_node *tree, const char *content)
{
	char *expected = in_top(content), *actual = NULL;

	xml_append_tree(&actual, tree, LYD_PRINT_WD_EXPLICIT);
	ck_assert_str_eq(actual, expected);
	darr_free(expected);
	darr_free(actual);
}
