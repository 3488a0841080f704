// SPDX-License-Identifier: GPL-2.0-or-later
/* The file that hands the adverts in history.h from one zebra to the next. */
#ifndef ETREE_ZEBRA_SERVICE_HISTORY_FILE_H
#define ETREE_ZEBRA_SERVICE_HISTORY_FILE_H

#include "lib/vpls_negotiate.h"

#define HISTORY_FILE_NAME "zebra-etree-adverts.json"

struct stored_advert {
	const char *scope;
	/* Only what decides how a peer reads our frames. */
	struct vpls_pe pe;
	int64_t keep_msec;
};

/* Returns false if the file is damaged, or its last write did not finish. */
bool history_file_load(void (*take)(const struct stored_advert *advert));
/* Takes a dynamic array. Returns 0 or -errno. */
int history_file_save(const struct stored_advert *adverts);

#endif
