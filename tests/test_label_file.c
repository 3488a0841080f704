// SPDX-License-Identifier: GPL-2.0-or-later
#include "tests/support.h"

#include <sys/stat.h>

#include "lib/darr.h"

#include "zebra-etree/underlay/labels/file.h"
#include "zebra-etree/base/state_file.h"

/* As the first release writes it. */
#define RELEASED                                                                                   \
	"{\"labels\":[{\"base\":16,\"size\":8,\"until\":1798000000},{\"base\":88,\"size\":16}],"   \
	"\"ldp\":[{\"base\":24,\"size\":64}]}"
#define GOOD_RANGE "{\"base\":16,\"size\":8}"

static char folder[] = "/tmp/label-file-XXXXXX";
static char path[sizeof(folder) + 8], draft[sizeof(path) + 8];
static struct label_file file;

static void make_folder(void)
{
	strlcpy(folder + sizeof(folder) - 7, "XXXXXX", 7);
	ck_assert(mkdtemp(folder));
	snprintf(path, sizeof(path), "%s/file", folder);
	snprintf(draft, sizeof(draft), "%s" STATE_FILE_DRAFT, path);
}

static void remove_folder(void)
{
	label_file_clear(&file);
	remove(path);
	remove(draft);
	ck_assert(!rmdir(folder));
}

static enum label_file_state read_text(const char *text, size_t length)
{
	FILE *stream = fopen(path, "w");

	ck_assert(stream);
	ck_assert_uint_eq(fwrite(text, 1, length, stream), length);
	ck_assert(!fclose(stream));
	label_file_clear(&file);
	return label_file_read(path, &file);
}

static void assert_released_ranges(void)
{
	ck_assert(darr_len(file.labels) == 2 && darr_len(file.ldp_chunks) == 1);
	ck_assert(file.labels[0].base == 16 && file.labels[0].until == 1798000000);
	ck_assert(file.labels[1].base == 88 && file.labels[1].size == 16 && !file.labels[1].until);
	ck_assert(file.ldp_chunks[0].base == 24 && file.ldp_chunks[0].size == 64);
}

START_TEST(the_released_format_is_read_and_written)
{
	ck_assert_int_eq(read_text(RELEASED, strlen(RELEASED)), LABEL_FILE_WHOLE);
	assert_released_ranges();
	ck_assert(!file.incomplete_until);

	file.incomplete_until = 1798000001;
	file.skipped = 600;
	ck_assert_int_eq(label_file_write(path, &file), 0);
	label_file_clear(&file);
	ck_assert_int_eq(label_file_read(draft, &file), LABEL_FILE_MISSING);
	ck_assert_int_eq(label_file_read(path, &file), LABEL_FILE_WHOLE);
	assert_released_ranges();
	ck_assert(file.incomplete_until == 1798000001 && file.skipped == 600);
}
END_TEST

START_TEST(a_file_cut_anywhere_is_damaged)
{
	for (size_t length = 0; length < strlen(RELEASED); length++)
		ck_assert_int_eq(read_text(RELEASED, length), LABEL_FILE_DAMAGED);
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
	ck_assert_int_eq(read_text(damaged[_i].text, strlen(damaged[_i].text)), LABEL_FILE_DAMAGED);
	ck_assert_uint_eq(darr_len(file.labels), damaged[_i].usable);
}
END_TEST

START_TEST(something_else_in_its_place_is_damaged)
{
	ck_assert(!mkfifo(path, 0600));
	ck_assert_int_eq(label_file_read(path, &file), LABEL_FILE_DAMAGED);

	ck_assert(!remove(path) && !mkdir(path, 0700));
	ck_assert_int_eq(label_file_read(path, &file), LABEL_FILE_DAMAGED);
	ck_assert_int_eq(label_file_write(path, &file), -EISDIR);
	ck_assert_int_eq(label_file_read(draft, &file), LABEL_FILE_WHOLE);
}
END_TEST

void add_tests(TCase *tests)
{
	tcase_add_checked_fixture(tests, make_folder, remove_folder);
	tcase_add_test(tests, the_released_format_is_read_and_written);
	tcase_add_test(tests, a_file_cut_anywhere_is_damaged);
	tcase_add_loop_test(tests, another_shape_is_damaged_but_its_good_ranges_count, 0,
			    array_size(damaged));
	tcase_add_test(tests, something_else_in_its_place_is_damaged);
}
