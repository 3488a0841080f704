// SPDX-License-Identifier: GPL-2.0-or-later
#include "tests/netconf_support.h"

#include "netconf/delta.h"
#include "netconf/edit.h"

#define ITEM(name, content) "<item><name>" name "</name>" content "</item>"
#define ITEM_WITH(operation, name, content)                                                        \
	"<item nc:operation='" operation "'><name>" name "</name>" content "</item>"
#define FULL_ITEM ITEM("p", "<a>1</a><b>2</b>")

static const struct {
	const char *before;
	enum edit_operation default_operation;
	const char *edit;
	const char *after;
} edits[] = {
	{ "", EDIT_MERGE, "<size>05</size>", "<size>5</size>" },
	{ FULL_ITEM, EDIT_MERGE, "<item><b>3</b><name>p</name></item>",
	  ITEM("p", "<a>1</a><b>3</b>") },
	{ FULL_ITEM, EDIT_MERGE, ITEM_WITH("replace", "p", "<b>3</b>"), ITEM("p", "<b>3</b>") },
	{ FULL_ITEM, EDIT_MERGE, ITEM_WITH("create", "q", "<a>1</a>"),
	  FULL_ITEM ITEM("q", "<a>1</a>") },
	{ FULL_ITEM, EDIT_MERGE, ITEM_WITH("delete", "p", ""), "" },
	{ FULL_ITEM, EDIT_MERGE, ITEM_WITH("remove", "q", ""), FULL_ITEM },
	{ FULL_ITEM, EDIT_MERGE, ITEM("p", "<b nc:operation='delete'/>"), ITEM("p", "<a>1</a>") },
	{ FULL_ITEM, EDIT_MERGE, ITEM("p", "<b operation='remove'>junk</b>"),
	  ITEM("p", "<a>1</a>") },
	{ FULL_ITEM, EDIT_MERGE, ITEM_WITH("delete", "p", "") ITEM_WITH("create", "p", ""),
	  ITEM("p", "") },
	{ FULL_ITEM, EDIT_NONE, ITEM("p", "<a>9</a><b nc:operation='merge'>3</b>"),
	  ITEM("p", "<a>1</a><b>3</b>") },
	{ "", EDIT_NONE, "<box><a nc:operation='create'>1</a></box>", "<box><a>1</a></box>" },
	{ "", EDIT_NONE, "<box><a>1</a></box>", "" },
	{ "<size>1</size>" FULL_ITEM, EDIT_REPLACE, ITEM("p", "<a>1</a>"), ITEM("p", "<a>1</a>") },
	{ "<size>1</size>" FULL_ITEM, EDIT_REPLACE, ITEM_WITH("merge", "p", ""), FULL_ITEM },
	{ FULL_ITEM, EDIT_REPLACE, "", "" },
	{ "<tag>a</tag><tag>b</tag>", EDIT_MERGE, "<tag nc:operation='delete'>a</tag><tag>c</tag>",
	  "<tag>b</tag><tag>c</tag>" },
	{ "<box><a>1</a></box>", EDIT_MERGE, "<box nc:operation='replace'><b>2</b></box>",
	  "<box><b>2</b></box>" },
	{ "<size>1</size><box><a>1</a></box>", EDIT_MERGE, "<box><a nc:operation='delete'/></box>",
	  "<size>1</size>" },
	{ "", EDIT_MERGE, "<switch/>", "<switch/>" },
	{ "<switch><a>1</a></switch>", EDIT_MERGE, "<switch><a nc:operation='delete'/></switch>",
	  "<switch/>" },
	{ "<left/>", EDIT_MERGE, "<right><a>1</a></right>", "<right><a>1</a></right>" },
	{ "<right><a>1</a></right>", EDIT_MERGE, "<left>\n</left>", "<left/>" },
	{ "<left/>", EDIT_MERGE, "<right><a nc:operation='remove'/></right>", "<left/>" },
	{ "", EDIT_MERGE, "<pair><y>2</y><x>1</x></pair>", "<pair><x>1</x><y>2</y></pair>" },
	{ "", EDIT_MERGE, "<colour xmlns:c='urn:m'>c:red</colour>", "<colour>red</colour>" },
	{ ITEM("a'] | /*[&lt;&amp;", "") ITEM("\"", ""), EDIT_MERGE,
	  ITEM_WITH("delete", "a'] | /*[&lt;&amp;", ""), ITEM("\"", "") },
};

/* Each is tried on FULL_ITEM. */
static const struct {
	const char *edit;
	enum edit_operation default_operation;
	enum error_tag tag;
	const char *path;
} faults[] = {
	{ ITEM_WITH("create", "p", ""), EDIT_MERGE, ERROR_DATA_EXISTS, "/m:top/m:item[name='p']" },
	{ ITEM("p", "<a nc:operation='create'>1</a>"), EDIT_MERGE, ERROR_DATA_EXISTS,
	  "/m:top/item[name='p']/m:a" },
	{ ITEM_WITH("delete", "q", ""), EDIT_MERGE, ERROR_DATA_MISSING, "/m:top/m:item[name='q']" },
	{ "<size nc:operation='delete'/>", EDIT_MERGE, ERROR_DATA_MISSING, "/m:top/m:size" },
	{ "<tag nc:operation='delete'>a</tag>", EDIT_MERGE, ERROR_DATA_MISSING,
	  "/m:top/m:tag[.='a']" },
	{ ITEM("q", "<a nc:operation='merge'>1</a>"), EDIT_NONE, ERROR_DATA_MISSING,
	  "/m:top/m:item[name='q']" },
	{ "<switch/>", EDIT_NONE, ERROR_DATA_MISSING, "/m:top/m:switch" },
	{ "<size>10</size>", EDIT_MERGE, ERROR_INVALID_VALUE, "/m:top/m:size" },
	{ "<pair><x>1</x><y>z</y></pair>", EDIT_MERGE, ERROR_INVALID_VALUE, "/m:top/m:pair/y" },
	{ ITEM("'\"", ""), EDIT_MERGE, ERROR_INVALID_VALUE, "/m:top/m:item/name" },
	{ "<tag>'\"</tag>", EDIT_MERGE, ERROR_INVALID_VALUE, "/m:top/m:tag" },
	{ "<box><a>x\nexit</a></box>", EDIT_MERGE, ERROR_INVALID_VALUE, "/m:top/box/m:a" },
	{ "<pair><x>1</x></pair>", EDIT_MERGE, ERROR_MISSING_ELEMENT, "/m:top/m:pair" },
	{ "<nothing/>", EDIT_MERGE, ERROR_UNKNOWN_ELEMENT, "/m:top" },
	{ "<size><a/></size>", EDIT_MERGE, ERROR_UNKNOWN_ELEMENT, "/m:top/m:size" },
	{ ITEM("p", "<state/>"), EDIT_MERGE, ERROR_UNKNOWN_ELEMENT,
	  "/m:top/item[name='p']/m:state" },
	{ ITEM("p", "<poke/>"), EDIT_MERGE, ERROR_UNKNOWN_ELEMENT, "/m:top/item[name='p']/m:poke" },
	{ "<size xmlns='urn:other'>1</size>", EDIT_MERGE, ERROR_UNKNOWN_NAMESPACE, "/m:top" },
	{ "<box nc:operation='none'/>", EDIT_MERGE, ERROR_BAD_ATTRIBUTE, "/m:top/m:box" },
	{ "<item><name nc:operation='delete'>p</name></item>", EDIT_MERGE, ERROR_BAD_ATTRIBUTE,
	  "/m:top/item[name='p']/m:name" },
	{ "<box xmlns:o='urn:o' o:operation='delete'/>", EDIT_MERGE, ERROR_UNKNOWN_ATTRIBUTE,
	  "/m:top/m:box" },
	{ "<box>text</box>", EDIT_MERGE, ERROR_BAD_ELEMENT, "/m:top/m:box" },
	{ "<size>1</size><size>2</size>", EDIT_MERGE, ERROR_BAD_ELEMENT, "/m:top/m:size" },
	{ ITEM("p", "<name>q</name>"), EDIT_MERGE, ERROR_BAD_ELEMENT,
	  "/m:top/item[name='p']/m:name" },
	{ "<left/><right><a>1</a></right>", EDIT_MERGE, ERROR_BAD_ELEMENT, "/m:top/m:right" },
};

static bool apply(struct lyd_node **tree, enum edit_operation operation, const char *content,
		  struct rpc_error *error)
{
	char *xml = darr_sprintf("<config xmlns:nc='" NS_BASE "'><top xmlns='urn:m'>%s</top>"
				 "</config>",
				 content);
	struct lyd_node *config = element_of(xml);
	bool ok = edit_apply(test_ctx, tree, config, operation, error);

	darr_free(xml);
	lyd_free_all(config);
	return ok;
}

/* As mgmtd does it. */
static void apply_delta(struct lyd_node **tree, const struct delta *delta)
{
	char **path;

	darr_foreach_p (delta->removals, path) {
		struct lyd_node *node;

		ck_assert(!lyd_find_path(*tree, *path, false, &node));
		if (node == *tree)
			*tree = node->next;
		lyd_free_tree(node);
	}
	ck_assert(!delta->additions || !lyd_merge_siblings(tree, delta->additions, 0));
}

START_TEST(an_edit_and_its_delta_give_the_same_result)
{
	struct lyd_node *edited = tree_of(edits[_i].before), *copy = tree_of(edits[_i].before);
	struct rpc_error error = {};
	struct delta delta;

	ck_assert_msg(apply(&edited, edits[_i].default_operation, edits[_i].edit, &error), "%s",
		      error.message);
	assert_tree(edited, edits[_i].after);

	ck_assert(!delta_compute(&delta, copy, edited));
	ck_assert_int_eq(delta_is_empty(&delta), strmatch(edits[_i].before, edits[_i].after));
	apply_delta(&copy, &delta);
	assert_tree(copy, edits[_i].after);
	delta_free(&delta);
	lyd_free_all(edited);
	lyd_free_all(copy);
}

START_TEST(a_fault_has_its_tag_and_path)
{
	struct lyd_node *tree = tree_of(FULL_ITEM);
	struct rpc_error error = {};

	ck_assert(!apply(&tree, faults[_i].default_operation, faults[_i].edit, &error));
	ck_assert_int_eq(error.tag, faults[_i].tag);
	ck_assert_str_eq(error.path, faults[_i].path);
	error_clear(&error);
	lyd_free_all(tree);
}

START_TEST(a_type_gives_its_app_tag)
{
	struct lyd_node *tree = NULL;
	struct rpc_error error = {};

	ck_assert(!apply(&tree, EDIT_MERGE, "<size>10</size>", &error));
	ck_assert_str_eq(error.app_tag, "too-large");
	error_clear(&error);
	lyd_free_all(tree);
}

START_TEST(a_key_too_long_for_the_daemons_is_refused)
{
	char *edit = darr_sprintf(ITEM("%01024d", ""), 0);
	struct lyd_node *tree = NULL;
	struct rpc_error error = {};

	ck_assert(!apply(&tree, EDIT_MERGE, edit, &error));
	ck_assert_int_eq(error.tag, ERROR_TOO_BIG);
	error_clear(&error);
	darr_free(edit);
	lyd_free_all(tree);
}

static const struct {
	const char *xml;
	/* NULL if it is no operation. */
	const char *path;
} requests[] = {
	{ "<reset xmlns='urn:m'><name>p</name><extra any='1'><x/></extra></reset>", "/m:reset" },
	{ "<action xmlns='urn:ietf:params:xml:ns:yang:1'><top xmlns='urn:m'>"
	  "<item><name>p</name><poke><times>2</times></poke></item></top></action>",
	  "/m:top/item[name='p']/poke" },
	{ "<action xmlns='urn:ietf:params:xml:ns:yang:1'><top xmlns='urn:m'/></action>", NULL },
	{ "<top xmlns='urn:m'/>", NULL },
	{ "<reset xmlns='urn:other'/>", NULL },
};

START_TEST(a_request_is_read_by_its_model)
{
	struct lyd_node *element = element_of(requests[_i].xml);
	struct rpc_error error = {};
	struct lyd_node *request = edit_read_request(test_ctx, element, &error);
	char *path = request ? lyd_path(request, LYD_PATH_STD, NULL, 0) : NULL;

	ck_assert_pstr_eq(path, requests[_i].path);
	ck_assert_int_eq(error.tag, request ? ERROR_NONE : ERROR_NOT_SUPPORTED);
	free(path);
	error_clear(&error);
	lyd_free_all(request);
	lyd_free_all(element);
}

void add_tests(TCase *tests)
{
	add_model_fixture(tests);
	tcase_add_loop_test(tests, an_edit_and_its_delta_give_the_same_result, 0,
			    array_size(edits));
	tcase_add_loop_test(tests, a_fault_has_its_tag_and_path, 0, array_size(faults));
	tcase_add_test(tests, a_type_gives_its_app_tag);
	tcase_add_test(tests, a_key_too_long_for_the_daemons_is_refused);
	tcase_add_loop_test(tests, a_request_is_read_by_its_model, 0, array_size(requests));
}
