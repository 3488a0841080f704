// SPDX-License-Identifier: GPL-2.0-or-later
/* Drives the protocol machines: starts, configures and stops a MEP's, and hands them frames. */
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
	uint32_t expected = mep->expected_ccms;

	mep->settings = *settings;
	cfm_continuity_configure(mep, &before, members, leaf);
	cfm_alarm_update(mep);
	mep->expected_ccms = cfm_continuity_expected(mep, CFM_BUDGET_PERIOD_NS);
	if (expected != mep->expected_ccms)
		cfm_point_refresh_policy(&mep->point);
}

/* How well a frame fits a point's service, at best. */
enum fit {
	FIT_NONE,
	FIT_SOURCE,
	FIT_WHOLE,
};

static enum fit path_fit(const struct cfm_point *point, const struct cfm_frame *frame)
{
	const struct cfm_path *path;

	if (!point->config.paths)
		return FIT_WHOLE;

	path = cfm_path_from(point->config.paths, &frame->source);
	if (!path || path->vlan != frame->place.vlan)
		return FIT_NONE;
	if (point->mep && !cfm_path_leads_to(path, &point->config.mac))
		return FIT_NONE;
	return cfm_mac_same(&path->destination, &frame->destination) ? FIT_WHOLE : FIT_SOURCE;
}

/* Whether the frame gets as far as this MEP, whoever it belongs to. */
static bool meets_mep(const struct cfm_point *point, const struct cfm_frame *frame, uint8_t level)
{
	return point->mep && !frame->transit && point->mep->config.facing == frame->side &&
	       point->config.level >= level;
}

/* The lowest MEP that the frame meets in its own service. */
static struct cfm_point *find_mep(const struct cfm_place *place, const struct cfm_frame *frame,
				  uint8_t level)
{
	struct cfm_point *best = NULL;
	enum fit best_fit = FIT_NONE;

	for (size_t i = 0; i < darr_len(place->points); i++) {
		struct cfm_point *point = place->points[i];
		enum fit fit = meets_mep(point, frame, level) ? path_fit(point, frame) : FIT_NONE;

		if (fit > best_fit ||
		    (best && fit == best_fit && point->config.level < best->config.level)) {
			best = point;
			best_fit = fit;
		}
	}
	return best;
}

static struct cfm_point *find_mip(const struct cfm_place *place, const struct cfm_frame *frame,
				  uint8_t level)
{
	for (size_t i = 0; i < darr_len(place->points); i++) {
		struct cfm_point *point = place->points[i];
		bool addressed = cfm_mac_same(&frame->destination, &point->config.mac);

		if (!point->mep && point->config.level == level &&
		    path_fit(point, frame) >= (addressed ? FIT_SOURCE : FIT_WHOLE))
			return point;
	}
	return NULL;
}

/* A frame of nobody's service is a cross-connect at the MEPs that it meets, and passes MIPs. */
static void receive_stray(struct cfm_engine *engine, const struct cfm_place *place,
			  const struct cfm_frame *frame, const struct cfm_pdu *pdu)
{
	struct cfm_frame onward = cfm_frame_onward(frame);
	bool met = false;

	for (size_t i = 0; i < darr_len(place->points); i++) {
		if (meets_mep(place->points[i], frame, pdu->level)) {
			cfm_continuity_cross_connect(place->points[i]->mep, frame, pdu);
			met = true;
		}
	}
	if (met)
		return;
	if (place->points[0]->config.paths)
		cfm_point_send(place->points[0], &onward);
	else
		engine->counters.ignored++;
}

/* Returns whether the point had a use for the frame. */
static bool point_receive(struct cfm_point *point, const struct cfm_frame *frame,
			  const struct cfm_pdu *pdu, const struct cfm_whereabouts *whereabouts)
{
	if (cfm_mac_is_group(&frame->source))
		return false;
	if (pdu->opcode == CFM_CCM && point->mep) {
		cfm_continuity_receive(point->mep, frame, pdu);
		return true;
	}
	if (pdu->level != point->config.level)
		return false;

	switch (pdu->opcode) {
	case CFM_LBM:
		return cfm_loopback_answer(point, frame, pdu);
	case CFM_LTM:
		return cfm_linktrace_answer(point, frame, pdu, whereabouts);
	case CFM_LBR:
		return point->mep && cfm_loopback_receive_reply(point->mep, frame, pdu);
	case CFM_LTR:
		return point->mep && cfm_linktrace_receive_reply(point->mep, frame, pdu);
	default:
		return false;
	}
}

static void dispatch(struct cfm_engine *engine, const struct cfm_frame *frame,
		     const struct cfm_whereabouts *whereabouts)
{
	const struct cfm_place *place = cfm_place_find(engine, &frame->place);
	struct cfm_point *point;
	struct cfm_pdu pdu;

	if (frame->length > CFM_PDU_MAX || !cfm_pdu_parse(frame->pdu, frame->length, &pdu)) {
		engine->counters.malformed++;
		return;
	}
	if (!place) {
		engine->counters.ignored++;
		return;
	}

	point = find_mep(place, frame, pdu.level);
	if (!point)
		point = find_mip(place, frame, pdu.level);
	if (!point)
		receive_stray(engine, place, frame, &pdu);
	else if (!point_receive(point, frame, &pdu, whereabouts))
		engine->counters.ignored++;
}

void cfm_receive(struct cfm_engine *engine, const struct cfm_frame *frame)
{
	engine->counters.received++;
	cfm_clock_set(&engine->clock, frame->arrival);
	dispatch(engine, frame, NULL);
}

void cfm_receive_located(struct cfm_engine *engine, const struct cfm_frame *frame,
			 struct cfm_whereabouts whereabouts)
{
	dispatch(engine, frame, &whereabouts);
}
