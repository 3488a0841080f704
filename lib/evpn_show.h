// SPDX-License-Identifier: GPL-2.0-or-later
/* For show commands that write to `json` if there is one, and else to the terminal. */
#ifndef ETREE_EVPN_SHOW_H
#define ETREE_EVPN_SHOW_H

#include "lib/json.h"
#include "lib/vty.h"

struct evpn_figure {
	const char *key;
	const char *label;
	uint64_t value;
};

void evpn_show_figures(struct vty *vty, struct json_object *json, const struct evpn_figure *figures,
		       size_t count);

/* Adds an empty object and returns it, or returns NULL if `json` is. */
struct json_object *evpn_show_object(struct json_object *json, const char *key);

#endif
