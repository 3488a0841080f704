// SPDX-License-Identifier: GPL-2.0-or-later
/* A maintenance end point, and the four protocol machines that it runs. */
#ifndef ETREE_CFM_MEP_H
#define ETREE_CFM_MEP_H

#include "cfm/engine.h"

/* In order of priority. */
enum cfm_defect {
	CFM_DEFECT_NONE,
	CFM_DEFECT_RDI,
	CFM_DEFECT_MAC_STATUS,
	CFM_DEFECT_REMOTE_CCM,
	CFM_DEFECT_ERROR_CCM,
	CFM_DEFECT_CROSS_CONNECT,
	CFM_DEFECTS,
};

#define CFM_DEFECT_BIT(defect) (1U << (defect))

/* As coded in a CCM. */
enum cfm_interval {
	CFM_INTERVAL_3MS = 1,
	CFM_INTERVAL_10MS,
	CFM_INTERVAL_100MS,
	CFM_INTERVAL_1S,
	CFM_INTERVAL_10S,
	CFM_INTERVAL_1MIN,
	CFM_INTERVAL_10MIN,
};

/* What a MEP is. To change any of it, make a new MEP. */
struct cfm_mep_config {
	uint16_t id;
	struct cfm_maid maid;
	enum cfm_side facing;
};

/* What may change under a running MEP. */
struct cfm_mep_settings {
	bool continuity_check;
	enum cfm_interval interval;
	uint16_t tpid;
	uint8_t priority;
	enum cfm_port_status port_status;
	enum cfm_interface_status interface_status;

	/* The lowest defect that is a fault; CFM_DEFECTS for none. */
	enum cfm_defect alarm_threshold;
	cfm_time alarm_delay;
	cfm_time alarm_reset;
};

/* A MEP of the association, local or not. */
struct cfm_member {
	uint16_t id;
	bool leaf;
};

enum cfm_remote_state {
	/* Not watched: the check is off, or frames cannot reach this MEP. */
	CFM_REMOTE_IDLE,
	CFM_REMOTE_START,
	CFM_REMOTE_FAILED,
	CFM_REMOTE_OK,
};

struct cfm_remote {
	uint16_t id;
	enum cfm_remote_state state;
	/* From its last CCM; the address is zero until there has been one. */
	struct ethaddr mac;
	uint32_t sequence;
	cfm_time last_heard;
	bool rdi;
	enum cfm_port_status port_status;
	enum cfm_interface_status interface_status;

	uint64_t received;
	uint64_t losses;

	struct cfm_mep *mep;
	struct cfm_timer timer;
};

/* The last frame that raised the error or the cross-connect defect. */
struct cfm_last_failure {
	enum cfm_defect_cause {
		CFM_CAUSE_NONE,
		CFM_CAUSE_OWN_ID,
		CFM_CAUSE_UNEXPECTED_ID,
		CFM_CAUSE_INTERVAL,
		CFM_CAUSE_LEVEL,
		CFM_CAUSE_MAID,
		CFM_CAUSE_PATH,
	} cause;
	struct ethaddr source;
	/* 0 if the frame was no CCM. */
	uint16_t mep_id;
	/* Runs while the defect stands. */
	struct cfm_timer timer;
};

/* How many remote MEPs are in each condition, so that a CCM costs no walk. */
struct cfm_remote_counts {
	int failed, rdi, blocked, interface_down;
};

struct cfm_continuity {
	/* A darr, sorted by id. */
	struct cfm_remote *remotes;
	struct cfm_remote_counts counts;
	struct cfm_last_failure error, cross_connect;
	unsigned int defects;
	uint32_t sequence;
	struct cfm_timer timer;
};

struct cfm_alarm {
	enum cfm_alarm_state {
		CFM_ALARM_RESET,
		CFM_ALARM_PENDING,
		CFM_ALARM_REPORTED,
		CFM_ALARM_CLEARING,
	} state;
	enum cfm_defect reported;
	struct cfm_timer timer;
};

struct cfm_loopback_request {
	/* A group address asks every MEP, or on paths every leaf. */
	struct ethaddr target;
	uint16_t count;
	uint16_t data_length;
	cfm_time interval;
	/* How long replies are awaited after the last message. */
	cfm_time timeout;
};

struct cfm_loopback_reply {
	/* Counted from 1. */
	uint16_t sequence;
	struct ethaddr from;
	uint16_t length;
	cfm_time round_trip;
	bool duplicate, corrupt;
};

struct cfm_loopback {
	struct cfm_loopback_request request;
	uint32_t first_transaction;
	/* Two darrs. */
	struct cfm_loopback_message {
		cfm_time sent;
		bool answered;
	} * messages;
	struct cfm_loopback_reply *replies;
	uint16_t answered;
	/* Why the last message that could not be sent was not. */
	int error;
	/* Runs for as long as the probe does. */
	struct cfm_timer timer;
};

struct cfm_linktrace_request {
	struct ethaddr target;
	uint8_t ttl;
	cfm_time timeout;
};

struct cfm_linktrace_reply {
	uint8_t hop;
	struct ethaddr from;
	cfm_time round_trip;
	enum cfm_relay_action relay_action;
	bool forwarded, terminal_mep;
	struct cfm_reply_port ingress, egress;
};

struct cfm_linktrace {
	struct cfm_linktrace_request request;
	uint32_t transaction;
	cfm_time sent;
	/* A darr, sorted by hop. */
	struct cfm_linktrace_reply *replies;
	bool reached;
	int error;
	/* Runs for as long as the probe does. */
	struct cfm_timer timer;
};

/* A probe keeps no more replies than this, whatever a faulty network sends. */
#define CFM_REPLIES_MAX 8192

struct cfm_mep_counters {
	uint64_t ccms_sent, ccms_received, sequence_errors;
	uint64_t error_ccms, cross_connects;
	uint64_t lbms_answered, ltms_answered;
	uint64_t alarms;
};

struct cfm_mep {
	struct cfm_point point;
	struct cfm_mep_config config;
	struct cfm_mep_settings settings;

	struct cfm_continuity continuity;
	struct cfm_alarm alarm;
	struct cfm_loopback loopback;
	struct cfm_linktrace linktrace;
	/* In each CFM_BUDGET_PERIOD_NS. */
	uint32_t expected_ccms;
	uint32_t last_transaction;
	struct cfm_mep_counters counters;
};

/*
 * Returns NULL if another point is in the way. On paths, the MEP's address must be
 * the source of one. The MEP is silent until it has been configured.
 */
struct cfm_mep *cfm_mep_new(struct cfm_engine *engine, const struct cfm_point_config *point,
			    const struct cfm_mep_config *config);
void cfm_mep_free(struct cfm_mep *mep);

/*
 * `members` is a darr, sorted by id. The MEP expects all but itself, or the roots
 * if it is a leaf. What it knows of those that it already expected is kept.
 */
void cfm_mep_configure(struct cfm_mep *mep, const struct cfm_mep_settings *settings,
		       const struct cfm_member *members, bool leaf);

/* A copy to read without the lock. Its pointers to the engine and the paths must not be followed.
 */
void cfm_mep_snapshot(const struct cfm_mep *mep, struct cfm_mep *copy);
void cfm_mep_snapshot_free(struct cfm_mep *copy);

void cfm_mep_clear_counters(struct cfm_mep *mep);

/* The path whose source the MEP is; NULL on a service. */
const struct cfm_path *cfm_mep_path(const struct cfm_mep *mep);
/* The addressing of a message: to `destination`, or along the MEP's own path. */
struct cfm_frame cfm_mep_frame(const struct cfm_mep *mep, struct ethaddr destination);

static inline struct cfm_clock *cfm_mep_clock(const struct cfm_mep *mep)
{
	return &mep->point.engine->clock;
}

static inline void cfm_mep_report(const struct cfm_mep *mep, enum cfm_event event)
{
	mep->point.engine->io->event(mep, event);
}

/* continuity.c */
cfm_time cfm_interval_length(enum cfm_interval interval);
enum cfm_defect cfm_highest_defect(unsigned int defects);
bool cfm_mep_sends_rdi(const struct cfm_mep *mep);
struct cfm_remote *cfm_remote_find(const struct cfm_mep *mep, uint16_t id);
/* How many CCMs the MEP should get in `period`, rounded up. */
uint32_t cfm_continuity_expected(const struct cfm_mep *mep, cfm_time period);
void cfm_continuity_configure(struct cfm_mep *mep, const struct cfm_mep_settings *before,
			      const struct cfm_member *members, bool leaf);
void cfm_continuity_fini(struct cfm_mep *mep);
void cfm_continuity_receive(struct cfm_mep *mep, const struct cfm_frame *frame,
			    const struct cfm_pdu *ccm);
void cfm_continuity_cross_connect(struct cfm_mep *mep, const struct cfm_frame *frame,
				  const struct cfm_pdu *pdu);

/* alarm.c */
/* True from the first defect at the threshold until the alarm, if one follows, is reset. */
bool cfm_mep_has_fault(const struct cfm_mep *mep);
void cfm_alarm_update(struct cfm_mep *mep);
void cfm_alarm_reset(struct cfm_mep *mep);

/* loopback.c and linktrace.c. A start returns false while an earlier probe is running. */
bool cfm_loopback_start(struct cfm_mep *mep, const struct cfm_loopback_request *request);
void cfm_loopback_stop(struct cfm_mep *mep);
bool cfm_loopback_answer(struct cfm_point *point, const struct cfm_frame *frame,
			 const struct cfm_pdu *lbm);
bool cfm_loopback_receive_reply(struct cfm_mep *mep, const struct cfm_frame *frame,
				const struct cfm_pdu *lbr);

bool cfm_linktrace_start(struct cfm_mep *mep, const struct cfm_linktrace_request *request);
void cfm_linktrace_stop(struct cfm_mep *mep);
/* `whereabouts` is NULL until the frame has been through cfm_io.locate(). */
bool cfm_linktrace_answer(struct cfm_point *point, const struct cfm_frame *frame,
			  const struct cfm_pdu *ltm, const struct cfm_whereabouts *whereabouts);
bool cfm_linktrace_receive_reply(struct cfm_mep *mep, const struct cfm_frame *frame,
				 const struct cfm_pdu *ltr);

#endif
