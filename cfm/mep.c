// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/darr.h"

#include "cfm/mep.h"

DEFINE_MTYPE_STATIC(CFM, CFM_MEP, "CFM MEP");

struct cfm_mep *cfm_mep_new(struct cfm_engine *engine, const struct cfm_point_config *point,
			    const struct cfm_mep_config *config)
{
	struct cfm_mep *mep = XCALLOC(MTYPE_CFM_MEP, sizeof(*mep));

	mep->point.mep = mep;
	mep->config = *config;
	if (!cfm_point_enter(&mep->point, engine, point))
		XFREE(MTYPE_CFM_MEP, mep);
	return mep;
}

void cfm_mep_free(struct cfm_mep *mep)
{
	cfm_loopback_stop(mep);
	cfm_linktrace_stop(mep);
	cfm_continuity_fini(mep);
	cfm_alarm_reset(mep);
	cfm_point_leave(&mep->point);
	cfm_mep_snapshot_free(mep);
	XFREE(MTYPE_CFM_MEP, mep);
}

void cfm_mep_configure(struct cfm_mep *mep, const struct cfm_mep_settings *settings,
		       const struct cfm_member *members, bool leaf)
{
	struct cfm_mep_settings before = mep->settings;
	uint32_t expected = cfm_continuity_expected(mep, CFM_BUDGET_PERIOD_NS);

	mep->settings = *settings;
	cfm_continuity_configure(mep, &before, members, leaf);
	cfm_alarm_update(mep);
	if (expected != cfm_continuity_expected(mep, CFM_BUDGET_PERIOD_NS))
		cfm_point_refresh_policy(&mep->point);
}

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
