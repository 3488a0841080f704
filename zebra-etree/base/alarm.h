// SPDX-License-Identifier: GPL-2.0-or-later
/* An alarm lasts until its cause has been quiet for a while. */
#ifndef ETREE_ZEBRA_BASE_ALARM_H
#define ETREE_ZEBRA_BASE_ALARM_H

#include "lib/monotime.h"

#define ALARM_QUIET_SECONDS 30

/* `raised` is when (monotime) the cause was last seen; 0 for never. */
static inline bool alarm_active(time_t raised)
{
	return raised && monotime(NULL) - raised < ALARM_QUIET_SECONDS;
}

#endif
