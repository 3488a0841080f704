// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "ldpd-etree/label.h"
#include "ldpd-etree/mapping.h"

/* RFC 8077 §6.3.1: without the status TLV, a fault withdraws the label. */
static bool should_advertise(struct l2vpn_pw *pw)
{
	return CHECK_FLAG(pw->flags, F_PW_STATUSTLV) || pw->dplane->order.status == PW_FORWARDING;
}

/* Our mapping that the neighbor holds, if any. */
static struct lde_map *advertised_mapping(struct lde_nbr *neighbor, struct fec_node *node)
{
	if (!neighbor || fec_find(&neighbor->sent_wdraw, &node->fec))
		return NULL;
	return (struct lde_map *)fec_find(&neighbor->sent_map, &node->fec);
}

/*
 * RFC 8077 §7.2 has the end that sent C=1 fall back. Not every neighbor does, so we also follow
 * its latest mapping back to C=1, unless it has shown that it falls back: the two ends could
 * otherwise swap their bits for ever.
 */
static bool wants_cword(struct l2vpn_pw *pw, const struct lde_map *remote)
{
	if (remote && !CHECK_FLAG(remote->map.flags, F_MAP_PW_CWORD))
		return false;
	if (remote && !pw->dplane->sent_wrong_cbit)
		return CHECK_FLAG(pw->flags, F_PW_CWORD_CONF);
	return CHECK_FLAG(pw->flags, F_PW_CWORD);
}

static void sync_label(struct l2vpn_pw *pw, struct lde_nbr *neighbor, struct fec_node *node)
{
	struct lde_map *remote = pw_remote_mapping(pw, neighbor, pw->dplane->pw_type);
	bool had_cword = CHECK_FLAG(pw->flags, F_PW_CWORD);
	bool cword = wants_cword(pw, remote);
	struct status_tlv status = {};

	if (node->local_label != NO_LABEL && cword == had_cword && !label_is_stale(pw))
		return;

	if (remote && had_cword && !cword) {
		status.status_code = S_WRONG_CBIT;
		status.msg_id = remote->map.msg_id;
		status.msg_type = htons(MSG_TYPE_LABELMAPPING);
	}
	if (advertised_mapping(neighbor, node))
		lde_send_labelwithdraw(neighbor, node, NULL, status.status_code ? &status : NULL);
	COND_FLAG(pw->flags, F_PW_CWORD, cword);
	label_renew(pw, neighbor, node);
}

/* A released label is offered once more for each remote mapping that zebra accepts. */
static bool take_retry(struct l2vpn_dplane_pw *state, const struct lde_map *remote)
{
	if (!remote || remote->serial != state->order.remote_serial ||
	    remote->serial == state->retried_serial || state->order.release_code)
		return false;

	state->retried_serial = remote->serial;
	return true;
}

static void sync_local(struct l2vpn_pw *pw, struct lde_nbr *neighbor, struct fec_node *node)
{
	struct lde_map *local = advertised_mapping(neighbor, node);
	struct l2vpn_dplane_pw *state = pw->dplane;

	if (local) {
		if (!should_advertise(pw))
			lde_send_labelwithdraw(neighbor, node, NULL, NULL);
		else if (local->map.pw_status != state->order.status)
			l2vpn_send_pw_status(neighbor, state->order.status, &node->fec);
		local->map.pw_status = state->order.status;
		return;
	}

	if (!should_advertise(pw))
		return;
	if (state->released && !take_retry(state, pw_remote_mapping(pw, neighbor, state->pw_type)))
		return;

	if (fec_find(&neighbor->sent_wdraw, &node->fec))
		label_renew(pw, neighbor, node);
	if (node->local_label != NO_LABEL)
		lde_send_labelmapping(neighbor, node, 1);
}

/* A released mapping stays on record, for its parameters. */
static void release(struct lde_nbr *neighbor, struct lde_map *remote, uint32_t code)
{
	struct map map = remote->map;

	map.flags = (map.flags & (F_MAP_PW_ID | F_MAP_PW_CWORD)) | F_MAP_STATUS;
	map.st.status_code = code;
	map.st.msg_id = map.msg_id;
	map.st.msg_type = htons(MSG_TYPE_LABELMAPPING);
	lde_send_labelrelease(neighbor, NULL, &map, map.label);
	remote->release_code = code;
}

static void sync_remote(struct l2vpn_pw *pw, struct lde_nbr *neighbor, struct fec_node *node)
{
	const struct l2vpn_zapi_order *order = &pw->dplane->order;
	struct lde_map *remote = pw_remote_mapping(pw, neighbor, order->pw_type);

	if (!remote || remote->serial != order->remote_serial)
		return;

	if (order->release_code && !remote->release_code) {
		release(neighbor, remote, order->release_code);
		LIST_FIRST(&node->nexthops)->remote_label = NO_LABEL;
	} else if (!order->release_code && remote->release_code) {
		lde_send_labelrequest(neighbor, node, NULL, 1);
	}
}

void mapping_sync(struct l2vpn_pw *pw, struct lde_nbr *neighbor, struct fec_node *node)
{
	if (node)
		sync_label(pw, neighbor, node);
	if (neighbor && node) {
		sync_local(pw, neighbor, node);
		sync_remote(pw, neighbor, node);
	} else {
		pw->dplane->released = false;
		pw->dplane->sent_wrong_cbit = false;
	}
}

bool mapping_prepare(struct l2vpn_pw *pw, struct map *map)
{
	const struct l2vpn_zapi_order *order = &pw->dplane->order;

	/* A label that is asked for during a fault is offered after it. */
	pw->dplane->released = false;
	if (!should_advertise(pw) || label_is_stale(pw))
		return false;

	map->pw_status = order->status;
	map->fec.pwid.etree = order->etree;
	if (order->has_etree)
		SET_FLAG(map->flags, F_MAP_PW_ETREE);
	return true;
}

/* A mapping that we have released need not be withdrawn before one of the other PW type comes. */
void mapping_received(struct lde_nbr *neighbor, struct fec_node *node)
{
	struct fec fec = node->fec;
	struct lde_map *other;

	fec.u.pwid.type = other_pw_type(fec.u.pwid.type);
	other = (struct lde_map *)fec_find(&neighbor->recv_map, &fec);
	if (other && other->release_code)
		lde_map_del(neighbor, other, 0);
}

void mapping_withdrawn(struct l2vpn_pw *pw, struct map *map)
{
	if (map->st.status_code == S_WRONG_CBIT)
		pw->dplane->sent_wrong_cbit = true;
}

void mapping_released(struct lde_nbr *neighbor, struct fec_node *node, struct map *map)
{
	struct l2vpn_pw *pw = node->data;

	if (node->fec.type != FEC_TYPE_PWID || !pw || fec_find(&neighbor->sent_wdraw, &node->fec))
		return;

	pw->dplane->released = true;
	pw->dplane->release_code = map->st.status_code;
}
