// SPDX-License-Identifier: GPL-2.0-or-later
/* JSON files that one zebra leaves for the next. */
#ifndef ETREE_ZEBRA_BASE_STATE_FILE_H
#define ETREE_ZEBRA_BASE_STATE_FILE_H

#include "lib/json.h"

/* A file is written under this suffix and then renamed. A write that fails leaves it there. */
#define STATE_FILE_DRAFT ".new"

/* Returns whether there is such a file. `*json` is NULL unless it can be read and parsed. */
bool state_file_read(const char *path, json_object **json);
/* Frees `json`. Returns 0 or -errno. */
int state_file_write(const char *path, json_object *json);

#endif
