// SPDX-License-Identifier: GPL-2.0-or-later
/* What the configuration commands have in common. */
#ifndef ETREE_CLI_EDIT_H
#define ETREE_CLI_EDIT_H

#include "lib/vty.h"

/* Prints why the command is refused, and returns the status that goes with that. */
int refuse(struct vty *vty, const char *format, ...) PRINTFRR(2, 3);

/* Sets the leaf, or returns it to its default if there is no value. */
void enqueue_leaf(struct vty *vty, const char *xpath, const char *value);
int apply_leaf(struct vty *vty, const char *xpath, const char *value);

/* Whether the model takes `value` for the leaf; if not, says why in the model's words. */
bool check_value(struct vty *vty, const char *xpath, const char *value);

#endif
