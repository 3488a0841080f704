// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * zebra asks by VNI and a reflector is asked by route target. A VNI may import
 * several, and VNIs may share one, so each pair of route target and MAC counts
 * the requests that need it.
 */
#include <zebra.h>

#include "lib/darr.h"

#include "bgpd-etree/mac_orf/request.h"

#include "bgpd/bgp_ecommunity.h"
#include "bgpd/bgp_evpn.h"
#include "bgpd/bgp_evpn_private.h"
#include "bgpd/bgp_packet.h"
#include "bgpd/bgp_route.h"
#include "bgpd/bgp_zebra.h"

DEFINE_MTYPE_STATIC(BGPD, EVPN_REQUEST, "EVPN MAC request");
DEFINE_MTYPE_STATIC(BGPD, EVPN_PAIR, "EVPN MAC ORF entry sent");

/* The first change leaves at once; those that follow this closely are batched. */
#define BATCH_MS 10

PREDECL_RBTREE_UNIQ(requests);
PREDECL_RBTREE_UNIQ(pairs);
PREDECL_RBTREE_UNIQ(changes);

struct request {
	struct requests_item item;
	uint32_t vni;
	struct ethaddr mac;
	/* A darr: the route targets that it was last asked for in. */
	struct vpls_rt *targets;
};

struct pair {
	struct pairs_item item;
	struct changes_item change_item;
	struct vpls_rt target;
	struct ethaddr mac;
	/* At 0 it is kept until the REMOVE is sent. */
	uint32_t users;
	/* The neighbour that was asked by data, and is spared the ADD. Only compared. */
	const struct peer *relay;
};

static int request_compare(const struct request *a, const struct request *b)
{
	return a->vni != b->vni ? numcmp(a->vni, b->vni) : memcmp(&a->mac, &b->mac, sizeof(a->mac));
}

/* By route target first, since a message has only one. */
static int pair_compare(const struct pair *a, const struct pair *b)
{
	int order = memcmp(&a->target, &b->target, sizeof(a->target));

	return order ? order : memcmp(&a->mac, &b->mac, sizeof(a->mac));
}

DECLARE_RBTREE_UNIQ(requests, struct request, item, request_compare);
DECLARE_RBTREE_UNIQ(pairs, struct pair, item, pair_compare);
DECLARE_RBTREE_UNIQ(changes, struct pair, change_item, pair_compare);

static struct requests_head requests;
static struct pairs_head pairs;
static struct changes_head changes;
static struct event *send_event;

/* The ROUTE-REFRESH being filled for one neighbour. */
struct batch {
	struct mac_orf_session *session;
	struct evpn_orf_message message;
};

static void batch_send(struct batch *batch)
{
	struct stream *s;

	if (!darr_len(batch->message.macs))
		return;
	s = stream_new(BGP_STANDARD_MESSAGE_MAX_PACKET_SIZE);
	evpn_orf_encode(s, &batch->message, mac_orf_settings.types);
	bgp_route_refresh_send_orfs(batch->session->peer, AFI_L2VPN, SAFI_EVPN, STREAM_DATA(s),
				    stream_get_endp(s));
	stream_free(s);
	evpn_orf_message_free(&batch->message);
	batch->session->messages_sent++;
}

static void batch_add(struct batch *batch, const struct pair *pair)
{
	struct evpn_orf_message *message = &batch->message;
	const struct evpn_orf_entry target = { .action = EVPN_ORF_ADD, .target = pair->target };
	const struct evpn_orf_entry mac = {
		.action = pair->users ? EVPN_ORF_ADD : EVPN_ORF_REMOVE,
		.mac = pair->mac,
	};

	if (darr_len(message->macs) == EVPN_ORF_BATCH_MAX ||
	    (message->targets &&
	     memcmp(&message->targets[0].target, &pair->target, sizeof(pair->target)) != 0))
		batch_send(batch);
	if (!message->targets)
		darr_push(message->targets, target);
	darr_push(message->macs, mac);

	if (pair->users)
		batch->session->adds_sent++;
	else
		batch->session->removes_sent++;
}

void mac_orf_request_replay(struct mac_orf_session *session)
{
	struct batch batch = { .session = session };
	struct pair *pair;

	frr_each (pairs, &pairs, pair)
		if (pair->users)
			batch_add(&batch, pair);
	batch_send(&batch);
}

static void send_changes_to(struct mac_orf_session *session)
{
	struct batch batch = { .session = session };
	struct pair *pair;

	frr_each (changes, &changes, pair)
		if (!pair->users || pair->relay != session->peer)
			batch_add(&batch, pair);
	batch_send(&batch);
}

static void retire_changes(void)
{
	struct pair *pair;

	while ((pair = changes_pop(&changes))) {
		if (pair->users)
			continue;
		pairs_del(&pairs, pair);
		XFREE(MTYPE_EVPN_PAIR, pair);
	}
}

static void send_changes(struct event *event)
{
	struct mac_orf_session *session;

	if (!changes_count(&changes))
		return;
	frr_each (mac_orf_sessions, &mac_orf_sessions, session)
		if (mac_orf_sent_to(session->peer))
			send_changes_to(session);
	retire_changes();
	event_add_timer_msec(bm->master, send_changes, NULL, BATCH_MS, &send_event);
}

static void note_change(struct pair *pair)
{
	changes_add(&changes, pair);
	event_add_event(bm->master, send_changes, NULL, 0, &send_event);
}

static struct pair *pair_find(const struct vpls_rt *target, const struct ethaddr *mac)
{
	const struct pair key = { .target = *target, .mac = *mac };

	return pairs_find(&pairs, &key);
}

static void pair_hold(const struct vpls_rt *target, const struct ethaddr *mac,
		      const struct peer *relay)
{
	struct pair *pair = pair_find(target, mac);

	if (!pair) {
		pair = XCALLOC(MTYPE_EVPN_PAIR, sizeof(*pair));
		pair->target = *target;
		pair->mac = *mac;
		pairs_add(&pairs, pair);
	}
	pair->relay = pair->users ? NULL : relay;
	pair->users++;
	note_change(pair);
}

/* Frees `targets`. */
static void pairs_release(struct vpls_rt *targets, const struct ethaddr *mac)
{
	const struct vpls_rt *target;

	darr_foreach_p (targets, target) {
		struct pair *pair = pair_find(target, mac);

		if (!--pair->users)
			note_change(pair);
	}
	darr_free(targets);
}

/* Asks in the VNI's route targets of now, and gives up those of before. */
static void request_refresh(struct request *request, const struct bgpevpn *vpn,
			    const struct peer *relay)
{
	struct vpls_rt *before = request->targets;
	const struct list *imports = vpn ? vpn->import_rtl : NULL;
	const struct ecommunity *import;
	struct listnode *node;

	request->targets = NULL;
	for (ALL_LIST_ELEMENTS_RO(imports, node, import)) {
		const struct vpls_rt *target = (const struct vpls_rt *)import->val;

		darr_push(request->targets, *target);
		pair_hold(target, &request->mac, relay);
	}
	pairs_release(before, &request->mac);
}

static struct bgpevpn *vni_find(uint32_t vni)
{
	struct bgp *bgp = mac_orf_instance();

	return bgp ? bgp_evpn_lookup_vni(bgp, vni) : NULL;
}

/* The default entry that the VNI uses, if both exist. */
static struct bgp_path_info *default_path(const struct bgpevpn *vpn)
{
	struct bgp_path_info *path;
	struct prefix_evpn prefix;
	struct bgp_dest *dest;

	build_evpn_type2_prefix(&prefix, &(struct ethaddr){}, &(struct ipaddr){});
	dest = vpn ? bgp_evpn_vni_node_lookup(vpn, &prefix, NULL) : NULL;
	if (!dest)
		return NULL;
	path = bgp_dest_get_bgp_path_info(dest);
	while (path && !CHECK_FLAG(path->flags, BGP_PATH_SELECTED))
		path = path->next;
	bgp_dest_unlock_node(dest);
	return path;
}

void mac_orf_request_resend_default(uint32_t vni)
{
	struct bgpevpn *vpn = vni_find(vni);
	struct bgp_path_info *path = default_path(vpn);

	if (path)
		bgp_zebra_route_install(path->net, path, mac_orf_instance(), true, vpn, false);
}

void mac_orf_request_add(uint32_t vni, const struct ethaddr *mac, bool by_data)
{
	const struct request key = { .vni = vni, .mac = *mac };
	struct request *request = requests_find(&requests, &key);
	const struct bgpevpn *vpn = vni_find(vni);
	const struct bgp_path_info *relay = by_data ? default_path(vpn) : NULL;

	if (!request) {
		request = XMALLOC(MTYPE_EVPN_REQUEST, sizeof(*request));
		*request = key;
		requests_add(&requests, request);
	}
	request_refresh(request, vpn, relay ? relay->peer : NULL);
}

static void request_delete(struct request *request)
{
	pairs_release(request->targets, &request->mac);
	requests_del(&requests, request);
	XFREE(MTYPE_EVPN_REQUEST, request);
}

void mac_orf_request_delete(uint32_t vni, const struct ethaddr *mac)
{
	const struct request key = { .vni = vni, .mac = *mac };
	struct request *request = requests_find(&requests, &key);

	if (request)
		request_delete(request);
}

void mac_orf_request_delete_all(void)
{
	struct request *request;

	while ((request = requests_first(&requests)))
		request_delete(request);
}

static int import_targets_changed(struct bgp *bgp, struct bgpevpn *vpn)
{
	const struct request start = { .vni = vpn->vni };
	struct request *request = requests_find_gteq(&requests, &start);

	for (; request && request->vni == vpn->vni; request = requests_next(&requests, request))
		request_refresh(request, vpn, NULL);
	return 0;
}

size_t mac_orf_request_count(void)
{
	return pairs_count(&pairs);
}

void mac_orf_request_init(void)
{
	requests_init(&requests);
	pairs_init(&pairs);
	changes_init(&changes);
	hook_register(bgp_evpn_vni_import_rts, import_targets_changed);
}

void mac_orf_request_finish(void)
{
	mac_orf_request_delete_all();
	retire_changes();
	event_cancel(&send_event);
}
