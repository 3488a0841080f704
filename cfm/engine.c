// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/darr.h"
#include "lib/jhash.h"

#include "cfm/mep.h"

DEFINE_MGROUP(CFM, "Connectivity fault management");
DEFINE_MTYPE_STATIC(CFM, CFM_PLACE, "CFM place");
DEFINE_MTYPE_STATIC(CFM, CFM_MIP, "CFM MIP");

/* Frames per budget period that a place may hand up besides its expected CCMs. */
#define SPARE_BUDGET 200

static int place_compare(const struct cfm_place *a, const struct cfm_place *b)
{
	return memcmp(&a->key, &b->key, sizeof(a->key));
}

static uint32_t place_hash(const struct cfm_place *place)
{
	return jhash(&place->key, sizeof(place->key), 0);
}

DECLARE_HASH(cfm_places, struct cfm_place, item, place_compare, place_hash);

void cfm_engine_init(struct cfm_engine *engine, const struct cfm_io *io, cfm_time now)
{
	*engine = (struct cfm_engine){ .io = io };
	cfm_clock_init(&engine->clock, now);
	cfm_places_init(&engine->places);
}

void cfm_engine_fini(struct cfm_engine *engine)
{
	cfm_places_fini(&engine->places);
	cfm_clock_fini(&engine->clock);
}

struct cfm_place *cfm_place_find(struct cfm_engine *engine, const struct cfm_place_key *key)
{
	struct cfm_place wanted = { .key = *key };

	return cfm_places_find(&engine->places, &wanted);
}

static void policy_add(struct cfm_policy *policy, const struct cfm_point *point)
{
	uint8_t level = 1 << point->config.level;
	uint8_t and_below = level | (level - 1);

	if (!point->mep) {
		policy->mip_levels |= level;
		return;
	}
	policy->mep_levels[point->mep->config.facing] |= and_below;
	policy->budget += 2 * point->mep->expected_ccms;
	/* Other paths may share the VID and the port. */
	if (!point->config.paths)
		policy->stopped_levels |= and_below;
}

static void place_publish(struct cfm_engine *engine, const struct cfm_place *place)
{
	struct cfm_policy policy = { .budget = SPARE_BUDGET,
				     .on_paths = place->points[0]->config.paths != NULL };

	/* The newest point has the port's address if that has just changed. */
	memcpy(policy.mac, &(*darr_last(place->points))->config.mac, ETH_ALEN);
	for (size_t i = 0; i < darr_len(place->points); i++)
		policy_add(&policy, place->points[i]);
	engine->io->set_policy(&place->key, &policy);
}

static bool has_vlan(const struct cfm_place_key *keys, uint16_t vlan)
{
	for (size_t i = 0; i < darr_len(keys); i++)
		if (keys[i].vlan == vlan)
			return true;
	return false;
}

static bool path_concerns(const struct cfm_path *path, const struct cfm_point *point)
{
	return !point->mep || cfm_path_leads_to(path, &point->config.mac) ||
	       cfm_mac_same(&path->source, &point->config.mac);
}

/* A darr, which the caller frees. On paths a point sits in each VID that it has to do with. */
static struct cfm_place_key *places_of(const struct cfm_point *point)
{
	const struct cfm_path *paths = point->config.paths;
	struct cfm_place_key *keys = NULL, key = point->config.place;

	if (!paths)
		*darr_append(keys) = key;
	for (size_t i = 0; i < darr_len(paths); i++) {
		key.vlan = paths[i].vlan;
		if (path_concerns(&paths[i], point) && !has_vlan(keys, key.vlan))
			*darr_append(keys) = key;
	}
	return keys;
}

static bool share_a_path(const struct cfm_point *a, const struct cfm_point *b)
{
	for (size_t i = 0; i < darr_len(a->config.paths); i++) {
		const struct cfm_path *path = &a->config.paths[i];
		const struct cfm_path *other = cfm_path_from(b->config.paths, &path->source);

		if (other && !memcmp(path, other, sizeof(*path)))
			return true;
	}
	return false;
}

/* Whether the two could not both get their frames at one place. */
static bool points_clash(const struct cfm_point *a, const struct cfm_point *b)
{
	const struct cfm_point *mep = a->mep ? a : b, *mip = a->mep ? b : a;

	if (!a->config.paths != !b->config.paths)
		return true;
	if (a->config.paths && !share_a_path(a, b))
		return false;
	if (!a->mep != !b->mep)
		return mip->config.level <= mep->config.level;
	return a->config.level == b->config.level &&
	       (!a->mep || a->mep->config.facing == b->mep->config.facing);
}

static bool place_admits(const struct cfm_place *place, const struct cfm_point *point)
{
	for (size_t i = 0; place && i < darr_len(place->points); i++)
		if (points_clash(place->points[i], point))
			return false;
	return true;
}

static void place_join(const struct cfm_place_key *key, struct cfm_point *point)
{
	struct cfm_place *place = cfm_place_find(point->engine, key);

	if (!place) {
		place = XCALLOC(MTYPE_CFM_PLACE, sizeof(*place));
		place->key = *key;
		cfm_places_add(&point->engine->places, place);
	}
	*darr_append(place->points) = point;
	place_publish(point->engine, place);
}

static void place_part(struct cfm_place *place, const struct cfm_point *point)
{
	struct cfm_engine *engine = point->engine;
	unsigned int i = 0;

	while (place->points[i] != point)
		i++;
	darr_remove(place->points, i);
	if (darr_len(place->points)) {
		place_publish(engine, place);
		return;
	}
	engine->io->set_policy(&place->key, NULL);
	cfm_places_del(&engine->places, place);
	darr_free(place->points);
	XFREE(MTYPE_CFM_PLACE, place);
}

bool cfm_point_enter(struct cfm_point *point, struct cfm_engine *engine,
		     const struct cfm_point_config *config)
{
	struct cfm_place_key *keys;
	bool admitted = true;

	point->engine = engine;
	point->config = *config;
	keys = places_of(point);
	for (size_t i = 0; i < darr_len(keys); i++)
		admitted = admitted && place_admits(cfm_place_find(engine, &keys[i]), point);

	if (admitted) {
		point->config.paths = NULL;
		for (size_t i = 0; i < darr_len(config->paths); i++)
			*darr_append(point->config.paths) = config->paths[i];
		for (size_t i = 0; i < darr_len(keys); i++)
			place_join(&keys[i], point);
	}
	darr_free(keys);
	return admitted;
}

void cfm_point_leave(struct cfm_point *point)
{
	struct cfm_place_key *keys = places_of(point);

	for (size_t i = 0; i < darr_len(keys); i++)
		place_part(cfm_place_find(point->engine, &keys[i]), point);
	darr_free(keys);
	darr_free(point->config.paths);
}

void cfm_point_refresh_policy(const struct cfm_point *point)
{
	struct cfm_place_key *keys = places_of(point);

	for (size_t i = 0; i < darr_len(keys); i++)
		place_publish(point->engine, cfm_place_find(point->engine, &keys[i]));
	darr_free(keys);
}

bool cfm_point_config_same(const struct cfm_point_config *a, const struct cfm_point_config *b)
{
	size_t count = darr_len(a->paths);

	return !memcmp(&a->place, &b->place, sizeof(a->place)) && cfm_mac_same(&a->mac, &b->mac) &&
	       a->level == b->level && count == darr_len(b->paths) &&
	       (!count || !memcmp(a->paths, b->paths, count * sizeof(*a->paths)));
}

struct cfm_point *cfm_mip_new(struct cfm_engine *engine, const struct cfm_point_config *config)
{
	struct cfm_point *mip = XCALLOC(MTYPE_CFM_MIP, sizeof(*mip));

	if (!cfm_point_enter(mip, engine, config))
		XFREE(MTYPE_CFM_MIP, mip);
	return mip;
}

void cfm_mip_free(struct cfm_point *mip)
{
	cfm_point_leave(mip);
	XFREE(MTYPE_CFM_MIP, mip);
}

int cfm_point_send(const struct cfm_point *point, const struct cfm_frame *frame)
{
	int error = point->engine->io->send(point, frame);

	if (error)
		point->engine->counters.send_failures++;
	else
		point->engine->counters.sent++;
	return error;
}

int cfm_point_send_pdu(const struct cfm_point *point, struct cfm_frame frame,
		       const struct cfm_pdu *pdu)
{
	uint8_t octets[CFM_PDU_MAX];

	frame.pdu = octets;
	frame.length = cfm_pdu_build(pdu, octets);
	return cfm_point_send(point, &frame);
}

struct cfm_frame cfm_frame_onward(const struct cfm_frame *frame)
{
	struct cfm_frame onward = *frame;

	onward.side = frame->side == CFM_WIRE ? CFM_BRIDGE : CFM_WIRE;
	return onward;
}

struct cfm_frame cfm_reply_frame(const struct cfm_point *point, const struct cfm_frame *request,
				 const struct ethaddr *requester, const struct ethaddr *target)
{
	const struct cfm_path *paths = point->config.paths;
	struct cfm_frame reply = *request;

	reply.destination = *requester;
	reply.source = point->config.mac;
	if (paths) {
		/* The request was sorted by its source, so a path leads there. */
		const struct cfm_path *back = cfm_path_to(paths, &request->source,
							  point->mep ? &point->config.mac : target);

		reply.destination = request->source;
		reply.source = back->source;
		reply.place.vlan = back->vlan;
	}
	return reply;
}
