// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/memory.h"

#include "ldpd-etree/label.h"
#include "ldpd-etree/mapping.h"
#include "ldpd-etree/pseudowire.h"
#include "ldpd-etree/report.h"

DEFINE_MGROUP(LDPD_ETREE, "ldpd etree module");
DEFINE_MTYPE_STATIC(LDPD_ETREE, PSEUDOWIRE, "Pseudowire signalling state");

#define LABEL_RETRY_SECONDS 5

/* ldpd deletes a pseudowire and adds it again to change its LSR id or PW ID. */
static int compare(const struct l2vpn_dplane_pw *a, const struct l2vpn_dplane_pw *b)
{
	if (a->pw->lsr_id.s_addr != b->pw->lsr_id.s_addr)
		return numcmp(a->pw->lsr_id.s_addr, b->pw->lsr_id.s_addr);
	if (a->pw->pwid != b->pw->pwid)
		return numcmp(a->pw->pwid, b->pw->pwid);
	return numcmp(a->id, b->id);
}

DECLARE_RBTREE_UNIQ(pw_index, struct l2vpn_dplane_pw, indexed, compare);
DECLARE_DLIST(pw_queue, struct l2vpn_dplane_pw, queued);

static struct pw_index_head pseudowires = INIT_RBTREE_UNIQ(pseudowires);
static struct pw_queue_head queue = INIT_DLIST(queue);
static struct event *queue_runner;
static struct event *label_retry;

static void retry_labels(struct event *event)
{
	pseudowires_schedule(NULL, NULL);
}

static void reconcile(struct l2vpn_pw *pw)
{
	struct lde_nbr *neighbor = lde_nbr_find_by_lsrid(pw->lsr_id);
	struct fec_node *node = label_sync_fec(pw, neighbor);

	mapping_sync(pw, neighbor, node);
	report_update(pw, neighbor, node);

	/* Nothing tells us when zebra has labels to give again. */
	if (node && node->local_label == NO_LABEL)
		event_add_timer(master, retry_labels, NULL, LABEL_RETRY_SECONDS, &label_retry);
}

static void run_queue(struct event *event)
{
	struct l2vpn_dplane_pw *state;

	while ((state = pw_queue_pop(&queue)))
		reconcile(state->pw);
}

static void schedule(struct l2vpn_dplane_pw *state)
{
	if (!pw_queue_anywhere(state))
		pw_queue_add_tail(&queue, state);
	event_add_event(master, run_queue, NULL, 0, &queue_runner);
}

static void schedule_range(struct in_addr lsr_id, uint32_t first_pwid, uint32_t last_pwid)
{
	struct l2vpn_pw first = { .lsr_id = lsr_id, .pwid = first_pwid };
	struct l2vpn_dplane_pw key = { .pw = &first };
	struct l2vpn_dplane_pw *state = pw_index_find_gteq(&pseudowires, &key);

	while (state && state->pw->lsr_id.s_addr == lsr_id.s_addr && state->pw->pwid <= last_pwid) {
		schedule(state);
		state = pw_index_next(&pseudowires, state);
	}
}

void pseudowires_schedule(struct lde_nbr *neighbor, struct map *map)
{
	struct l2vpn_dplane_pw *state;

	if (!neighbor) {
		frr_each (pw_index, &pseudowires, state)
			schedule(state);
	} else if (map && map->type == MAP_TYPE_PWID && CHECK_FLAG(map->flags, F_MAP_PW_ID)) {
		schedule_range(neighbor->id, map->fec.pwid.pwid, map->fec.pwid.pwid);
	} else if (!map || map->type != MAP_TYPE_PREFIX) {
		schedule_range(neighbor->id, 0, UINT32_MAX);
	}
}

void pseudowire_add(struct l2vpn_pw *pw)
{
	static uint32_t last_id;

	pw->dplane = XCALLOC(MTYPE_PSEUDOWIRE, sizeof(*pw->dplane));
	pw->dplane->pw = pw;
	pw->dplane->id = ++last_id;
	pw_index_add(&pseudowires, pw->dplane);
	schedule(pw->dplane);
}

void pseudowire_delete(struct l2vpn_pw *pw)
{
	report_delete(pw);
	label_remove_fec(pw);
	pw_index_del(&pseudowires, pw->dplane);
	if (pw_queue_anywhere(pw->dplane))
		pw_queue_del(&queue, pw->dplane);
	XFREE(MTYPE_PSEUDOWIRE, pw->dplane);

	/* A duplicate can have the FEC now. */
	schedule_range(pw->lsr_id, pw->pwid, pw->pwid);
}

void pseudowire_take_order(const struct l2vpn_zapi_order *order)
{
	struct l2vpn *l2vpn = l2vpn_find(ldeconf, order->member.l2vpn);
	struct l2vpn_pw *pw = l2vpn ? l2vpn_pw_find_active(l2vpn, order->member.ifname) : NULL;
	struct l2vpn_dplane_pw *state = pw ? pw->dplane : NULL;

	if (!state || state->id != order->id)
		return;

	if (order->pw_type) {
		state->order = *order;
		schedule(state);
	} else if (order->remote_serial != state->order.remote_serial) {
		/*
		 * zebra has missed a report. Its data path reads frames by an earlier mapping, and
		 * could take leaves for roots.
		 */
		state->order.status = PW_NOT_FORWARDING;
		state->order.forwarding = false;
		schedule(state);
	}
}

void pseudowire_report_again(struct l2vpn_pw *pw)
{
	struct zapi_pw zapi_pw;

	pw2zpw(pw, &zapi_pw);
	lde_imsg_compose_parent(IMSG_KPW_ADD, 0, &zapi_pw, sizeof(zapi_pw));
	memset(&pw->dplane->reported, 0, sizeof(pw->dplane->reported));
	schedule(pw->dplane);
}
