// SPDX-License-Identifier: GPL-2.0-or-later
/* The file in which one zebra tells the next of its labels. */
#include "tests/support.h"

#include <sys/stat.h>

#include "lib/darr.h"
#include "lib/libfrr.h"

#include "zebra-etree/base/state_file.h"
#include "zebra-etree/frr/label_manager.h"
#include "zebra-etree/frr/zebra.h"
#include "zebra-etree/underlay/labels/quarantine.h"

/* As the first release writes it. */
#define RELEASED                                                                                   \
	"{\"labels\":[{\"base\":16,\"size\":8,\"until\":%lld},{\"base\":88,\"size\":16}],"         \
	"\"ldp\":[{\"base\":24,\"size\":64}]}"
#define GOOD_RANGE   "{\"base\":16,\"size\":8}"
#define LAST_LABEL   1048575
#define SECONDS_LEFT 600

static char path[MAXPATHLEN], draft[MAXPATHLEN + 8], copy[MAXPATHLEN], released[256];
static struct event_loop *loop;
/* The label manager has room for one. */
static struct label_chunk ldp_chunk;

struct event_loop *zebra_loop(void)
{
	return loop;
}

uint32_t label_dynamic_first(void)
{
	return 16;
}

uint32_t label_dynamic_last(void)
{
	return LAST_LABEL;
}

struct label_chunk label_chunk_from(uint32_t label)
{
	return ldp_chunk;
}

struct label_chunk label_chunk_after(struct label_chunk chunk)
{
	return (struct label_chunk){};
}

static void inherit(uint32_t base, uint32_t size)
{
	ldp_chunk = (struct label_chunk){ base, size, ZEBRA_ROUTE_LDP };
}

static void make_folder(void)
{
	strlcpy(frr_libstatedir, "/tmp/label-file-XXXXXX", sizeof(frr_libstatedir));
	ck_assert(mkdtemp(frr_libstatedir));
	strlcpy(frr_runstatedir, frr_libstatedir, sizeof(frr_runstatedir));
	snprintf(path, sizeof(path), "%s/zebra-etree-labels.json", frr_libstatedir);
	snprintf(draft, sizeof(draft), "%s" STATE_FILE_DRAFT, path);
	snprintf(copy, sizeof(copy), "%s/zebra-etree-labels.copy.json", frr_runstatedir);
	snprintf(released, sizeof(released), RELEASED, (long long)time(NULL) + SECONDS_LEFT);
	zlog_aux_init("", ZLOG_DISABLED);
	loop = event_master_create(NULL);
}

/* The copy and the label manager's chunks do not outlast it. */
static void shut_down(void)
{
	label_quarantine_finish();
	remove(copy);
	ldp_chunk = (struct label_chunk){};
}

static void remove_folder(void)
{
	shut_down();
	event_master_free(loop);
	remove(path);
	remove(draft);
	ck_assert(!rmdir(frr_libstatedir));
}

/* Returns whether the file is trusted to list every label. */
static bool boot(void)
{
	label_quarantine_init(inherit);
	return label_first_choice() == 16;
}

static bool boot_with(const char *text, size_t length)
{
	FILE *stream = fopen(path, "w");

	ck_assert(stream);
	ck_assert_uint_eq(fwrite(text, 1, length, stream), length);
	ck_assert(!fclose(stream));
	return boot();
}

static uint32_t count_recent(time_t seconds_later)
{
	time_t then = monotime(NULL) + seconds_later;
	uint32_t count = 0;

	for (uint32_t label = 0; label <= LAST_LABEL; label++)
		count += label_is_recent(label, then);
	return count;
}

static void assert_released_ranges(void)
{
	ck_assert(label_is_recent(16, monotime(NULL)) && label_is_recent(88, monotime(NULL)));
	ck_assert_uint_eq(count_recent(SECONDS_LEFT / 2), 8 + 16);
	ck_assert_uint_eq(count_recent(SECONDS_LEFT + 10), 16);
	ck_assert(ldp_chunk.base == 24 && ldp_chunk.size == 64);
}

START_TEST(the_released_format_is_read_and_written)
{
	ck_assert(boot_with(released, strlen(released)));
	assert_released_ranges();

	ck_assert(!remove(path));
	shut_down();
	ck_assert(access(draft, F_OK));
	ck_assert(boot());
	assert_released_ranges();
}
END_TEST

START_TEST(the_labels_that_a_damaged_file_rules_out_stay_so)
{
	uint32_t choice;

	ck_assert(!boot_with("", 0));
	choice = label_first_choice();
	ck_assert_uint_ge(choice, LAST_LABEL / 2);

	shut_down();
	ck_assert(!boot());
	ck_assert_uint_eq(label_first_choice(), choice);
}
END_TEST

START_TEST(a_file_cut_anywhere_is_damaged)
{
	for (size_t length = 0; length < strlen(released); length++) {
		ck_assert(!boot_with(released, length));
		shut_down();
	}
}
END_TEST

static const struct {
	const char *text;
	size_t usable;
} damaged[] = {
	{ "\xff\xfe garbage" },
	{ "null" },
	{ "7 " },
	{ "[" GOOD_RANGE "]" },
	{ "{}" },
	{ "{\"labels\":" GOOD_RANGE "}" },
	{ "{\"labels\":[7,null," GOOD_RANGE "]}", 1 },
	{ "{\"labels\":[{\"base\":16}," GOOD_RANGE "]}", 1 },
	{ "{\"labels\":[{\"base\":\"x\",\"size\":8}]}" },
	{ "{\"labels\":[{\"base\":3,\"size\":8}]}" },
	{ "{\"labels\":[{\"base\":1048575,\"size\":2}]}" },
	{ "{\"labels\":[{\"base\":16,\"size\":99999999999999999999}]}" },
	{ "{\"labels\":[" GOOD_RANGE "],\"ldp\":null}", 1 },
	{ "{\"labels\":[],\"incomplete\":{\"until\":1,\"skipped\":1000000}}" },
};

START_TEST(another_shape_is_damaged_but_its_good_ranges_count)
{
	ck_assert(!boot_with(damaged[_i].text, strlen(damaged[_i].text)));
	ck_assert_uint_eq(count_recent(0), 8 * damaged[_i].usable);
}
END_TEST

START_TEST(something_else_in_its_place_is_damaged)
{
	ck_assert(!mkfifo(path, 0600));
	ck_assert(!boot());
	shut_down();

	ck_assert(!remove(path) && !mkdir(path, 0700));
	ck_assert(!boot());

	/* A write that fails leaves its draft, whose labels count. */
	ck_assert_int_eq(state_file_write(path, json_object_new_object()), -EISDIR);
	label_mark_in_use(16, 8);
	shut_down();
	ck_assert(!remove(path) && !boot());
	ck_assert_uint_eq(count_recent(0), 8);
}
END_TEST

void add_tests(TCase *tests)
{
	tcase_add_checked_fixture(tests, make_folder, remove_folder);
	tcase_add_test(tests, the_released_format_is_read_and_written);
	tcase_add_test(tests, the_labels_that_a_damaged_file_rules_out_stay_so);
	tcase_add_test(tests, a_file_cut_anywhere_is_damaged);
	tcase_add_loop_test(tests, another_shape_is_damaged_but_its_good_ranges_count, 0,
			    array_size(damaged));
	tcase_add_test(tests, something_else_in_its_place_is_damaged);
}
