// SPDX-License-Identifier: GPL-2.0-or-later
/* Timers on a clock that only moves when its owner says so. */
#ifndef ETREE_CFM_CLOCK_H
#define ETREE_CFM_CLOCK_H

#include "lib/typesafe.h"

/* Nanoseconds. */
typedef uint64_t cfm_time;

#define CFM_MILLISECOND ((cfm_time)1000000)
#define CFM_SECOND	(1000 * CFM_MILLISECOND)
#define CFM_NEVER	UINT64_MAX

PREDECL_HEAP(cfm_timers);

struct cfm_timer {
	struct cfm_timers_item item;
	cfm_time deadline;
	/* NULL while the timer is stopped. */
	void (*expire)(void *owner);
	void *owner;
};

struct cfm_clock {
	cfm_time now;
	struct cfm_timers_head timers;
};

void cfm_clock_init(struct cfm_clock *clock, cfm_time now);
void cfm_clock_fini(struct cfm_clock *clock);

/* Moves the clock without running timers, as when frames that came earlier are still unread. */
void cfm_clock_set(struct cfm_clock *clock, cfm_time now);
/* Runs the timers that are due at `until`, earliest first. */
void cfm_clock_run(struct cfm_clock *clock, cfm_time until);
cfm_time cfm_clock_next(const struct cfm_clock *clock);

/* Starting a running timer moves it. */
void cfm_timer_start(struct cfm_clock *clock, struct cfm_timer *timer, cfm_time deadline,
		     void (*expire)(void *owner), void *owner);
void cfm_timer_stop(struct cfm_clock *clock, struct cfm_timer *timer);

static inline bool cfm_timer_running(const struct cfm_timer *timer)
{
	return timer->expire;
}

#endif
