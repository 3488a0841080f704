// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/darr.h"

#include "cfm/path.h"

static const struct cfm_path *multicast_path(const struct cfm_path *paths)
{
	for (size_t i = 0; i < darr_len(paths); i++)
		if (cfm_mac_is_group(&paths[i].destination))
			return &paths[i];
	return NULL;
}

static bool is_tree(const struct cfm_path *paths, const struct cfm_path *trunk)
{
	for (size_t i = 0; i < darr_len(paths); i++)
		if (&paths[i] != trunk && !cfm_mac_same(&paths[i].destination, &trunk->source))
			return false;
	return true;
}

enum cfm_shape cfm_paths_shape(const struct cfm_path *paths)
{
	const struct cfm_path *trunk = multicast_path(paths);

	if (darr_len(paths) < 2)
		return CFM_SHAPE_INCOMPLETE;
	/* Each end is the source of exactly one path, which gives it its primary VID. */
	for (size_t i = 0; i < darr_len(paths); i++)
		if (cfm_path_from(paths, &paths[i].source) != &paths[i])
			return CFM_SHAPE_INCOMPLETE;

	if (trunk)
		return is_tree(paths, trunk) ? CFM_SHAPE_POINT_TO_MULTIPOINT : CFM_SHAPE_INCOMPLETE;
	if (darr_len(paths) == 2 && cfm_path_leads_to(&paths[0], &paths[1].source) &&
	    cfm_path_leads_to(&paths[1], &paths[0].source))
		return CFM_SHAPE_POINT_TO_POINT;
	return CFM_SHAPE_INCOMPLETE;
}

const struct cfm_path *cfm_path_from(const struct cfm_path *paths, const struct ethaddr *source)
{
	for (size_t i = 0; i < darr_len(paths); i++)
		if (cfm_mac_same(&paths[i].source, source))
			return &paths[i];
	return NULL;
}

bool cfm_path_leads_to(const struct cfm_path *path, const struct ethaddr *end)
{
	if (cfm_mac_is_group(&path->destination))
		return !cfm_mac_same(&path->source, end);
	return cfm_mac_same(&path->destination, end);
}

const struct cfm_path *cfm_path_to(const struct cfm_path *paths, const struct ethaddr *end,
				   const struct ethaddr *preferred_source)
{
	const struct cfm_path *preferred = cfm_path_from(paths, preferred_source);

	if (preferred && cfm_path_leads_to(preferred, end))
		return preferred;
	for (size_t i = 0; i < darr_len(paths); i++)
		if (cfm_path_leads_to(&paths[i], end))
			return &paths[i];
	return NULL;
}

bool cfm_paths_have_leaf(const struct cfm_path *paths, const struct ethaddr *end)
{
	const struct cfm_path *trunk = multicast_path(paths);

	return trunk && cfm_path_leads_to(trunk, end) && cfm_path_from(paths, end);
}

bool cfm_paths_have_destination(const struct cfm_path *paths, const struct ethaddr *destination)
{
	for (size_t i = 0; i < darr_len(paths); i++)
		if (cfm_mac_same(&paths[i].destination, destination))
			return true;
	return false;
}
