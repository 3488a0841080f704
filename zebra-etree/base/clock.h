// SPDX-License-Identifier: GPL-2.0-or-later
/* The clock for deadlines. It is the same for every zebra until a reboot. */
#ifndef ETREE_ZEBRA_BASE_CLOCK_H
#define ETREE_ZEBRA_BASE_CLOCK_H

#include "lib/monotime.h"

/* Milliseconds of CLOCK_MONOTONIC. */
static inline int64_t clock_msec(void)
{
	struct timeval now;

	monotime(&now);
	return (int64_t)now.tv_sec * 1000 + now.tv_usec / 1000;
}

/* An alarm lasts until its cause has been quiet for so long. */
#define ALARM_QUIET_SECONDS 30

/* `raised` is when (monotime) the cause was last seen; 0 for never. */
static inline bool alarm_active(time_t raised)
{
	return raised && monotime(NULL) - raised < ALARM_QUIET_SECONDS;
}

#endif
