// SPDX-License-Identifier: GPL-2.0-or-later
/* The file in which one zebra tells the next of its labels. Times are seconds since 1970. */
#ifndef ETREE_ZEBRA_UNDERLAY_LABELS_FILE_H
#define ETREE_ZEBRA_UNDERLAY_LABELS_FILE_H

#include <stdbool.h>
#include <stdint.h>

#define LABEL_FILE_SHARES 1000000

struct saved_range {
	uint32_t base;
	uint32_t size;
	/* When its quarantine ends, or 0 if it is in use. */
	int64_t until;
};

struct label_file {
	/* Dynamic arrays. */
	struct saved_range *labels;
	struct saved_range *ldp_chunks;
	/* Until then, some labels that are not listed may be in use. */
	int64_t incomplete_until;
	/* Meanwhile, the share of the dynamic block that is passed over, of LABEL_FILE_SHARES. */
	uint32_t skipped;
};

enum label_file_state {
	LABEL_FILE_WHOLE,
	LABEL_FILE_MISSING,
	LABEL_FILE_DAMAGED,
};

/* Adds to `file` all that is valid, also of a damaged one. */
enum label_file_state label_file_read(const char *path, struct label_file *file);
/* Returns 0 or -errno. */
int label_file_write(const char *path, const struct label_file *file);
void label_file_clear(struct label_file *file);

#endif
