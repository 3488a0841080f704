// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/darr.h"
#include "lib/libfrr.h"

#include "zebra-etree/base/state_file.h"
#include "zebra-etree/frr/label_manager.h"
#include "zebra-etree/frr/zebra.h"
#include "zebra-etree/underlay/labels/file.h"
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
#define SKIPPED_MIN	  (LABEL_FILE_SHARES / 2)
#define SKIPPED_MAX	  (LABEL_FILE_SHARES / 8 * 7)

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

uint32_t label_quarantine_first_choice(uint32_t first, uint32_t last)
{
	if (incomplete_until <= monotime(NULL))
		return first;
	return first + (uint64_t)(last - first) * skipped / LABEL_FILE_SHARES;
}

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

static struct label_file describe(void)
{
	struct label_file file = {};
	time_t now = monotime(NULL);

	for (uint32_t base = 0, end = 0; base < darr_len(ends); base = end) {
		while (end < darr_len(ends) && ends[end] == ends[base])
			end++;
		if (ends[base] <= now)
			continue;
		darr_push(file.labels, ((struct saved_range){ base, end - base }));
		if (ends[base] != IN_USE)
			darr_last(file.labels)->until = wall_time_of(ends[base]);
	}
	for (struct label_chunk chunk = label_chunk_from(0); chunk.size;
	     chunk = label_chunk_after(chunk))
		if (chunk.protocol == ZEBRA_ROUTE_LDP)
			darr_push(file.ldp_chunks,
				  ((struct saved_range){ chunk.base, chunk.size }));
	if (incomplete_until > now) {
		file.incomplete_until = wall_time_of(incomplete_until);
		file.skipped = skipped;
	}
	return file;
}

static void save(struct event *event)
{
	struct label_file file;
	struct timeval began;
	int error;

	monotime(&began);
	file = describe();
	/* A copy that is out of date would hide the loss of the file. */
	if (label_file_write(copy_path, &file))
		unlink(copy_path);
	error = label_file_write(path, &file);
	label_file_clear(&file);
	save_msec = MIN(monotime_since(&began, NULL) * SAVE_PAUSE_FACTOR / 1000, RETRY_MSEC);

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

void label_quarantine_warnings(char ***warnings)
{
	time_t now = monotime(NULL);

	if (write_error)
		darr_push(
			*warnings,
			darr_sprintf(
				"%s cannot be written: %s. zebra tries each second; until then, a reboot may give a label in use to another service.",
				path, safe_strerror(-write_error)));
	if (incomplete_until > now)
		darr_push(
			*warnings,
			darr_sprintf(
				"%s was damaged or out of date, so the labels used before are not known. For %lld more minutes, new ones come from the upper half of the dynamic block.",
				path, (long long)(incomplete_until - now + 59) / 60));
	else if (restored_until > now)
		darr_push(
			*warnings,
			darr_sprintf(
				"%s was damaged, and its copy was used, so no label was forgotten. Check the disk.",
				path));
}

/* A label may be listed in the file, its draft and its copy. */
static void load_range(const struct saved_range *range)
{
	uint32_t until = range->until ? monotime_of(range->until)
				      : monotime(NULL) + QUARANTINE_SECONDS;

	darr_ensure_i(ends, range->base + range->size - 1);
	for (uint32_t label = range->base; label < range->base + range->size; label++)
		ends[label] = MAX(ends[label], until);
}

/* Returns whether `file` then has every label that the last zebra knew of. */
static bool read_files(struct label_file *file)
{
	enum label_file_state state = label_file_read(path, file);
	char *draft = darr_sprintf("%s" STATE_FILE_DRAFT, path);
	bool unfinished = label_file_read(draft, file) != LABEL_FILE_MISSING;

	darr_free(draft);
	if (label_file_read(copy_path, file) != LABEL_FILE_WHOLE)
		/* What this zebra cannot write, the last one may not have written either. */
		return state != LABEL_FILE_DAMAGED && !unfinished && !access(frr_libstatedir, W_OK);

	if (state == LABEL_FILE_DAMAGED) {
		zlog_warn("VPLS: %s is damaged; using %s", path, copy_path);
		restored_until = monotime(NULL) + QUARANTINE_SECONDS;
	}
	return true;
}

void label_quarantine_init(void (*ldp_chunk)(uint32_t base, uint32_t size))
{
	const struct saved_range *range;
	struct label_file file = {};

	snprintf(path, sizeof(path), "%s/zebra-etree-labels.json", frr_libstatedir);
	snprintf(copy_path, sizeof(copy_path), "%s/zebra-etree-labels.copy.json", frr_runstatedir);
	if (read_files(&file)) {
		incomplete_until = monotime_of(file.incomplete_until);
		skipped = file.skipped;
	} else {
		zlog_warn("VPLS: %s is damaged or may be out of date; avoiding the lower labels",
			  path);
		incomplete_until = monotime(NULL) + QUARANTINE_SECONDS;
		/* FRR seeds random() with the time, which may be the same at each boot. */
		skipped = SKIPPED_MIN + arc4random_uniform(SKIPPED_MAX - SKIPPED_MIN);
	}

	darr_foreach_p (file.labels, range)
		load_range(range);
	darr_foreach_p (file.ldp_chunks, range)
		ldp_chunk(range->base, range->size);
	label_file_clear(&file);
	started = true;
	label_quarantine_save();
}

void label_quarantine_finish(void)
{
	if (saver)
		save(NULL);
	event_cancel(&saver);
	started = false;
	darr_free(ends);
}
