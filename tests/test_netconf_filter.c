// SPDX-License-Identifier: GPL-2.0-or-later
#include "tests/netconf_support.h"

#include "netconf/filter.h"
#include "netconf/scope.h"

#define LEAVES	"<size>3</size><tag>a</tag><tag>b</tag>"
#define P_STATE "<state><up>true</up><peer><id>1</id><seen>7</seen></peer></state>"
#define P	"<item><name>p</name><a>x</a><b>1</b>" P_STATE "</item>"
#define Q	"<item><name>q'|&lt;</name><a>m:y</a><b>1</b></item>"
#define ALL	LEAVES P Q

#define SUBTREE(content) "<filter><top xmlns='urn:m'>" content "</top></filter>"
#define XPATH(select)	 "<filter xmlns:t='urn:m' type='xpath' select=\"" select "\"/>"
#define EVERYTHING	 "/ietf-yang-schema-mount:schema-mounts /m:top"

static const struct {
	const char *filter;
	const char *selected;
	/* The state that must be fetched. */
	const char *scope;
} cases[] = {
	{ "<filter/>", "", "" },
	{ SUBTREE(""), ALL, "/m:top" },
	{ "<filter type='subtree'><top><size/></top></filter>", "<size>3</size>", "" },
	{ "<filter><top xmlns='urn:other'/></filter>", "", "" },
	{ SUBTREE("<nothing/>"), "", "" },
	{ SUBTREE("<size> </size><tag/>"), LEAVES, "" },
	{ SUBTREE("<size any='1'/>"), "", "" },
	{ SUBTREE("<size>03</size>"), ALL, "/m:top" },
	{ SUBTREE("<size>4</size><tag/>"), "", "" },
	{ SUBTREE("<tag>b</tag><size/>"), "<size>3</size><tag>b</tag>", "" },
	{ SUBTREE("<item><name>\n p </name></item>"), P, "/m:top/item[name='p']" },
	{ SUBTREE("<item><name>q'|&lt;</name></item>"), Q, "/m:top/item[name=\"q'|<\"]" },
	{ SUBTREE("<item><name>'\"</name></item>"), "", "/m:top/item" },
	{ SUBTREE("<item><b>1</b></item>"), P Q, "/m:top/item" },
	{ SUBTREE("<item><b>1</b><a>x</a></item>"), P, "/m:top/item" },
	{ SUBTREE("<item><b>junk</b></item>"), "", "/m:top/item" },
	{ SUBTREE("<item><name/></item>"),
	  "<item><name>p</name></item><item><name>q'|&lt;</name></item>", "" },
	{ SUBTREE("<item><state/></item>"), "<item><name>p</name>" P_STATE "</item>",
	  "/m:top/item/state" },
	{ SUBTREE("<item><name>p</name><a/></item><item><name>p</name><b/></item>"),
	  "<item><name>p</name><a>x</a><b>1</b></item>", "" },
	{ SUBTREE("<item><name>p</name><state><peer><id>1</id></peer></state></item>"),
	  "<item><name>p</name><state><peer><id>1</id><seen>7</seen></peer></state></item>",
	  "/m:top/item[name='p']/state/peer[id='1']" },
	{ SUBTREE("<item><state><up>false</up><peer/></state></item>"), "",
	  "/m:top/item/state/up /m:top/item/state/peer" },
	{ XPATH("/"), ALL, EVERYTHING },
	{ XPATH("/t:top"), ALL, "/m:top" },
	{ XPATH("/m:top/size"), "<size>3</size>", "" },
	{ XPATH("/top/item[name='p']"), P, "/m:top/item[name='p']" },
	{ XPATH("/t:top/t:item[t:name=&quot;q'|&lt;&quot;]"), Q, "/m:top/item[name=\"q'|<\"]" },
	{ XPATH("/t:top/t:item[t:a='m:y']"), Q, "/m:top/item" },
	{ XPATH("/t:top/t:item[t:name='p']/t:state/t:up"),
	  "<item><name>p</name><state><up>true</up></state></item>",
	  "/m:top/item[name='p']/state/up" },
	{ XPATH("/t:top/t:item[t:name='p' or t:b=1]"), P Q, "/m:top/item" },
	{ XPATH("/t:top/t:item/t:state/.."), P, EVERYTHING },
	{ XPATH("/t:top/t:item[t:state/t:up='true']"), P, EVERYTHING },
	{ XPATH("/t:top/t:size | //t:tag"), LEAVES, EVERYTHING },
	{ XPATH("//t:seen"),
	  "<item><name>p</name><state><peer><id>1</id><seen>7</seen></peer></state></item>",
	  EVERYTHING },
	{ XPATH("/t:top/t:item[t:name='r']"), "", "/m:top/item[name='r']" },
};

START_TEST(a_filter_selects_and_is_scoped)
{
	struct lyd_node *element = element_of(cases[_i].filter), *tree = tree_of(ALL);
	struct rpc_error error = {};
	char **paths, **path, *scope = darr_strdup("");
	struct filter filter;

	ck_assert_msg(filter_read(test_ctx, element, &filter, &error), "%s", error.message);
	ck_assert_msg(filter_apply(&filter, &tree, &error), "%s", error.message);
	assert_tree(tree, cases[_i].selected);

	paths = scope_of_filter(test_ctx, &filter);
	darr_foreach_p (paths, path)
		darr_in_strcatf(scope, "%s%s", *scope ? " " : "", *path);
	ck_assert_str_eq(scope, cases[_i].scope);
	darr_free_free(paths);
	darr_free(scope);
	lyd_free_all(tree);
	lyd_free_all(element);
}

static const struct {
	const char *filter;
	enum error_tag tag;
} faults[] = {
	{ "<filter type='regex'/>", ERROR_BAD_ATTRIBUTE },
	{ "<filter type='xpath'/>", ERROR_MISSING_ATTRIBUTE },
	{ XPATH(""), ERROR_BAD_ATTRIBUTE },
	{ XPATH("/t:top["), ERROR_BAD_ATTRIBUTE },
	{ XPATH("/undeclared:top"), ERROR_BAD_ATTRIBUTE },
	{ XPATH("count(/t:top)"), ERROR_BAD_ATTRIBUTE },
};

START_TEST(a_bad_filter_is_refused_before_any_data_is_read)
{
	struct lyd_node *element = element_of(faults[_i].filter);
	struct rpc_error error = {};
	struct filter filter;

	ck_assert(!filter_read(test_ctx, element, &filter, &error));
	ck_assert_int_eq(error.tag, faults[_i].tag);
	error_clear(&error);
	lyd_free_all(element);
}

void add_tests(TCase *tests)
{
	add_model_fixture(tests);
	tcase_add_loop_test(tests, a_filter_selects_and_is_scoped, 0, array_size(cases));
	tcase_add_loop_test(tests, a_bad_filter_is_refused_before_any_data_is_read, 0,
			    array_size(faults));
}
