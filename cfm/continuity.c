// SPDX-License-Identifier: GPL-2.0-or-later
/* The continuity check: sending CCMs, watching the remote MEPs, and the five defects. */
#include <zebra.h>

#include "lib/darr.h"

#include "cfm/mep.h"

/* MEPs that start together send in groups this large, a millisecond apart. */
#define BURST	    32
#define BURST_SLOTS 64

cfm_time cfm_interval_length(enum cfm_interval interval)
{
	static const cfm_time lengths[] = {
		[CFM_INTERVAL_3MS] = 10 * CFM_MILLISECOND / 3,
		[CFM_INTERVAL_10MS] = 10 * CFM_MILLISECOND,
		[CFM_INTERVAL_100MS] = 100 * CFM_MILLISECOND,
		[CFM_INTERVAL_1S] = CFM_SECOND,
		[CFM_INTERVAL_10S] = 10 * CFM_SECOND,
		[CFM_INTERVAL_1MIN] = 60 * CFM_SECOND,
		[CFM_INTERVAL_10MIN] = 600 * CFM_SECOND,
	};

	return lengths[interval];
}

/* Early in the standard's window of 3.25 to 3.5 intervals, since a real timer fires late. */
static cfm_time loss_time(enum cfm_interval interval)
{
	return cfm_interval_length(interval) * 33 / 10;
}

static cfm_time defect_time(enum cfm_interval interval)
{
	return cfm_interval_length(interval) * 35 / 10;
}

enum cfm_defect cfm_highest_defect(unsigned int defects)
{
	enum cfm_defect defect = CFM_DEFECT_CROSS_CONNECT;

	while (defect != CFM_DEFECT_NONE && !(defects & CFM_DEFECT_BIT(defect)))
		defect--;
	return defect;
}

bool cfm_mep_sends_rdi(const struct cfm_mep *mep)
{
	return cfm_highest_defect(mep->continuity.defects) > CFM_DEFECT_RDI;
}

uint32_t cfm_continuity_expected(const struct cfm_mep *mep, cfm_time period)
{
	uint32_t remotes = darr_len(mep->continuity.remotes);

	return remotes ? remotes * (period / cfm_interval_length(mep->settings.interval) + 1) : 0;
}

static unsigned int present_defects(const struct cfm_continuity *continuity)
{
	const struct cfm_remote_counts *counts = &continuity->counts;
	bool all_blocked = counts->blocked && counts->blocked == darr_ilen(continuity->remotes);
	unsigned int defects = 0;

	if (counts->rdi)
		defects |= CFM_DEFECT_BIT(CFM_DEFECT_RDI);
	if (counts->interface_down || all_blocked)
		defects |= CFM_DEFECT_BIT(CFM_DEFECT_MAC_STATUS);
	if (counts->failed)
		defects |= CFM_DEFECT_BIT(CFM_DEFECT_REMOTE_CCM);
	if (cfm_timer_running(&continuity->error.timer))
		defects |= CFM_DEFECT_BIT(CFM_DEFECT_ERROR_CCM);
	if (cfm_timer_running(&continuity->cross_connect.timer))
		defects |= CFM_DEFECT_BIT(CFM_DEFECT_CROSS_CONNECT);
	return defects;
}

static void update_defects(void *owner)
{
	struct cfm_mep *mep = owner;
	unsigned int defects = present_defects(&mep->continuity);

	if (defects == mep->continuity.defects)
		return;
	mep->continuity.defects = defects;
	cfm_mep_report(mep, CFM_EVENT_DEFECTS);
	cfm_alarm_update(mep);
}

/* Called with -1 before a remote MEP changes, and with 1 after. */
static void count_remote(const struct cfm_remote *remote, int weight)
{
	struct cfm_remote_counts *counts = &remote->mep->continuity.counts;

	counts->failed += weight * (remote->state == CFM_REMOTE_FAILED);
	if (remote->state != CFM_REMOTE_OK)
		return;
	counts->rdi += weight * remote->rdi;
	counts->blocked += weight * (remote->port_status == CFM_PORT_BLOCKED);
	counts->interface_down += weight * (remote->interface_status > CFM_INTERFACE_UP);
}

static void remote_lost(void *owner)
{
	struct cfm_remote *remote = owner;

	count_remote(remote, -1);
	remote->losses += remote->state == CFM_REMOTE_OK;
	remote->state = CFM_REMOTE_FAILED;
	count_remote(remote, 1);
	update_defects(remote->mep);
}

static void remote_await(struct cfm_remote *remote, cfm_time deadline)
{
	cfm_timer_start(cfm_mep_clock(remote->mep), &remote->timer, deadline, remote_lost, remote);
}

/* Nothing reaches an up MEP whose port does not forward, and that is no fault of the others. */
static bool is_watching(const struct cfm_mep *mep)
{
	const struct cfm_mep_settings *settings = &mep->settings;

	return settings->continuity_check &&
	       (mep->config.facing == CFM_WIRE || settings->port_status != CFM_PORT_BLOCKED);
}

static int remote_compare(const void *id, const void *remote)
{
	return *(const uint16_t *)id - ((const struct cfm_remote *)remote)->id;
}

struct cfm_remote *cfm_remote_find(const struct cfm_mep *mep, uint16_t id)
{
	struct cfm_remote *remotes = mep->continuity.remotes;

	if (!remotes)
		return NULL;
	return bsearch(&id, remotes, darr_len(remotes), sizeof(*remotes), remote_compare);
}

static void remote_heard(struct cfm_remote *remote, const struct cfm_frame *frame,
			 const struct cfm_pdu *ccm)
{
	struct cfm_mep *mep = remote->mep;

	/* A sender that does not number its CCMs leaves the field at 0. */
	if (remote->state == CFM_REMOTE_OK && ccm->number && ccm->number != remote->sequence + 1)
		mep->counters.sequence_errors++;
	mep->counters.ccms_received++;
	remote->received++;

	count_remote(remote, -1);
	remote->mac = frame->source;
	remote->sequence = ccm->number;
	remote->last_heard = frame->arrival;
	remote->rdi = ccm->flags & CFM_CCM_RDI;
	remote->port_status = ccm->port_status;
	remote->interface_status = ccm->interface_status;
	if (is_watching(mep)) {
		remote->state = CFM_REMOTE_OK;
		remote_await(remote, frame->arrival + loss_time(mep->settings.interval));
	}
	count_remote(remote, 1);
	update_defects(mep);
}

static void offend(struct cfm_mep *mep, enum cfm_defect_cause cause, const struct cfm_frame *frame,
		   const struct cfm_pdu *pdu)
{
	bool crossed = cause >= CFM_CAUSE_LEVEL;
	struct cfm_last_failure *failure = crossed ? &mep->continuity.cross_connect
						   : &mep->continuity.error;
	enum cfm_interval interval = pdu->opcode == CFM_CCM ? pdu->flags & CFM_CCM_INTERVAL
							    : mep->settings.interval;
	cfm_time deadline = frame->arrival + defect_time(interval);

	if (!mep->settings.continuity_check)
		return;
	if (crossed)
		mep->counters.cross_connects++;
	else
		mep->counters.error_ccms++;

	failure->cause = cause;
	failure->source = frame->source;
	failure->mep_id = pdu->mep_id;
	/* A fast offender must not cut short the defect that a slow one holds. */
	if (!cfm_timer_running(&failure->timer) || deadline > failure->timer.deadline)
		cfm_timer_start(cfm_mep_clock(mep), &failure->timer, deadline, update_defects, mep);
	update_defects(mep);
}

void cfm_continuity_cross_connect(struct cfm_mep *mep, const struct cfm_frame *frame,
				  const struct cfm_pdu *pdu)
{
	offend(mep, CFM_CAUSE_PATH, frame, pdu);
}

void cfm_continuity_receive(struct cfm_mep *mep, const struct cfm_frame *frame,
			    const struct cfm_pdu *ccm)
{
	struct cfm_remote *remote = cfm_remote_find(mep, ccm->mep_id);

	if (ccm->level < mep->point.config.level)
		offend(mep, CFM_CAUSE_LEVEL, frame, ccm);
	else if (memcmp(&ccm->maid, &mep->config.maid, sizeof(ccm->maid)) != 0)
		offend(mep, CFM_CAUSE_MAID, frame, ccm);
	else if (ccm->mep_id == mep->config.id)
		offend(mep, CFM_CAUSE_OWN_ID, frame, ccm);
	else if (!remote)
		offend(mep, CFM_CAUSE_UNEXPECTED_ID, frame, ccm);
	else if ((ccm->flags & CFM_CCM_INTERVAL) != mep->settings.interval)
		offend(mep, CFM_CAUSE_INTERVAL, frame, ccm);
	else
		remote_heard(remote, frame, ccm);
}

static void send_ccm(void *owner)
{
	struct cfm_mep *mep = owner;
	struct cfm_clock *clock = cfm_mep_clock(mep);
	struct cfm_timer *timer = &mep->continuity.timer;
	cfm_time interval = cfm_interval_length(mep->settings.interval);
	struct cfm_pdu ccm = {
		.level = mep->point.config.level,
		.opcode = CFM_CCM,
		.flags = mep->settings.interval | (cfm_mep_sends_rdi(mep) ? CFM_CCM_RDI : 0),
		.number = ++mep->continuity.sequence,
		.mep_id = mep->config.id,
		.maid = mep->config.maid,
		.port_status = mep->settings.port_status,
		.interface_status = mep->settings.interface_status,
	};
	/* Keep the phase; after a stall, skip what was missed rather than send it in a burst. */
	cfm_time missed = (clock->now - timer->deadline) / interval;

	if (!cfm_point_send_pdu(&mep->point, cfm_mep_frame(mep, cfm_ccm_group(ccm.level)), &ccm))
		mep->counters.ccms_sent++;
	cfm_timer_start(clock, timer, timer->deadline + (missed + 1) * interval, send_ccm, mep);
}

static void start_sending(struct cfm_mep *mep)
{
	struct cfm_clock *clock = cfm_mep_clock(mep);
	cfm_time slot = mep->point.engine->meps_started++ / BURST % BURST_SLOTS * CFM_MILLISECOND;

	cfm_timer_start(clock, &mep->continuity.timer,
			clock->now + slot % cfm_interval_length(mep->settings.interval), send_ccm,
			mep);
}

static void stop_timers(struct cfm_mep *mep)
{
	cfm_timer_stop(cfm_mep_clock(mep), &mep->continuity.timer);
	cfm_timer_stop(cfm_mep_clock(mep), &mep->continuity.error.timer);
	cfm_timer_stop(cfm_mep_clock(mep), &mep->continuity.cross_connect.timer);
}

/* Leaves each timer's deadline in place, for remote_resume(). */
static void suspend_remotes(struct cfm_mep *mep)
{
	struct cfm_remote *remote;

	darr_foreach_p (mep->continuity.remotes, remote)
		cfm_timer_stop(cfm_mep_clock(mep), &remote->timer);
	mep->continuity.counts = (struct cfm_remote_counts){};
}

static void remote_resume(struct cfm_remote *remote, bool new_interval)
{
	const struct cfm_mep *mep = remote->mep;
	cfm_time new_deadline = cfm_mep_clock(mep)->now + loss_time(mep->settings.interval);

	if (!is_watching(mep)) {
		remote->state = CFM_REMOTE_IDLE;
	} else if (remote->state == CFM_REMOTE_IDLE) {
		remote->state = CFM_REMOTE_START;
		remote_await(remote, new_deadline);
	} else if (remote->state != CFM_REMOTE_FAILED) {
		remote_await(remote, new_interval ? new_deadline : remote->timer.deadline);
	}
	count_remote(remote, 1);
}

static void expect_members(struct cfm_mep *mep, const struct cfm_member *members, bool leaf)
{
	struct cfm_remote *remotes = NULL;

	for (size_t i = 0; i < darr_len(members); i++) {
		const struct cfm_remote *known = cfm_remote_find(mep, members[i].id);
		struct cfm_remote fresh = { .id = members[i].id, .mep = mep };

		if (members[i].id != mep->config.id && !(leaf && members[i].leaf))
			*darr_append(remotes) = known ? *known : fresh;
	}
	darr_free(mep->continuity.remotes);
	mep->continuity.remotes = remotes;
}

void cfm_continuity_configure(struct cfm_mep *mep, const struct cfm_mep_settings *before,
			      const struct cfm_member *members, bool leaf)
{
	const struct cfm_mep_settings *settings = &mep->settings;
	bool new_interval = before->interval != settings->interval;
	bool new_status = before->port_status != settings->port_status ||
			  before->interface_status != settings->interface_status;
	struct cfm_remote *remote;

	suspend_remotes(mep);
	expect_members(mep, members, leaf);
	darr_foreach_p (mep->continuity.remotes, remote)
		remote_resume(remote, new_interval);

	if (!settings->continuity_check)
		stop_timers(mep);
	else if (!before->continuity_check || new_interval || new_status)
		start_sending(mep);
	update_defects(mep);
}

void cfm_continuity_fini(struct cfm_mep *mep)
{
	stop_timers(mep);
	suspend_remotes(mep);
}
