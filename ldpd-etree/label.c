// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "ldpd-etree/label.h"

/* A neighbor whose data path is stuck may go on sending on a withdrawn label. */
#define QUARANTINE_SECONDS 7200

static struct label_meaning present_meaning(struct l2vpn_pw *pw)
{
	return (struct label_meaning){
		.lsr_id.s_addr = ldp_rtr_id_get(ldeconf),
		.cword = CHECK_FLAG(pw->flags, F_PW_CWORD),
		.has_etree = pw->dplane->order.has_etree,
		.etree = pw->dplane->order.etree,
	};
}

bool label_is_stale(struct l2vpn_pw *pw)
{
	const struct label_meaning *was = &pw->dplane->meaning;
	struct label_meaning now = present_meaning(pw);

	return pw->dplane->order.pw_type != pw->dplane->pw_type ||
	       was->lsr_id.s_addr != now.lsr_id.s_addr || was->cword != now.cword ||
	       was->has_etree != now.has_etree ||
	       memcmp(&was->etree, &now.etree, sizeof(now.etree)) != 0;
}

static void end_quarantine(struct event *event)
{
	lde_free_label((uintptr_t)EVENT_ARG(event));
}

static void forget_advertisement(struct lde_nbr *neighbor, struct fec *fec)
{
	struct fec *withdrawal = fec_find(&neighbor->sent_wdraw, fec);
	struct fec *mapping = fec_find(&neighbor->sent_map, fec);
	struct fec *pending = fec_find(&neighbor->sent_map_pending, fec);

	if (withdrawal)
		lde_wdraw_del(neighbor, (struct lde_wdraw *)withdrawal);
	if (mapping)
		lde_map_del(neighbor, (struct lde_map *)mapping, 1);
	if (pending)
		lde_map_pending_del(neighbor, pending);
}

/*
 * Gives up a label without waiting for its release. Frames and releases that are still on their
 * way cannot pass for the next label's, and a neighbor that never releases cannot hold that back.
 */
static void quarantine(struct lde_nbr *neighbor, struct fec_node *node)
{
	if (neighbor)
		forget_advertisement(neighbor, &node->fec);
	if (node->local_label != NO_LABEL)
		event_add_timer(master, end_quarantine, (void *)(uintptr_t)node->local_label,
				QUARANTINE_SECONDS, NULL);
	node->local_label = NO_LABEL;
}

void label_renew(struct l2vpn_pw *pw, struct lde_nbr *neighbor, struct fec_node *node)
{
	quarantine(neighbor, node);
	node->local_label = lde_update_label(node);
	pw->dplane->meaning = present_meaning(pw);
	pw->dplane->released = false;
	pw->dplane->retried_serial = 0;
}

void label_remove_fec(struct l2vpn_pw *pw)
{
	struct fec fec = pw_fec(pw, pw->dplane->pw_type);
	struct fec_node *node;

	if (!pw->dplane->pw_type)
		return;

	lde_kernel_remove(&fec, AF_INET, &(union ldpd_addr){ .v4 = pw->lsr_id }, 0, 0, 0);
	lde_kernel_update(&fec);
	/* At exit the FECs have gone already. */
	node = pw_fec_node(pw, pw->dplane->pw_type);
	if (node)
		quarantine(lde_nbr_find_by_lsrid(pw->lsr_id), node);
	pw->dplane->pw_type = 0;
	pw->dplane->released = false;
}

static bool fec_is_taken(struct l2vpn_pw *pw, uint16_t pw_type)
{
	struct fec_node *node = pw_fec_node(pw, pw_type);

	return node && node->data;
}

static void insert_fec(struct l2vpn_pw *pw, struct lde_nbr *neighbor, uint16_t pw_type)
{
	struct lde_map *remote = pw_remote_mapping(pw, neighbor, pw_type);
	struct fec fec = pw_fec(pw, pw_type);
	struct fec_node *node;

	if (fec_is_taken(pw, pw_type) || fec_is_taken(pw, other_pw_type(pw_type)))
		return;

	/* Offer nothing that the neighbor is known not to want. */
	l2vpn_pw_reset(pw);
	if (remote && !CHECK_FLAG(remote->map.flags, F_MAP_PW_CWORD))
		UNSET_FLAG(pw->flags, F_PW_CWORD);
	if (remote && !CHECK_FLAG(remote->map.flags, F_MAP_PW_STATUS))
		UNSET_FLAG(pw->flags, F_PW_STATUSTLV);

	pw->dplane->pw_type = pw_type;
	lde_kernel_insert(&fec, AF_INET, &(union ldpd_addr){ .v4 = pw->lsr_id }, 0, 0, 0, 0, pw);
	/* The FEC may have a label from before zebra answered. */
	node = pw_fec_node(pw, pw_type);
	if (node->advertised)
		quarantine(neighbor, node);
	pw->dplane->meaning = present_meaning(pw);
	lde_kernel_update(&fec);
}

struct fec_node *label_sync_fec(struct l2vpn_pw *pw, struct lde_nbr *neighbor)
{
	struct l2vpn_dplane_pw *state = pw->dplane;

	if (state->pw_type != state->order.pw_type) {
		label_remove_fec(pw);
		insert_fec(pw, neighbor, state->order.pw_type);
	}
	return state->pw_type ? pw_fec_node(pw, state->pw_type) : NULL;
}
