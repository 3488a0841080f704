// SPDX-License-Identifier: GPL-2.0-or-later
/* The difference between two configurations, in the two operations that mgmtd is sent. */
#ifndef ETREE_NETCONF_DELTA_H
#define ETREE_NETCONF_DELTA_H

#include <libyang/libyang.h>

struct delta {
	/* Paths to remove first: a darr of darr strings. */
	char **removals;
	/* What to merge after that. */
	struct lyd_node *additions;
};

LY_ERR delta_compute(struct delta *delta, const struct lyd_node *before,
		     const struct lyd_node *after);
bool delta_is_empty(const struct delta *delta);
void delta_free(struct delta *delta);

#endif
