// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/darr.h"
#include "lib/mpls.h"

#include "zebra-etree/base/state_file.h"
#include "zebra-etree/underlay/labels/file.h"

/* 0 if it is absent, or no number. */
static int64_t number_in(const json_object *object, const char *key)
{
	return json_object_get_int64(json_object_object_get(object, key));
}

static bool read_ranges(const json_object *array, struct saved_range **ranges)
{
	bool whole = true;

	if (!json_object_is_type(array, json_type_array))
		return false;
	for (size_t i = 0; i < json_object_array_length(array); i++) {
		const json_object *object = json_object_array_get_idx(array, i);
		int64_t base = number_in(object, "base"), size = number_in(object, "size");
		int64_t until = number_in(object, "until");

		if (base < MPLS_LABEL_UNRESERVED_MIN || base > MPLS_LABEL_MAX || size <= 0 ||
		    size > MPLS_LABEL_MAX + 1 - base)
			whole = false;
		else
			darr_push(*ranges, ((struct saved_range){ base, size, MAX(until, 0) }));
	}
	return whole;
}

static bool read_incomplete(const json_object *object, struct label_file *file)
{
	int64_t until = number_in(object, "until"), skipped = number_in(object, "skipped");

	if (until <= 0 || skipped <= 0 || skipped >= LABEL_FILE_SHARES)
		return false;
	if (until > file->incomplete_until) {
		file->incomplete_until = until;
		file->skipped = skipped;
	}
	return true;
}

enum label_file_state label_file_read(const char *path, struct label_file *file)
{
	json_object *json, *part;
	bool whole;

	if (!state_file_read(path, &json))
		return LABEL_FILE_MISSING;
	whole = read_ranges(json_object_object_get(json, "labels"), &file->labels);
	if (json_object_object_get_ex(json, "ldp", &part))
		whole &= read_ranges(part, &file->ldp_chunks);
	if (json_object_object_get_ex(json, "incomplete", &part))
		whole &= read_incomplete(part, file);
	json_object_free(json);
	return whole ? LABEL_FILE_WHOLE : LABEL_FILE_DAMAGED;
}

static json_object *json_of_ranges(const struct saved_range *ranges)
{
	json_object *array = json_object_new_array();
	const struct saved_range *range;

	darr_foreach_p (ranges, range) {
		json_object *object = json_object_new_object();

		json_object_int_add(object, "base", range->base);
		json_object_int_add(object, "size", range->size);
		if (range->until)
			json_object_int_add(object, "until", range->until);
		json_object_array_add(array, object);
	}
	return array;
}

int label_file_write(const char *path, const struct label_file *file)
{
	json_object *json = json_object_new_object(), *incomplete;

	json_object_object_add(json, "labels", json_of_ranges(file->labels));
	json_object_object_add(json, "ldp", json_of_ranges(file->ldp_chunks));
	if (file->incomplete_until) {
		incomplete = json_object_new_object();
		json_object_int_add(incomplete, "until", file->incomplete_until);
		json_object_int_add(incomplete, "skipped", file->skipped);
		json_object_object_add(json, "incomplete", incomplete);
	}
	return state_file_write(path, json);
}

void label_file_clear(struct label_file *file)
{
	darr_free(file->labels);
	darr_free(file->ldp_chunks);
	*file = (struct label_file){};
}
