// SPDX-License-Identifier: GPL-2.0-or-later
/* What the configuration commands have in common. */
#ifndef ETREE_CLI_EDIT_H
#define ETREE_CLI_EDIT_H

#include "lib/command.h"
#include "lib/vty.h"

/* The American spelling of a command, which help and running-config leave out. */
#define ALIAS_SPELLING(function, name, syntax, help)                                               \
	ALIAS_ATTR(function, name, syntax, help, CMD_ATTR_YANG | CMD_ATTR_HIDDEN)

/* Prints why the command is refused, and returns the status that goes with that. */
int refuse(struct vty *vty, const char *format, ...) PRINTFRR(2, 3);

/* Sets the leaf, or returns it to its default if there is no value. */
void enqueue_leaf(struct vty *vty, const char *xpath, const char *value);
int apply_leaf(struct vty *vty, const char *xpath, const char *value);

/* Makes the list entry if need be, and enters the node that edits it. */
int enter_section(struct vty *vty, enum node_type node, const char *xpath);

/* Whether the model takes `value` for the leaf; if not, says why in the model's words. */
bool check_value(struct vty *vty, const char *xpath, const char *value);

#endif
