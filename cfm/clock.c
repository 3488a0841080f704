// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "cfm/clock.h"

static int timer_compare(const struct cfm_timer *a, const struct cfm_timer *b)
{
	return numcmp(a->deadline, b->deadline);
}

DECLARE_HEAP(cfm_timers, struct cfm_timer, item, timer_compare);

void cfm_clock_init(struct cfm_clock *clock, cfm_time now)
{
	clock->now = now;
	cfm_timers_init(&clock->timers);
}

void cfm_clock_fini(struct cfm_clock *clock)
{
	cfm_timers_fini(&clock->timers);
}

void cfm_clock_set(struct cfm_clock *clock, cfm_time now)
{
	clock->now = MAX(clock->now, now);
}

void cfm_clock_run(struct cfm_clock *clock, cfm_time until)
{
	cfm_clock_set(clock, until);
	while (cfm_clock_next(clock) <= until) {
		struct cfm_timer *timer = cfm_timers_pop(&clock->timers);
		void (*expire)(void *owner) = timer->expire;

		timer->expire = NULL;
		expire(timer->owner);
	}
}

cfm_time cfm_clock_next(const struct cfm_clock *clock)
{
	const struct cfm_timer *first = cfm_timers_const_first(&clock->timers);

	return first ? first->deadline : CFM_NEVER;
}

void cfm_timer_start(struct cfm_clock *clock, struct cfm_timer *timer, cfm_time deadline,
		     void (*expire)(void *owner), void *owner)
{
	cfm_timer_stop(clock, timer);
	*timer = (struct cfm_timer){ .deadline = deadline, .expire = expire, .owner = owner };
	cfm_timers_add(&clock->timers, timer);
}

void cfm_timer_stop(struct cfm_clock *clock, struct cfm_timer *timer)
{
	if (cfm_timer_running(timer))
		cfm_timers_del(&clock->timers, timer);
	timer->expire = NULL;
}
