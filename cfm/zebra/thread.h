// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The pthread that runs the engine.
 *
 * It reads frames from the kernel, runs the timers and sends, and needs nothing
 * from zebra's main pthread to do so. Whatever may block (logging, netlink,
 * notifications) is queued for the main pthread instead. That one holds the
 * engine's lock for one MEP at a time, and inherits this pthread's priority
 * while it is in the way.
 *
 * The owner of each point must be its struct cfm_inlet, guarded by that lock.
 */
#ifndef ETREE_CFM_ZEBRA_THREAD_H
#define ETREE_CFM_ZEBRA_THREAD_H

#include "cfm/mep.h"
#include "cfm/zebra/wire.h"

/* An event, with the MEP's state as it was then. */
struct cfm_notice {
	struct cfm_inlet *owner;
	enum cfm_event event;
	unsigned int defects;
	enum cfm_defect alarm_defect;
	uint32_t transaction;
	bool success;
};

/* Called on the main pthread, without the lock. */
struct cfm_thread_handlers {
	/* A darr of notices, oldest first. */
	void (*notify)(const struct cfm_notice *notices);
	struct cfm_whereabouts (*locate)(const struct cfm_place_key *place,
					 const struct ethaddr *address, bool on_path);
};

/* Must be called before zebra drops its privileges. */
void cfm_thread_reserve_priority(void);

/* Needs the BPF object. Does nothing once it has succeeded. */
bool cfm_thread_start(const struct cfm_thread_handlers *handlers);
/* All points must be gone. Notices that are still queued are dropped. */
void cfm_thread_stop(void);

/* Also brings the engine's clock up to date. */
struct cfm_engine *cfm_thread_lock(void);
void cfm_thread_unlock(void);

/* Hands over the queued notices now, as is needed before an owner is freed. */
void cfm_thread_flush(void);

#endif
