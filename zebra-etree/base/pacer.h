// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The paced queue, for work that grows with the configuration or the MAC table.
 *
 * zebra reads no socket until all ready events have run, so thousands of short
 * events silence it as one long one would. Jobs here run in order, in turns of a
 * few milliseconds, and zebra serves its clients in between. A job that is added
 * twice runs once. A long one does a slice of its work and adds itself again.
 */
#ifndef ETREE_ZEBRA_BASE_PACER_H
#define ETREE_ZEBRA_BASE_PACER_H

#include "lib/frrevent.h"
#include "lib/typesafe.h"

PREDECL_DLIST(paced_jobs);

/* Starts zeroed, and is usually a member of the object that it works on. */
struct paced_job {
	struct paced_jobs_item item;
	void (*run)(struct paced_job *job);
};

void pacer_add(struct paced_job *job, void (*run)(struct paced_job *job));
/* Ahead of the other jobs, which wait for as long as this one adds itself so. */
void pacer_add_first(struct paced_job *job, void (*run)(struct paced_job *job));
void pacer_cancel(struct paced_job *job);
bool pacer_is_queued(const struct paced_job *job);
/* Whether the running job should stop, and add itself again for the rest. */
bool pacer_turn_is_over(void);

void pacer_finish(void);

#endif
