// SPDX-License-Identifier: GPL-2.0-or-later
/* The fault notification generator, which turns defects that last into alarms. */
#include <zebra.h>

#include "cfm/mep.h"

bool cfm_mep_has_fault(const struct cfm_mep *mep)
{
	return mep->alarm.state != CFM_ALARM_RESET;
}

static void raise_alarm(void *owner)
{
	struct cfm_mep *mep = owner;

	mep->alarm.state = CFM_ALARM_REPORTED;
	mep->alarm.reported = cfm_highest_defect(mep->continuity.defects);
	mep->counters.alarms++;
	cfm_mep_report(mep, CFM_EVENT_ALARM);
}

void cfm_alarm_reset(struct cfm_mep *mep)
{
	struct cfm_alarm *alarm = &mep->alarm;

	if (!cfm_mep_has_fault(mep))
		return;
	cfm_timer_stop(cfm_mep_clock(mep), &alarm->timer);
	alarm->state = CFM_ALARM_RESET;
	if (alarm->reported)
		cfm_mep_report(mep, CFM_EVENT_ALARM_CLEARED);
	alarm->reported = CFM_DEFECT_NONE;
	cfm_mep_report(mep, CFM_EVENT_FAULT);
}

static void stayed_clear(void *mep)
{
	cfm_alarm_reset(mep);
}

static void defect_present(struct cfm_mep *mep, enum cfm_defect defect)
{
	struct cfm_clock *clock = cfm_mep_clock(mep);
	struct cfm_alarm *alarm = &mep->alarm;

	if (alarm->state == CFM_ALARM_RESET) {
		alarm->state = CFM_ALARM_PENDING;
		cfm_timer_start(clock, &alarm->timer, clock->now + mep->settings.alarm_delay,
				raise_alarm, mep);
		cfm_mep_report(mep, CFM_EVENT_FAULT);
	} else if (alarm->state != CFM_ALARM_PENDING) {
		alarm->state = CFM_ALARM_REPORTED;
		cfm_timer_stop(clock, &alarm->timer);
		if (defect > alarm->reported)
			raise_alarm(mep);
	}
}

static void defect_absent(struct cfm_mep *mep)
{
	struct cfm_clock *clock = cfm_mep_clock(mep);
	struct cfm_alarm *alarm = &mep->alarm;

	if (alarm->state == CFM_ALARM_PENDING) {
		cfm_alarm_reset(mep);
	} else if (alarm->state == CFM_ALARM_REPORTED) {
		alarm->state = CFM_ALARM_CLEARING;
		cfm_timer_start(clock, &alarm->timer, clock->now + mep->settings.alarm_reset,
				stayed_clear, mep);
	}
}

void cfm_alarm_update(struct cfm_mep *mep)
{
	enum cfm_defect defect = cfm_highest_defect(mep->continuity.defects);

	if (defect != CFM_DEFECT_NONE && defect >= mep->settings.alarm_threshold)
		defect_present(mep, defect);
	else
		defect_absent(mep);
}
