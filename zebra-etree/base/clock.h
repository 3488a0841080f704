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

#endif
