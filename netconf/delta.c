// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/darr.h"

#include "netconf/delta.h"

static bool is_deleted(const struct lyd_node *node)
{
	const struct lyd_meta *operation = lyd_find_meta(node->meta, NULL, "yang:operation");

	return operation && strmatch(lyd_get_meta_value(operation), "delete");
}

/* Takes the deleted nodes out of libyang's diff, and leaves plain data. */
static void extract_removals(struct delta *delta, struct lyd_node *node)
{
	for (struct lyd_node *next; node; node = next) {
		char *path;

		next = node->next;
		if (!is_deleted(node)) {
			lyd_free_meta_siblings(node->meta);
			extract_removals(delta, lyd_child(node));
			continue;
		}
		path = lyd_path(node, LYD_PATH_STD, NULL, 0);
		darr_push(delta->removals, darr_strdup(path));
		free(path);
		if (node == delta->additions)
			delta->additions = next;
		lyd_free_tree(node);
	}
}

LY_ERR delta_compute(struct delta *delta, const struct lyd_node *before,
		     const struct lyd_node *after)
{
	LY_ERR result;

	*delta = (struct delta){};
	result = lyd_diff_siblings(before, after, 0, &delta->additions);
	if (result == LY_SUCCESS)
		extract_removals(delta, delta->additions);
	return result;
}

bool delta_is_empty(const struct delta *delta)
{
	return !delta->removals && !delta->additions;
}

void delta_free(struct delta *delta)
{
	darr_free_free(delta->removals);
	lyd_free_all(delta->additions);
}
