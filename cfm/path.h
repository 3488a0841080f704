// SPDX-License-Identifier: GPL-2.0-or-later
/* The one-way paths (ESPs) that make up a PBB-TE service. */
#ifndef ETREE_CFM_PATH_H
#define ETREE_CFM_PATH_H

#include "cfm/pdu.h"

struct cfm_path {
	struct ethaddr destination;
	struct ethaddr source;
	uint16_t vlan;
};

/* Every `paths` below is a darr. */

enum cfm_shape {
	/* Neither of the others, as while the list is being entered. */
	CFM_SHAPE_INCOMPLETE,
	/* Two paths, each the other's reverse. */
	CFM_SHAPE_POINT_TO_POINT,
	/* One multicast path, and one path back to its source from each leaf. */
	CFM_SHAPE_POINT_TO_MULTIPOINT,
};

enum cfm_shape cfm_paths_shape(const struct cfm_path *paths);

const struct cfm_path *cfm_path_from(const struct cfm_path *paths, const struct ethaddr *source);

bool cfm_path_leads_to(const struct cfm_path *path, const struct ethaddr *end);

/* A path that leads to `end`: of several, the one from `preferred_source` if there is one. */
const struct cfm_path *cfm_path_to(const struct cfm_path *paths, const struct ethaddr *end,
				   const struct ethaddr *preferred_source);

/* Whether `end` is a leaf of a point-to-multipoint service. */
bool cfm_paths_have_leaf(const struct cfm_path *paths, const struct ethaddr *end);

bool cfm_paths_have_destination(const struct cfm_path *paths, const struct ethaddr *destination);

#endif
