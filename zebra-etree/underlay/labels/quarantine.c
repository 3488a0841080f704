// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/darr.h"
#include "lib/libfrr.h"
#include "lib/mpls.h"

#include "zebra-etree/base/clock.h"
#include "zebra-etree/base/state_file.h"
#include "zebra-etree/frr/label_manager.h"
#include "zebra-etree/frr/zebra.h"
#include "zebra-etree/underlay/labels/quarantine.h"

/* Beyond the longest restart time that BGP can signal, 4095 s. */
#define QUARANTINE_SECONDS 7200
/* Labels that are freed at about the same time make one entry in the file. */
#define GRAIN_SECONDS 64
#define SAVE_MSEC     100
#define RETRY_MSEC    1000
/* After a slow write, so many times as long passes before the next. */
#define SAVE_PAUSE_FACTOR 10
#define IN_USE		  UINT32_MAX
/* The part of the dynamic block that is passed over is counted in so many shares. */
#define SHARES	    1000000
#define SKIPPED_MIN (SHARES / 2)
#define SKIPPED_MAX (SHARES / 8 * 7)

enum file_state {
	FILE_WHOLE,
	FILE_MISSING,
	FILE_DAMAGED,
};

/* A dynamic array by label: when (monotime) its quarantine ends, or IN_USE. */
static uint32_t *ends;

static char path[MAXPATHLEN], copy_path[MAXPATHLEN];
static struct event *saver;
static int64_t save_msec;
static bool started;
/* -errno of the last write. */
static int write_error;

/* In monotime: until when the copy is worth a warning, and the file's loss is made up for. */
static time_t restored_until, incomplete_until;
static uint32_t skipped;

static void set_ends(uint32_t base, uint32_t size, uint32_t until)
{
	darr_ensure_i(ends, base + size - 1);
	for (uint32_t i = 0; i < size; i++)
		ends[base + i] = until;
	label_quarantine_save();
}

void label_mark_in_use(uint32_t base, uint32_t size)
{
	set_ends(base, size, IN_USE);
}

void label_quarantine(uint32_t base, uint32_t size)
{
	set_ends(base, size, (monotime(NULL) + QUARANTINE_SECONDS) / GRAIN_SECONDS * GRAIN_SECONDS);
}

bool label_is_recent(uint32_t label, time_t now)
{
	return label < darr_len(ends) && ends[label] > now;
}

uint32_t label_first_choice(void)
{
	uint32_t first = label_dynamic_first(), last = label_dynamic_last();

	if (incomplete_until <= monotime(NULL))
		return first;
	return first + (uint64_t)(last - first) * skipped / SHARES;
}

/* The file has seconds since 1970. */
static int64_t wall_time_of(time_t until)
{
	return time(NULL) + until - monotime(NULL);
}

/* The wall clock may have been set since, so nothing lasts longer than a new quarantine. */
static time_t monotime_of(int64_t until)
{
	int64_t left = until - time(NULL);

	return left > 0 ? monotime(NULL) + MIN(left, QUARANTINE_SECONDS) : 0;
}

/* A range with no `until` is in use. */
static void add_range(json_object *array, uint32_t base, uint32_t size, uint32_t until)
{
	json_object *range = json_object_new_object();

	json_object_int_add(range, "base", base);
	json_object_int_add(range, "size", size);
	if (until != IN_USE)
		json_object_int_add(range, "until", wall_time_of(until));
	json_object_array_add(array, range);
}

static json_object *describe(void)
{
	json_object *json = json_object_new_object(), *part = json_object_new_array();
	time_t now = monotime(NULL);

	json_object_object_add(json, "labels", part);
	for (uint32_t base = 0, end = 0; base < darr_len(ends); base = end) {
		while (end < darr_len(ends) && ends[end] == ends[base])
			end++;
		if (ends[base] > now)
			add_range(part, base, end - base, ends[base]);
	}

	part = json_object_new_array();
	json_object_object_add(json, "ldp", part);
	for (struct label_chunk chunk = label_chunk_from(0); chunk.size;
	     chunk = label_chunk_after(chunk))
		if (chunk.protocol == ZEBRA_ROUTE_LDP)
			add_range(part, chunk.base, chunk.size, IN_USE);

	if (incomplete_until > now) {
		part = json_object_new_object();
		json_object_object_add(json, "incomplete", part);
		json_object_int_add(part, "until", wall_time_of(incomplete_until));
		json_object_int_add(part, "skipped", skipped);
	}
	return json;
}

static void save(struct event *event)
{
	int64_t began = clock_msec();
	json_object *json = describe();
	int error;

	/* A copy that is out of date would hide the loss of the file. */
	if (state_file_write(copy_path, json_object_get(json)))
		unlink(copy_path);
	error = state_file_write(path, json);
	save_msec = MIN((clock_msec() - began) * SAVE_PAUSE_FACTOR, RETRY_MSEC);

	if (error && error != write_error)
		zlog_warn("VPLS: cannot write %s: %s", path, safe_strerror(-error));
	else if (!error && write_error)
		zlog_notice("VPLS: %s is up to date again", path);
	write_error = error;
	if (error)
		event_add_timer_msec(zebra_loop(), save, NULL, RETRY_MSEC, &saver);
}

void label_quarantine_save(void)
{
	if (started)
		event_add_timer_msec(zebra_loop(), save, NULL, MAX(SAVE_MSEC, save_msec), &saver);
}

void label_quarantine_warnings(struct state *warnings)
{
	time_t now = monotime(NULL);

	warn_if(warnings, write_error,
		"%s cannot be written: %s. zebra tries each second; until then, a reboot may give a label in use to another service.",
		path, safe_strerror(-write_error));
	warn_if(warnings, incomplete_until > now,
		"%s was damaged or out of date, so the labels used before are not known. For %lld more minutes, new ones come from the upper half of the dynamic block.",
		path, (long long)(incomplete_until - now + 59) / 60);
	warn_if(warnings, restored_until > now && incomplete_until <= now,
		"%s was damaged, and its copy was used, so no label was forgotten. Check the disk.",
		path);
}

/* 0 if it is absent, or no number. */
static int64_t number_in(const json_object *object, const char *key)
{
	return json_object_get_int64(json_object_object_get(object, key));
}

/* A label may be listed in the file, its draft and its copy. */
static void load_labels(uint32_t base, uint32_t size, int64_t wall_time)
{
	uint32_t until = wall_time > 0 ? monotime_of(wall_time)
				       : monotime(NULL) + QUARANTINE_SECONDS;

	darr_ensure_i(ends, base + size - 1);
	for (uint32_t label = base; label < base + size; label++)
		ends[label] = MAX(ends[label], until);
}

/* They are ours, unless there is a `visit` for them. */
static bool load_ranges(const json_object *array, label_visitor visit)
{
	bool whole = true;

	if (!json_object_is_type(array, json_type_array))
		return false;
	for (size_t i = 0; i < json_object_array_length(array); i++) {
		const json_object *range = json_object_array_get_idx(array, i);
		int64_t base = number_in(range, "base"), size = number_in(range, "size");

		if (base < MPLS_LABEL_UNRESERVED_MIN || base > MPLS_LABEL_MAX || size <= 0 ||
		    size > MPLS_LABEL_MAX + 1 - base)
			whole = false;
		else if (visit)
			visit(base, size);
		else
			load_labels(base, size, number_in(range, "until"));
	}
	return whole;
}

static bool load_incomplete(const json_object *object)
{
	int64_t until = number_in(object, "until"), shares = number_in(object, "skipped");

	if (until <= 0 || shares <= 0 || shares >= SHARES)
		return false;
	if (monotime_of(until) > incomplete_until) {
		incomplete_until = monotime_of(until);
		skipped = shares;
	}
	return true;
}

/* Takes all that is valid, also from a damaged file. */
static enum file_state load(const char *name, label_visitor ldp_chunk)
{
	json_object *json, *part;
	bool whole;

	if (!state_file_read(name, &json))
		return FILE_MISSING;
	whole = load_ranges(json_object_object_get(json, "labels"), NULL);
	if (json_object_object_get_ex(json, "ldp", &part))
		whole &= load_ranges(part, ldp_chunk);
	if (json_object_object_get_ex(json, "incomplete", &part))
		whole &= load_incomplete(part);
	json_object_free(json);
	return whole ? FILE_WHOLE : FILE_DAMAGED;
}

void label_quarantine_init(label_visitor ldp_chunk)
{
	char draft[sizeof(path) + sizeof(STATE_FILE_DRAFT)];
	bool damaged, unfinished, copied;

	snprintf(path, sizeof(path), "%s/zebra-etree-labels.json", frr_libstatedir);
	snprintf(draft, sizeof(draft), "%s" STATE_FILE_DRAFT, path);
	snprintf(copy_path, sizeof(copy_path), "%s/zebra-etree-labels.copy.json", frr_runstatedir);
	damaged = load(path, ldp_chunk) == FILE_DAMAGED;
	unfinished = load(draft, ldp_chunk) != FILE_MISSING;
	copied = load(copy_path, ldp_chunk) == FILE_WHOLE;

	if (copied && damaged) {
		zlog_warn("VPLS: %s is damaged; using %s", path, copy_path);
		restored_until = monotime(NULL) + QUARANTINE_SECONDS;
	}
	/* What this zebra cannot write, the last one may not have written either. */
	if (!copied && (damaged || unfinished || access(frr_libstatedir, W_OK))) {
		zlog_warn("VPLS: %s is damaged or may be out of date; avoiding the lower labels",
			  path);
		incomplete_until = monotime(NULL) + QUARANTINE_SECONDS;
		/* FRR seeds random() with the time, which may be the same at each boot. */
		skipped = SKIPPED_MIN + arc4random_uniform(SKIPPED_MAX - SKIPPED_MIN);
	}
	started = true;
	label_quarantine_save();
}

void label_quarantine_finish(void)
{
	if (saver)
		save(NULL);
	event_cancel(&saver);
	started = false;
	incomplete_until = 0;
	darr_free(ends);
}
