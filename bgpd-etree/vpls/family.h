// SPDX-License-Identifier: GPL-2.0-or-later
/* What bgpd needs to carry the family: the codec, and the neighbour settings that steer it. */
#ifndef ETREE_BGPD_VPLS_FAMILY_H
#define ETREE_BGPD_VPLS_FAMILY_H

#include <stdbool.h>

/* For a neighbour that has no maximum-prefix. */
#define VPLS_NEIGHBOR_ROUTES_MAX 1000000

struct peer;

void vpls_family_init(void);

/* Whether further routes from it are ignored. */
bool vpls_neighbor_at_limit(struct peer *peer);

#endif
