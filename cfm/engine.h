// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Connectivity fault management (IEEE 802.1ag), with the rules for PBB-TE paths.
 *
 * The engine holds the maintenance points, and dispatch.c hands each frame to the
 * right one. They read no clock, make no system call and take no lock: time and
 * frames come in through their owner, and everything leaves through struct cfm_io.
 * Y.1731's measurements and alarm indication are left out.
 */
#ifndef ETREE_CFM_ENGINE_H
#define ETREE_CFM_ENGINE_H

#include "lib/memory.h"

#include "cfm/clock.h"
#include "cfm/path.h"
#include "cfm/pdu.h"

DECLARE_MGROUP(CFM);

struct cfm_frame {
	struct cfm_place_key place;
	/* The side that it came from, or is sent to. */
	enum cfm_side side;
	cfm_time arrival;
	/* On a path that only passes through this port, so not for a MEP. */
	bool transit;

	struct ethaddr destination, source;
	uint16_t tpid;
	uint8_t priority;
	bool drop_eligible;

	const uint8_t *pdu;
	size_t length;
};

struct cfm_point_config {
	/* On paths the VLANs are left out, as the paths give them. */
	struct cfm_place_key place;
	struct ethaddr mac;
	uint8_t level;
	/* A darr that makes a whole service, or NULL. The point keeps a copy. */
	struct cfm_path *paths;
	void *owner;
};

/* A MIP, or the part of a MEP that it has in common with one. */
struct cfm_point {
	struct cfm_point_config config;
	struct cfm_engine *engine;
	struct cfm_mep *mep;
};

enum cfm_event {
	CFM_EVENT_DEFECTS,
	/* cfm_mep_has_fault() has changed. */
	CFM_EVENT_FAULT,
	CFM_EVENT_ALARM,
	CFM_EVENT_ALARM_CLEARED,
	CFM_EVENT_LOOPBACK_DONE,
	CFM_EVENT_LINKTRACE_DONE,
};

/* Where the bridge would send frames for an address, seen from one port. */
struct cfm_whereabouts {
	bool this_port;
	bool other_port;
};

struct cfm_io {
	/* Returns 0 or an errno value. */
	int (*send)(const struct cfm_point *sender, const struct cfm_frame *frame);
	void (*event)(const struct cfm_mep *mep, enum cfm_event event);
	/*
	 * Looks the address up, in the static table if `on_path`, and at some later
	 * time gives the frame back through cfm_receive_located().
	 */
	void (*locate)(const struct cfm_frame *frame, const struct ethaddr *address, bool on_path);
	/* Which frames the engine wants from a place; NULL for none. */
	void (*set_policy)(const struct cfm_place_key *place, const struct cfm_policy *policy);
};

struct cfm_engine_counters {
	uint64_t received;
	uint64_t malformed;
	/* Well formed, but with an opcode, level or address that nobody here answers. */
	uint64_t ignored;
	uint64_t sent;
	uint64_t send_failures;
};

PREDECL_HASH(cfm_places);

struct cfm_engine {
	const struct cfm_io *io;
	struct cfm_clock clock;
	struct cfm_places_head places;
	struct cfm_engine_counters counters;
	unsigned int meps_started;
};

void cfm_engine_init(struct cfm_engine *engine, const struct cfm_io *io, cfm_time now);
/* All points must be gone. */
void cfm_engine_fini(struct cfm_engine *engine);

void cfm_receive(struct cfm_engine *engine, const struct cfm_frame *frame);
void cfm_receive_located(struct cfm_engine *engine, const struct cfm_frame *frame,
			 struct cfm_whereabouts whereabouts);

/* Returns NULL if another point is in the way. */
struct cfm_point *cfm_mip_new(struct cfm_engine *engine, const struct cfm_point_config *config);
void cfm_mip_free(struct cfm_point *mip);

bool cfm_point_config_same(const struct cfm_point_config *a, const struct cfm_point_config *b);

/* The rest is for the protocol machines. */

struct cfm_place {
	struct cfm_places_item item;
	struct cfm_place_key key;
	/* A darr, never empty. Either all of them are on paths or none is. */
	struct cfm_point **points;
};

struct cfm_place *cfm_place_find(struct cfm_engine *engine, const struct cfm_place_key *key);

/* Puts the point at its places, unless another is in the way. */
bool cfm_point_enter(struct cfm_point *point, struct cfm_engine *engine,
		     const struct cfm_point_config *config);
void cfm_point_leave(struct cfm_point *point);
void cfm_point_refresh_policy(const struct cfm_point *point);

int cfm_point_send(const struct cfm_point *point, const struct cfm_frame *frame);
int cfm_point_send_pdu(const struct cfm_point *point, struct cfm_frame frame,
		       const struct cfm_pdu *pdu);

/* The frame, on its way out of the side that it did not come from. */
struct cfm_frame cfm_frame_onward(const struct cfm_frame *frame);

/* The addressing of an LBR or LTR. `target` is the point that the request looked for. */
struct cfm_frame cfm_reply_frame(const struct cfm_point *point, const struct cfm_frame *request,
				 const struct ethaddr *requester, const struct ethaddr *target);

#endif
