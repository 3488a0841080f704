// SPDX-License-Identifier: GPL-2.0-or-later
/* One VPLS route as text or JSON, with its communities decoded. */
#ifndef ETREE_BGPD_VPLS_PRINT_H
#define ETREE_BGPD_VPLS_PRINT_H

#include "lib/json.h"
#include "lib/vty.h"

#include "bgpd-etree/vpls/route.h"

struct vpls_printed_route {
	struct vpls_nlri nlri;
	struct attr *attr;
	/* NULL for a route as a neighbour sent it or was sent it. */
	const struct bgp_path_info *path;
};

void vpls_print_heading(struct vty *vty);
void vpls_print_text(struct vty *vty, const struct vpls_printed_route *route, bool detail);
struct json_object *vpls_print_json(const struct vpls_printed_route *route);

#endif
