// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/darr.h"

#include "cfm/mep.h"

#define COPY_DARR(to, from)                                                                        \
	do {                                                                                       \
		(to) = NULL;                                                                       \
		if (darr_len(from))                                                                \
			memcpy(darr_append_n(to, darr_len(from)), from,                            \
			       darr_len(from) * sizeof(*(from)));                                  \
	} while (0)

void cfm_mep_snapshot(const struct cfm_mep *mep, struct cfm_mep *copy)
{
	*copy = *mep;
	COPY_DARR(copy->continuity.remotes, mep->continuity.remotes);
	COPY_DARR(copy->loopback.messages, mep->loopback.messages);
	COPY_DARR(copy->loopback.replies, mep->loopback.replies);
	COPY_DARR(copy->linktrace.replies, mep->linktrace.replies);
}

void cfm_mep_snapshot_free(struct cfm_mep *copy)
{
	darr_free(copy->continuity.remotes);
	darr_free(copy->loopback.messages);
	darr_free(copy->loopback.replies);
	darr_free(copy->linktrace.replies);
}

void cfm_mep_clear_counters(struct cfm_mep *mep)
{
	struct cfm_remote *remote;

	mep->counters = (struct cfm_mep_counters){};
	darr_foreach_p (mep->continuity.remotes, remote) {
		remote->received = 0;
		remote->losses = 0;
	}
}

const struct cfm_path *cfm_mep_path(const struct cfm_mep *mep)
{
	return cfm_path_from(mep->point.config.paths, &mep->point.config.mac);
}

struct cfm_frame cfm_mep_frame(const struct cfm_mep *mep, struct ethaddr destination)
{
	const struct cfm_path *path = cfm_mep_path(mep);
	struct cfm_frame frame = {
		.place = mep->point.config.place,
		.side = mep->config.facing,
		.destination = destination,
		.source = mep->point.config.mac,
		.tpid = mep->settings.tpid,
		.priority = mep->settings.priority,
	};

	if (path) {
		frame.destination = path->destination;
		frame.place.vlan = path->vlan;
	}
	return frame;
}
