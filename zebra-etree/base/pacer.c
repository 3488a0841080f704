// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "zebra-etree/base/clock.h"
#include "zebra-etree/base/pacer.h"
#include "zebra-etree/frr/zebra.h"

#define TURN_MSEC 20

DECLARE_DLIST(paced_jobs, struct paced_job, item);

static struct paced_jobs_head jobs = INIT_DLIST(jobs);
static struct event *next_turn;
/* 0 between turns. */
static int64_t turn_ends;

bool pacer_turn_is_over(void)
{
	return turn_ends && clock_msec() >= turn_ends;
}

static void take_turn(struct event *event)
{
	turn_ends = clock_msec() + TURN_MSEC;
	while (paced_jobs_count(&jobs) && !pacer_turn_is_over()) {
		struct paced_job *job = paced_jobs_pop(&jobs);

		job->run(job);
	}
	turn_ends = 0;
	/* Unlike an event, a timer lets the sockets be polled first. */
	if (paced_jobs_count(&jobs))
		event_add_timer_msec(zebra_loop(), take_turn, NULL, 0, &next_turn);
}

void pacer_add(struct paced_job *job, void (*run)(struct paced_job *job))
{
	job->run = run;
	if (!paced_jobs_anywhere(job))
		paced_jobs_add_tail(&jobs, job);
	if (!turn_ends)
		event_add_event(zebra_loop(), take_turn, NULL, 0, &next_turn);
}

void pacer_add_first(struct paced_job *job, void (*run)(struct paced_job *job))
{
	pacer_cancel(job);
	paced_jobs_add_head(&jobs, job);
	pacer_add(job, run);
}

void pacer_cancel(struct paced_job *job)
{
	if (paced_jobs_anywhere(job))
		paced_jobs_del(&jobs, job);
}

bool pacer_is_queued(const struct paced_job *job)
{
	return paced_jobs_anywhere(job);
}

void pacer_finish(void)
{
	event_cancel(&next_turn);
}
