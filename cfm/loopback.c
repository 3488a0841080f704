// SPDX-License-Identifier: GPL-2.0-or-later
/* Loopback: the responder of every point, and a MEP's probe. */
#include <zebra.h>

#include "lib/darr.h"

#include "cfm/mep.h"

static bool wanted_on_service(const struct cfm_point *point, const struct cfm_frame *frame)
{
	struct ethaddr group = cfm_ccm_group(point->config.level);

	return cfm_mac_same(&frame->destination, &point->config.mac) ||
	       (point->mep && cfm_mac_same(&frame->destination, &group));
}

/* On a path the destination says only where the path ends; the TLV names the point. */
static bool wanted_on_path(const struct cfm_point *point, const struct cfm_frame *frame,
			   const struct cfm_pdu *lbm)
{
	const struct cfm_point_config *config = &point->config;
	bool to_group = cfm_mac_is_group(&frame->destination);

	if (!to_group && !cfm_mac_same(&frame->destination, &config->mac) &&
	    !cfm_paths_have_destination(config->paths, &frame->destination))
		return false;
	if (!point->mep && (to_group || !lbm->has_mip_tlv))
		return false;
	if (!lbm->has_mip_tlv)
		return true;
	if (cfm_mac_is_group(&lbm->target))
		return point->mep && cfm_paths_have_leaf(config->paths, &config->mac);
	return cfm_mac_same(&lbm->target, &config->mac);
}

bool cfm_loopback_answer(struct cfm_point *point, const struct cfm_frame *frame,
			 const struct cfm_pdu *lbm)
{
	uint8_t payload[CFM_PDU_MAX];
	struct cfm_frame reply;

	if (!(point->config.paths ? wanted_on_path(point, frame, lbm)
				  : wanted_on_service(point, frame)))
		return false;

	memcpy(payload, frame->pdu, frame->length);
	cfm_pdu_turn_into_lbr(payload);
	reply = cfm_reply_frame(point, frame, &frame->source, &lbm->target);
	reply.pdu = payload;
	if (!cfm_point_send(point, &reply) && point->mep)
		point->mep->counters.lbms_answered++;
	return true;
}

static struct cfm_pdu message_pdu(const struct cfm_mep *mep, uint8_t opcode, uint32_t index)
{
	const struct cfm_point_config *config = &mep->point.config;
	const struct cfm_loopback_request *request = &mep->loopback.request;
	const struct cfm_path *back = cfm_path_to(config->paths, &config->mac, &request->target);
	struct cfm_pdu pdu = {
		.level = config->level,
		.opcode = opcode,
		.number = mep->loopback.first_transaction + index,
		.data_length = request->data_length,
	};

	if (back) {
		pdu.has_mip_tlv = true;
		pdu.target = request->target;
		pdu.reverse_vlan = back->vlan;
		pdu.reverse_mac = back->destination;
	}
	return pdu;
}

static void finish(void *mep)
{
	cfm_mep_report(mep, CFM_EVENT_LOOPBACK_DONE);
}

static void send_message(void *owner)
{
	struct cfm_mep *mep = owner;
	struct cfm_clock *clock = cfm_mep_clock(mep);
	struct cfm_loopback *probe = &mep->loopback;
	struct cfm_pdu lbm = message_pdu(mep, CFM_LBM, darr_len(probe->messages));
	int error;

	darr_appendz(probe->messages)->sent = clock->now;
	error = cfm_point_send_pdu(&mep->point, cfm_mep_frame(mep, probe->request.target), &lbm);
	if (error)
		probe->error = error;

	if (darr_len(probe->messages) < probe->request.count)
		cfm_timer_start(clock, &probe->timer, clock->now + probe->request.interval,
				send_message, mep);
	else
		cfm_timer_start(clock, &probe->timer, clock->now + probe->request.timeout, finish,
				mep);
}

bool cfm_loopback_start(struct cfm_mep *mep, const struct cfm_loopback_request *request)
{
	struct cfm_loopback *probe = &mep->loopback;

	if (cfm_timer_running(&probe->timer))
		return false;

	darr_free(probe->messages);
	darr_free(probe->replies);
	*probe = (struct cfm_loopback){
		.request = *request,
		.first_transaction = mep->last_transaction + 1,
	};
	mep->last_transaction += request->count;
	send_message(mep);
	return true;
}

void cfm_loopback_stop(struct cfm_mep *mep)
{
	if (!cfm_timer_running(&mep->loopback.timer))
		return;
	cfm_timer_stop(cfm_mep_clock(mep), &mep->loopback.timer);
	finish(mep);
}

static bool payload_intact(const struct cfm_mep *mep, const struct cfm_frame *frame, uint32_t index)
{
	struct cfm_pdu lbr = message_pdu(mep, CFM_LBR, index);
	uint8_t expected[CFM_PDU_MAX];
	size_t length = cfm_pdu_build(&lbr, expected);

	/* Anything beyond is padding. */
	return frame->length >= length && !memcmp(frame->pdu, expected, length);
}

bool cfm_loopback_receive_reply(struct cfm_mep *mep, const struct cfm_frame *frame,
				const struct cfm_pdu *lbr)
{
	struct cfm_loopback *probe = &mep->loopback;
	bool to_group = cfm_mac_is_group(&probe->request.target);
	uint32_t index = lbr->number - probe->first_transaction;
	struct cfm_loopback_message *message;
	struct cfm_loopback_reply reply;

	if (!cfm_timer_running(&probe->timer) || index >= darr_len(probe->messages) ||
	    !cfm_mac_same(&frame->destination, &mep->point.config.mac))
		return false;

	message = &probe->messages[index];
	reply = (struct cfm_loopback_reply){
		.sequence = index + 1,
		/* A MIP on a path replies under the address of the far end. */
		.from = cfm_mep_path(mep) && !to_group ? probe->request.target : frame->source,
		.length = frame->length,
		.round_trip = frame->arrival - MIN(message->sent, frame->arrival),
		.duplicate = message->answered && !to_group,
		.corrupt = !payload_intact(mep, frame, index),
	};
	if (darr_len(probe->replies) < CFM_REPLIES_MAX)
		*darr_append(probe->replies) = reply;

	if (!reply.corrupt && !message->answered) {
		message->answered = true;
		probe->answered++;
	}
	if (!to_group && probe->answered == probe->request.count)
		cfm_loopback_stop(mep);
	return true;
}
