// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/evpn_show.h"

void evpn_show_figures(struct vty *vty, struct json_object *json, const struct evpn_figure *figures,
		       size_t count)
{
	for (size_t i = 0; i < count; i++) {
		if (json)
			json_object_int_add(json, figures[i].key, (int64_t)figures[i].value);
		else
			vty_out(vty, "  %-42s %" PRIu64 "\n", figures[i].label, figures[i].value);
	}
}

struct json_object *evpn_show_object(struct json_object *json, const char *key)
{
	struct json_object *child = json ? json_object_new_object() : NULL;

	if (child)
		json_object_object_add(json, key, child);
	return child;
}
