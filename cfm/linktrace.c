// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Linktrace: the responder of every point, and a MEP's probe.
 *
 * Each point is a hop of its own. One that the LTM reaches from the wire takes
 * part if the bridge would send the traced frames to another port; one that it
 * reaches from the bridge, if the bridge would send them to its own.
 */
#include <zebra.h>

#include "lib/darr.h"

#include "cfm/mep.h"

/* 802.1ag has a responder hold its reply back for a random time, up to this. */
#define REPLY_DELAY_MAX CFM_SECOND

static bool is_target(const struct cfm_point *point, const struct cfm_pdu *ltm)
{
	const struct cfm_point_config *config = &point->config;

	if (cfm_mac_is_group(&ltm->target))
		return point->mep && cfm_paths_have_leaf(config->paths, &config->mac);
	return cfm_mac_same(&ltm->target, &config->mac);
}

static void send_reply(const struct cfm_point *point, const struct cfm_frame *frame,
		       const struct cfm_pdu *ltm, bool forwarded)
{
	struct cfm_frame reply = cfm_reply_frame(point, frame, &ltm->origin, &ltm->target);
	struct cfm_reply_port port = { .action = CFM_ACTION_OK, .mac = point->config.mac };
	struct cfm_pdu ltr = {
		.level = ltm->level,
		.opcode = CFM_LTR,
		.flags = (ltm->flags & CFM_TRACE_FDB_ONLY) | (forwarded ? CFM_LTR_FORWARDED : 0) |
			 (point->mep ? CFM_LTR_TERMINAL_MEP : 0),
		.number = ltm->number,
		.ttl = ltm->ttl - 1,
		.relay_action = is_target(point, ltm) ? CFM_RELAY_HIT : CFM_RELAY_FDB,
		.last_egress = ltm->last_egress,
		.next_egress.mac = point->config.mac,
	};

	if (frame->side == CFM_WIRE)
		ltr.ingress = port;
	else
		ltr.egress = port;
	reply.drop_eligible = false;
	if (!cfm_point_send_pdu(point, reply, &ltr) && point->mep)
		point->mep->counters.ltms_answered++;
}

static void relay(const struct cfm_point *mip, const struct cfm_frame *frame,
		  const struct cfm_pdu *ltm)
{
	struct cfm_frame onward = cfm_frame_onward(frame);
	uint8_t payload[CFM_PDU_MAX];

	memcpy(payload, frame->pdu, frame->length);
	cfm_pdu_relay_ltm(payload, ltm, &mip->config.mac);
	onward.pdu = payload;
	onward.drop_eligible = false;
	/* On a path the addresses are the path's name, and so they stay. */
	if (!mip->config.paths)
		onward.source = mip->config.mac;
	cfm_point_send(mip, &onward);
}

static bool is_addressed(const struct cfm_point *point, const struct cfm_frame *frame)
{
	struct ethaddr group = cfm_ltm_group(point->config.level);

	if (cfm_mac_same(&frame->destination, &point->config.mac))
		return true;
	if (point->config.paths)
		return cfm_paths_have_destination(point->config.paths, &frame->destination);
	return cfm_mac_same(&frame->destination, &group);
}

bool cfm_linktrace_answer(struct cfm_point *point, const struct cfm_frame *frame,
			  const struct cfm_pdu *ltm, const struct cfm_whereabouts *whereabouts)
{
	bool on_path = point->config.paths, forwarded = !point->mep && ltm->ttl > 1;

	if (!ltm->ttl || !is_addressed(point, frame))
		return false;
	if (is_target(point, ltm)) {
		send_reply(point, frame, ltm, false);
		return true;
	}
	/* Nothing lies beyond the end of a path, and a service has no way to a group. */
	if (on_path ? point->mep != NULL : cfm_mac_is_group(&ltm->target))
		return false;

	if (!whereabouts) {
		point->engine->io->locate(frame, on_path ? &frame->destination : &ltm->target,
					  on_path);
		return true;
	}
	if (!(frame->side == CFM_WIRE ? whereabouts->other_port : whereabouts->this_port))
		return false;

	send_reply(point, frame, ltm, forwarded);
	if (forwarded)
		relay(point, frame, ltm);
	return true;
}

static void finish(void *mep)
{
	cfm_mep_report(mep, CFM_EVENT_LINKTRACE_DONE);
}

bool cfm_linktrace_start(struct cfm_mep *mep, const struct cfm_linktrace_request *request)
{
	const struct cfm_point_config *config = &mep->point.config;
	struct cfm_clock *clock = cfm_mep_clock(mep);
	struct cfm_linktrace *probe = &mep->linktrace;
	struct cfm_pdu ltm = {
		.level = config->level,
		.opcode = CFM_LTM,
		.flags = CFM_TRACE_FDB_ONLY,
		.number = mep->last_transaction + 1,
		.ttl = request->ttl,
		.origin = config->mac,
		.target = request->target,
		.last_egress.mac = config->mac,
	};

	if (cfm_timer_running(&probe->timer))
		return false;

	darr_free(probe->replies);
	*probe = (struct cfm_linktrace){
		.request = *request,
		.transaction = ++mep->last_transaction,
		.sent = clock->now,
	};
	cfm_timer_start(clock, &probe->timer, clock->now + request->timeout, finish, mep);
	probe->error = cfm_point_send_pdu(&mep->point, cfm_mep_frame(mep, cfm_ltm_group(ltm.level)),
					  &ltm);
	return true;
}

void cfm_linktrace_stop(struct cfm_mep *mep)
{
	if (!cfm_timer_running(&mep->linktrace.timer))
		return;
	cfm_timer_stop(cfm_mep_clock(mep), &mep->linktrace.timer);
	finish(mep);
}

/*
 * Replies may overtake each other, and bystanders may reply at any hop. So the
 * path is whole only if each hop has forwarded, up to the target or the last TTL.
 */
static bool path_complete(const struct cfm_linktrace *probe)
{
	const struct cfm_linktrace_reply *reply;
	unsigned int next_hop = 1;

	if (cfm_mac_is_group(&probe->request.target))
		return false;
	darr_foreach_p (probe->replies, reply) {
		if (reply->hop > next_hop)
			return false;
		if (reply->relay_action == CFM_RELAY_HIT || reply->hop == probe->request.ttl)
			return true;
		if (reply->forwarded)
			next_hop = reply->hop + 1;
	}
	return false;
}

/* On a path the frame's source is the far end's, whoever replied. */
static struct ethaddr replier(const struct cfm_frame *frame, const struct cfm_pdu *ltr)
{
	if (ltr->ingress.action)
		return ltr->ingress.mac;
	return ltr->egress.action ? ltr->egress.mac : frame->source;
}

bool cfm_linktrace_receive_reply(struct cfm_mep *mep, const struct cfm_frame *frame,
				 const struct cfm_pdu *ltr)
{
	struct cfm_clock *clock = cfm_mep_clock(mep);
	struct cfm_linktrace *probe = &mep->linktrace;
	unsigned int at = darr_len(probe->replies);
	struct cfm_linktrace_reply reply = {
		.hop = probe->request.ttl - ltr->ttl,
		.from = replier(frame, ltr),
		.round_trip = frame->arrival - MIN(probe->sent, frame->arrival),
		.relay_action = ltr->relay_action,
		.forwarded = ltr->flags & CFM_LTR_FORWARDED,
		.terminal_mep = ltr->flags & CFM_LTR_TERMINAL_MEP,
		.ingress = ltr->ingress,
		.egress = ltr->egress,
	};

	if (!cfm_timer_running(&probe->timer) || ltr->number != probe->transaction ||
	    ltr->ttl >= probe->request.ttl || at >= CFM_REPLIES_MAX ||
	    !cfm_mac_same(&frame->destination, &mep->point.config.mac))
		return false;

	while (at && probe->replies[at - 1].hop > reply.hop)
		at--;
	*darr_insert(probe->replies, at) = reply;
	probe->reached |= reply.relay_action == CFM_RELAY_HIT;
	if (path_complete(probe))
		cfm_timer_start(clock, &probe->timer,
				MIN(probe->timer.deadline, clock->now + REPLY_DELAY_MAX), finish,
				mep);
	return true;
}
