// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * libyang parses the XML. A pass before it removes what libyang would refuse
 * although it is legal (a byte order mark, a comment inside a value), and
 * applies the limits before any memory is spent.
 */
#include <zebra.h>

#include "lib/darr.h"
#include "lib/frrstr.h"
#include "lib/yang.h"

#include "netconf/xml.h"

#define BYTE_ORDER_MARK "\xef\xbb\xbf"
#define WHITE_SPACE	" \t\r\n"

/* libyang wants a default namespace, and is slow with the empty one. */
#define NO_NAMESPACE "urn:frr-netconf:none"
#define WRAPPER	     "<wrapper xmlns=\"" NO_NAMESPACE "\"%s>%s</wrapper>"

#define DECLARATION "xmlns:"

struct prescan {
	const char *next;
	char *out;
	char *wrapper_attributes;
	unsigned int depth;
	unsigned int elements;
	struct rpc_error *error;
};

/* Has no modules of the router's, so that their elements stay opaque. */
static struct ly_ctx *bare_ctx;

static bool malformed(struct rpc_error *error, const char *what)
{
	return error_set_at(error, LAYER_RPC, ERROR_MALFORMED_MESSAGE, "%s", what);
}

static bool too_many(struct rpc_error *error, const char *what, int limit)
{
	return error_set_at(error, LAYER_RPC, ERROR_TOO_BIG, "The limit is %d %s.", limit, what);
}

static void keep(struct prescan *scan, size_t length)
{
	for (const char *end = scan->next + length; scan->next < end; scan->next++)
		if (scan->next[0] != '\r')
			darr_push(scan->out, scan->next[0]);
		else if (scan->next[1] != '\n')
			darr_push(scan->out, '\n');
}

static bool prescan_section(struct prescan *scan, const char *start, const char *end, bool wanted)
{
	const char *found = strstr(scan->next + strlen(start), end);

	if (!found)
		return malformed(scan->error, "A comment or section is not closed.");
	found += strlen(end);
	if (wanted)
		keep(scan, found - scan->next);
	scan->next = found;
	return true;
}

/* libyang forgets a prefix that nothing uses, so the wrapper gets each as a plain attribute. */
static void keep_declarations(struct prescan *scan)
{
	const char *next = scan->next + strcspn(scan->next, WHITE_SPACE ">");

	while (true) {
		const char *name = next + strspn(next, WHITE_SPACE);
		const char *literal = name + strcspn(name, "'\">");

		next = literal + xml_literal_length(literal);
		if (next == literal)
			return;
		if (strncmp(name, DECLARATION, strlen(DECLARATION)) != 0)
			continue;
		name += strlen(DECLARATION);
		darr_in_strcatf(scan->wrapper_attributes, " %.*s", (int)(next - name), name);
	}
}

static bool prescan_tag(struct prescan *scan)
{
	const char *end = scan->next + strcspn(scan->next, "'\">");
	unsigned int attributes = 0;

	for (size_t length; (length = xml_literal_length(end)); attributes++)
		end += length + strcspn(end + length, "'\">");
	if (*end != '>')
		return malformed(scan->error, "A tag is not closed.");
	if (attributes > XML_MAX_ATTRIBUTES)
		return too_many(scan->error, "attributes on an element", XML_MAX_ATTRIBUTES);

	if (scan->next[1] == '/') {
		if (!scan->depth--)
			return malformed(scan->error, "An end tag has no start tag.");
	} else if (++scan->elements > XML_MAX_ELEMENTS) {
		return too_many(scan->error, "elements in a message", XML_MAX_ELEMENTS);
	} else if (scan->depth == XML_MAX_DEPTH) {
		return too_many(scan->error, "levels of elements", XML_MAX_DEPTH);
	} else if (end[-1] != '/') {
		scan->depth++;
	}
	if (scan->elements == 1 && scan->next[1] != '/')
		keep_declarations(scan);
	keep(scan, end + 1 - scan->next);
	return true;
}

static bool prescan_next(struct prescan *scan)
{
	const char *next = scan->next;

	if (*next != '<') {
		keep(scan, strcspn(next, "<"));
		return true;
	}
	if (next[1] == '?')
		return prescan_section(scan, "<?", "?>", false);
	if (next[1] != '!')
		return prescan_tag(scan);
	if (strncmp(next, "<!--", strlen("<!--")) == 0)
		return prescan_section(scan, "<!--", "-->", false);
	if (strncmp(next, "<![CDATA[", strlen("<![CDATA[")) == 0)
		return prescan_section(scan, "<![CDATA[", "]]>", true);
	return malformed(scan->error, "NETCONF allows no document type declaration.");
}

/* Returns what libyang is to parse, in a darr string, or NULL. */
static char *prescan(const char *text, struct rpc_error *error)
{
	struct prescan scan = { .next = text,
				.wrapper_attributes = darr_strdup(""),
				.error = error };
	char *wrapped = NULL;
	bool ok = true;

	if (frrstr_startswith(text, BYTE_ORDER_MARK))
		scan.next += strlen(BYTE_ORDER_MARK);
	while (ok && *scan.next)
		ok = prescan_next(&scan);
	if (ok && scan.depth)
		ok = malformed(error, "An element is not closed.");
	darr_push(scan.out, '\0');
	if (ok)
		wrapped = darr_sprintf(WRAPPER, scan.wrapper_attributes, scan.out);
	darr_free(scan.wrapper_attributes);
	darr_free(scan.out);
	return wrapped;
}

static const char *attribute_namespace(const struct lyd_attr *attribute)
{
	return attribute->name.module_ns ? attribute->name.module_ns : "";
}

static bool has_repeated_attribute(const struct lyd_node *element)
{
	for (const struct lyd_attr *a = xml_attributes(element); a; a = a->next)
		for (const struct lyd_attr *b = a->next; b; b = b->next)
			if (strmatch(a->name.name, b->name.name) &&
			    strmatch(attribute_namespace(a), attribute_namespace(b)))
				return true;
	return false;
}

static bool check_document(const struct lyd_node *wrapper, struct rpc_error *error)
{
	const struct lyd_node *root = lyd_child(wrapper);
	struct lyd_node *element;

	if (!root || root->next)
		return malformed(error, "A message is exactly one element.");
	LYD_TREE_DFS_BEGIN (wrapper, element) {
		if (has_repeated_attribute(element))
			return malformed(error, "An element has the same attribute twice.");
		LYD_TREE_DFS_END(wrapper, element);
	}
	return true;
}

static struct lyd_node *parse_wrapped(const char *text, struct rpc_error *error)
{
	struct lyd_node *wrapper = NULL;

	if (!bare_ctx && ly_ctx_new(NULL, LY_CTX_NO_YANGLIBRARY | LY_CTX_DISABLE_SEARCHDIRS,
				    &bare_ctx) != LY_SUCCESS) {
		error_set(error, ERROR_OPERATION_FAILED, "libyang did not start.");
		return NULL;
	}
	if (lyd_parse_data_mem(bare_ctx, text, LYD_XML, LYD_PARSE_OPAQ | LYD_PARSE_ONLY, 0,
			       &wrapper) != LY_SUCCESS) {
		malformed(error, ly_err_first(bare_ctx) ? ly_err_first(bare_ctx)->msg : "Bad XML.");
		ly_err_clean(bare_ctx, NULL);
		return NULL;
	}
	if (!check_document(wrapper, error)) {
		lyd_free_all(wrapper);
		return NULL;
	}
	return lyd_child(wrapper);
}

struct lyd_node *xml_parse(const char *text, size_t length, struct rpc_error *error)
{
	struct lyd_node *root = NULL;
	char *terminated, *prescanned;

	if (!length || memchr(text, '\0', length)) {
		malformed(error, "A message is an XML document in UTF-8.");
		return NULL;
	}
	terminated = darr_sprintf("%.*s", (int)length, text);
	prescanned = prescan(terminated, error);
	if (prescanned)
		root = parse_wrapped(prescanned, error);
	darr_free(terminated);
	darr_free(prescanned);
	return root;
}

void xml_terminate(void)
{
	ly_ctx_destroy(bare_ctx);
	bare_ctx = NULL;
}

/* Even a bare context has a few built-in nodes, which are not parsed as opaque. */
static const struct lyd_node_opaq *as_opaque(const struct lyd_node *element)
{
	return element->schema ? NULL : (const struct lyd_node_opaq *)element;
}

const char *xml_namespace(const struct lyd_node *element)
{
	const struct lyd_node_opaq *opaque = as_opaque(element);

	if (!opaque)
		return element->schema->module->ns;
	if (!opaque->name.module_ns || strmatch(opaque->name.module_ns, NO_NAMESPACE))
		return "";
	return opaque->name.module_ns;
}

bool xml_is(const struct lyd_node *element, const char *uri, const char *name)
{
	return strmatch(LYD_NAME(element), name) && strmatch(xml_namespace(element), uri);
}

char *xml_trimmed_text(const struct lyd_node *element)
{
	const char *text = lyd_get_value(element) ? lyd_get_value(element) : "";
	size_t length;

	text += strspn(text, WHITE_SPACE);
	for (length = strlen(text); length && strchr(WHITE_SPACE, text[length - 1]);)
		length--;
	return darr_sprintf("%.*s", (int)length, text);
}

void *xml_text_prefixes(const struct lyd_node *element)
{
	return as_opaque(element) ? as_opaque(element)->val_prefix_data : NULL;
}

const struct lyd_attr *xml_attributes(const struct lyd_node *element)
{
	return as_opaque(element) ? as_opaque(element)->attr : NULL;
}

bool xml_attribute_is(const struct lyd_attr *attribute, const char *name)
{
	const char *uri = attribute_namespace(attribute);

	return strmatch(attribute->name.name, name) && (!*uri || strmatch(uri, NS_BASE));
}

const struct lyd_attr *xml_attribute(const struct lyd_node *element, const char *name)
{
	const struct lyd_attr *attribute = xml_attributes(element);

	while (attribute && !xml_attribute_is(attribute, name))
		attribute = attribute->next;
	return attribute;
}

/* XML 1.0 §2.2, without the control characters. */
static bool is_character(uint32_t code)
{
	return (code >= ' ' && code <= 0xd7ff) || (code >= 0xe000 && code <= 0xfffd) ||
	       (code >= 0x10000 && code <= 0x10ffff);
}

/* 0 for a byte that starts no valid character, as where a bad or cut message is quoted. */
static size_t character_length(const unsigned char *text)
{
	static const uint32_t lowest[] = { [2] = 0x80, [3] = 0x800, [4] = 0x10000 };
	size_t length = 2 + (*text >= 0xe0) + (*text >= 0xf0);
	uint32_t code = *text & (0x7f >> length);

	if (*text < 0x80)
		return is_character(*text);
	if (*text < 0xc0 || *text >= 0xf8)
		return 0;
	for (size_t i = 1; i < length; i++) {
		if ((text[i] & 0xc0) != 0x80)
			return 0;
		code = code << 6 | (text[i] & 0x3f);
	}
	return code >= lowest[length] && is_character(code) ? length : 0;
}

static const char *reference_for(char character)
{
	switch (character) {
	case '<':
		return "&lt;";
	case '>':
		return "&gt;";
	case '&':
		return "&amp;";
	case '"':
		return "&quot;";
	case '\t':
		return "&#9;";
	case '\n':
		return "&#10;";
	case '\r':
		return "&#13;";
	default:
		return NULL;
	}
}

static void append_escaped(char **out, const char *text, bool keep_lines)
{
	for (size_t length; *text; text += MAX(length, 1U)) {
		const char *reference = keep_lines && *text == '\n' ? "\n" : reference_for(*text);
		char character[5] = "?";

		length = character_length((const unsigned char *)text);
		memcpy(character, text, length);
		darr_in_strcat(*out, reference ? reference : character);
	}
}

void xml_append_text(char **out, const char *text)
{
	append_escaped(out, text, true);
}

void xml_append_element(char **out, const char *name, const char *text)
{
	darr_in_strcatf(*out, "<%s>", name);
	xml_append_text(out, text);
	darr_in_strcatf(*out, "</%s>", name);
}

static void append_attribute(char **out, const char *prefix, const char *name, const char *value)
{
	darr_in_strcatf(*out, " %s%s%s=\"", prefix ? prefix : "", prefix ? ":" : "", name);
	append_escaped(out, value, false);
	darr_in_strcat(*out, "\"");
}

void xml_append_attributes(char **out, const struct lyd_node *root)
{
	const struct lyd_attr *each;

	LY_LIST_FOR (xml_attributes(lyd_parent(root)), each)
		append_attribute(out, "xmlns", each->name.name, each->value);
	LY_LIST_FOR (xml_attributes(root), each)
		append_attribute(out, each->name.prefix, each->name.name, each->value);
}

void xml_append_tree(char **out, const struct lyd_node *tree, uint32_t options)
{
	uint8_t *text = NULL;

	/* Not lyd_print_mem(), which reallocates the whole text for each piece. */
	if (tree)
		text = yang_print_tree(tree, LYD_XML,
				       options | LYD_PRINT_WITHSIBLINGS | LYD_PRINT_SHRINK);
	darr_in_strcat(*out, text ? (char *)text : "");
	darr_free(text);
}

size_t xml_identifier_length(const char *text)
{
	size_t length = 0;

	if (!isalpha((unsigned char)*text) && *text != '_')
		return 0;
	while (isalnum((unsigned char)text[length]) ||
	       (text[length] && strchr("_-.", text[length])))
		length++;
	return length;
}

size_t xml_literal_length(const char *text)
{
	const char *end = *text == '\'' || *text == '"' ? strchr(text + 1, *text) : NULL;

	return end ? end + 1 - text : 0;
}
