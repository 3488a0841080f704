// SPDX-License-Identifier: GPL-2.0-or-later
/* The renderers of text and JSON, and the sorted pages of a MAC table. */
#include "tests/support.h"

#include "lib/darr.h"
#include "lib/json.h"

#include "lib/state.h"
#include "zebra-etree/mgmt/mac_page.h"

static void add_port(struct state *ports, const char *name, uint16_t vlan)
{
	struct state *port = state_add_object(ports, NULL);

	state_add_text(port, "name", name);
	state_add_name_part(port, "vlan", vlan, vlan);
}

/* Its last member is an empty list, "ports". */
static struct state *head_of_sample(void)
{
	struct state *root = state_add_object(NULL, NULL), *blue = state_add_object(root, "b\"ue");

	state_add_text(blue, "state", "up");
	state_add_text(blue, "fault", NULL);
	state_add_flag(blue, "down", false);
	state_add_optional(blue, "veId", false, 7);
	state_add_counter(blue, "rxFrames", "Received", UINT64_MAX);
	state_add_number(state_add_object(blue, "local"), "mtu", 1500);
	state_add_number(state_text_only(blue), "secret", 5);
	state_add_list(blue, "modes", "mode");
	state_add_list(blue, "ports", "port");
	return root;
}

static struct state *sample(void)
{
	struct state *root = head_of_sample();

	add_port(root->first->last, "a/{b}", 0);
	add_port(root->first->last, "c\\\t", 10);
	return root;
}

static const char *const texts[][2] = {
	{ "", "" },
	{ "100% {state}", "100% up" },
	{ "{@} {local/mtu} {secret} {down}", "b\"ue 1500 5 no" },
	{ "{fault} {veId} {modes} {local/none} {none/mtu} {stat}", "- - - - - -" },
	{ "[{state:4}] [{state:-4}] [{state:1}]", "[  up] [up  ] [up]" },
	{ "{state?a|b}{down?a|b}{modes?a|b}{veId?a}{ports?a}", "abba" },
	{ "{state=up?a|b}{state=u?a|b}{state=upper?a|b}{fault=up?a|b}", "abbb" },
	{ "{down?{state?a|b}|{down:3?c|{secret}}}.", "  5." },
	{ "{ports*{name}:{vlan}:{../state}|, }", "a/{b}:-:up, c\\\t:10:up" },
	{ "{modes*x|y}{none*x|y}z", "z" },
	{ "{*{label?{@} {label} {}}}", "rxFrames Received 18446744073709551615" },
};

START_TEST(a_form_gives_its_text)
{
	struct state *root = sample();
	char *text = NULL;

	render_text(&text, root->first, texts[_i][0]);
	ck_assert_str_eq(text, texts[_i][1]);
	darr_free(text);
	state_free(root);
}

START_TEST(json_has_all_but_what_is_only_for_text)
{
	struct state *root = sample();
	struct json_object *parsed;
	char *text = NULL;

	render_json(&text, root);
	parsed = json_tokener_parse(text);
	ck_assert_str_eq(
		json_object_to_json_string_ext(parsed, JSON_C_TO_STRING_NOSLASHESCAPE),
		"{\"b\\\"ue\":{\"state\":\"up\",\"down\":false,\"veId\":null,\"rxFrames\":18446744073709551615,"
		"\"local\":{\"mtu\":1500},\"modes\":[],\"ports\":[{\"name\":\"a/{b}\",\"vlan\":null},"
		"{\"name\":\"c\\\\\\t\",\"vlan\":10}]}}");
	json_object_put(parsed);
	darr_free(text);
	state_free(root);
}

START_TEST(json_in_parts_is_the_same)
{
	struct state *whole = sample(), *root = head_of_sample(), *ports = root->first->last;
	char *expected = NULL, *text = NULL;

	render_json(&expected, whole);
	render_json_head(&text, ports);
	state_each (whole->first->last, port) {
		add_port(ports, port->first->text, port->last->number);
		render_json(&text, ports->first);
		state_free_members(ports);
	}
	render_json_tail(&text, ports);
	ck_assert_str_eq(text, expected);
	darr_free(expected);
	darr_free(text);
	state_free(whole);
	state_free(root);
}

START_TEST(a_node_is_named_as_its_key_unless_it_has_a_name)
{
	struct state *root = sample();
	char name[STATE_NAME_SIZE];

	ck_assert_str_eq(state_node_name(state_get(root->first, "rxFrames"), name), "rx-frames");
	ck_assert_str_eq(state_node_name(state_get(root->first, "ports"), name), "port");
	state_free(root);
}

/* Services 1 and 2 each have this many addresses, counted down from the highest there is. */
static uint32_t table_size;

static struct ethaddr address(uint32_t number)
{
	uint32_t end = htonl(UINT32_MAX - (table_size - 1 - number));
	struct ethaddr mac = { { 0xff, 0xff } };

	memcpy(mac.octet + 2, &end, sizeof(end));
	return mac;
}

bool fib_macs_walk(uint32_t service, struct mac_walk *walk, mac_visitor visit, void *arg)
{
	/* A prime, which scatters them. */
	const uint64_t stride = 1000003;

	for (int i = 0; i < 1000 && walk->position < table_size; i++, walk->position++) {
		struct mac_entry entry = { .mac = address(walk->position * stride % table_size) };

		for (entry.service = 1; entry.service <= 2; entry.service++)
			if (!service || service == entry.service)
				visit(&entry, arg);
	}
	return walk->position < table_size;
}

static const struct {
	uint32_t size, pages;
	bool all_services;
} tables[] = { { 0, 1 }, { 1, 1 }, { 2500, 1, true }, { 1100000, 2 } };

START_TEST(pages_give_each_address_once_and_in_order)
{
	const struct vpls_service service = { .index = 1 };
	uint32_t count = 0, pages = 0, wrong = 0;
	struct mac_page page = {};
	struct ethaddr mac = {};

	table_size = tables[_i].size;
	do {
		while (!page.complete)
			mac_page_read(&page, tables[_i].all_services ? NULL : &service);
		ck_assert_uint_le(darr_cap(page.keys) * sizeof(*page.keys), 8 << 20);
		for (; mac_page_next(&page, &service, &mac, !count); count++) {
			struct ethaddr expected = address(count);

			wrong += memcmp(&mac, &expected, sizeof(mac)) != 0;
		}
		pages++;
	} while (mac_page_turn(&page));
	ck_assert_uint_eq(wrong, 0);
	ck_assert_uint_eq(count, table_size);
	ck_assert_uint_eq(pages, tables[_i].pages);
	mac_page_free(&page);
}

void add_tests(TCase *tests)
{
	tcase_add_loop_test(tests, a_form_gives_its_text, 0, array_size(texts));
	tcase_add_test(tests, json_has_all_but_what_is_only_for_text);
	tcase_add_test(tests, json_in_parts_is_the_same);
	tcase_add_test(tests, a_node_is_named_as_its_key_unless_it_has_a_name);
	tcase_add_loop_test(tests, pages_give_each_address_once_and_in_order, 0,
			    array_size(tables));
}
