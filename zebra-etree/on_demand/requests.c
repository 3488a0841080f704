// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A scan of random MACs must not keep real ones out. So at the limit the oldest
 * request that got no answer makes way, and the VNIs take turns in the queue.
 */
#include <zebra.h>

#include "zebra/debug.h"
#include "zebra/zebra_vxlan.h"
#include "zebra/zebra_vxlan_if.h"
#include "zebra/zebra_evpn.h"
#include "zebra/zebra_evpn_mac.h"
#include "zebra/zebra_evpn_neigh.h"

#include "zebra-etree/frr/zebra.h"
#include "zebra-etree/on_demand/config.h"
#include "zebra-etree/on_demand/requests.h"
#include "zebra-etree/on_demand/speaker.h"

DEFINE_MTYPE_STATIC(ZEBRA, EVPN_REQUEST, "EVPN on-demand request");

#define QUEUE_RETRY_MS 20
/* An answer may be on its way for this long. */
#define ANSWER_TIME EVPN_SECOND
/* A reflector at its limit drops requests without a word. */
#define ASK_AGAIN_TIME (60 * EVPN_SECOND)

int evpn_request_compare(const struct evpn_request *a, const struct evpn_request *b)
{
	if (a->key.vni != b->key.vni)
		return numcmp(a->key.vni, b->key.vni);
	return memcmp(a->key.mac, b->key.mac, ETH_ALEN);
}

static int turn_compare(const struct evpn_request *a, const struct evpn_request *b)
{
	return numcmp(a->turn, b->turn);
}

DECLARE_RBTREE_NONUNIQ(evpn_queue, struct evpn_request, queue_item, turn_compare);
DECLARE_DLIST(evpn_unanswered, struct evpn_request, unanswered_item);

struct evpn_requests_head evpn_requests;
struct evpn_request_counters evpn_request_counters;

static struct evpn_queue_head queue;
static uint64_t current_turn;
static __u64 pace;
static struct event *queue_event;

/* The requests whose place is unknown, oldest first. */
static struct evpn_unanswered_head unanswered;

static uint64_t now(void)
{
	struct timespec time;

	clock_gettime(CLOCK_MONOTONIC, &time);
	return time.tv_sec * EVPN_SECOND + time.tv_nsec;
}

static struct evpn_mac_key key_of(uint32_t vni, const struct ethaddr *mac)
{
	struct evpn_mac_key key = { .vni = vni };

	memcpy(key.mac, mac, ETH_ALEN);
	return key;
}

static const struct ethaddr *mac_of(const struct evpn_mac_key *key)
{
	return (const struct ethaddr *)key->mac;
}

/* A VNI's requests go before the VNI does. */
static struct evpn_vni *vni_of(const struct evpn_request *request)
{
	return evpn_vni_find(request->key.vni);
}

static enum evpn_mac_place place_in_zebra(const struct evpn_vni *vni, const struct ethaddr *address)
{
	const struct zebra_mac *mac = zebra_evpn_mac_lookup(vni->zevpn, address);

	if (mac && CHECK_FLAG(mac->flags, ZEBRA_MAC_LOCAL))
		return EVPN_MAC_LOCAL;
	return mac && CHECK_FLAG(mac->flags, ZEBRA_MAC_REMOTE) ? EVPN_MAC_REMOTE : EVPN_MAC_UNKNOWN;
}

static bool at_limit(void)
{
	return evpn_requests_count(&evpn_requests) >= evpn_config.request_limit;
}

bool evpn_requests_have_room(void)
{
	return !at_limit() || evpn_unanswered_count(&unanswered);
}

static void tell_speaker(enum evpn_record_kind kind, const struct evpn_request *request)
{
	const struct evpn_record record = {
		.kind = kind,
		.vni = request->key.vni,
		.mac = *mac_of(&request->key),
	};

	evpn_speaker_send(&record);
}

void evpn_request_release(struct evpn_request *request)
{
	struct zebra_evpn *zevpn;
	struct zebra_mac *mac;

	if (!request->held)
		return;
	request->held = false;
	event_cancel(&request->hold_timer);

	zevpn = vni_of(request)->zevpn;
	mac = zebra_evpn_mac_lookup(zevpn, mac_of(&request->key));
	if (request->place != EVPN_MAC_LOCAL || !mac ||
	    !zebra_evpn_mac_is_ready_for_bgp(mac->flags))
		return;
	zebra_evpn_mac_send_add_del_to_client(mac, false, true);
	zebra_evpn_process_neigh_on_local_mac_change(zevpn, mac, true, false);
}

static void hold_expired(struct event *event)
{
	evpn_request_release(EVENT_ARG(event));
}

static void ask(struct evpn_request *request)
{
	tell_speaker(request->by_data ? EVPN_RECORD_ASK_BY_DATA : EVPN_RECORD_ASK, request);
	request->asked_at = now();
	evpn_request_counters.asked++;
	if (request->held)
		event_add_timer_msec(zebra_loop(), hold_expired, request, evpn_config.mobility_wait,
				     &request->hold_timer);
}

static void dequeue(struct evpn_request *request)
{
	if (request->turn)
		evpn_queue_del(&queue, request);
	request->turn = 0;
}

static void serve_queue(struct event *event)
{
	struct evpn_request *request;

	while ((request = evpn_queue_first(&queue))) {
		if (!evpn_pace_allows(&pace, now(), EVPN_SECOND / evpn_config.request_rate)) {
			event_add_timer_msec(zebra_loop(), serve_queue, NULL, QUEUE_RETRY_MS,
					     &queue_event);
			return;
		}
		current_turn = request->turn;
		dequeue(request);
		ask(request);
	}
}

void evpn_request_queue(struct evpn_request *request)
{
	struct evpn_vni *vni = vni_of(request);

	if (request->turn)
		return;
	vni->last_turn = MAX(vni->last_turn, current_turn) + 1;
	request->turn = vni->last_turn;
	evpn_queue_add(&queue, request);
	event_add_event(zebra_loop(), serve_queue, NULL, 0, &queue_event);
}

static void request_delete(struct evpn_request *request)
{
	evpn_request_release(request);
	if (request->asked_at || request->by_data)
		tell_speaker(EVPN_RECORD_FORGET, request);
	evpn_edge_forget(&request->key);

	dequeue(request);
	if (request->place == EVPN_MAC_UNKNOWN)
		evpn_unanswered_del(&unanswered, request);
	evpn_requests_del(&evpn_requests, request);
	XFREE(MTYPE_EVPN_REQUEST, request);
	evpn_edge_set_full(!evpn_requests_have_room());
}

/* Only a MAC that is known to exist may push out a request that could still be answered. */
static bool make_room(enum evpn_mac_place place)
{
	struct evpn_request *oldest = evpn_unanswered_first(&unanswered);

	if (!at_limit())
		return true;
	if (!oldest)
		return false;
	if (place == EVPN_MAC_UNKNOWN && (oldest->turn || now() - oldest->asked_at < ANSWER_TIME))
		return false;
	request_delete(oldest);
	evpn_request_counters.evicted++;
	return true;
}

static struct evpn_request *request_new(uint32_t vni, const struct ethaddr *mac,
					enum evpn_mac_place place)
{
	struct evpn_request *request = XCALLOC(MTYPE_EVPN_REQUEST, sizeof(*request));

	request->key = key_of(vni, mac);
	request->place = place;
	request->used_at = now();
	evpn_requests_add(&evpn_requests, request);
	if (place == EVPN_MAC_UNKNOWN)
		evpn_unanswered_add_tail(&unanswered, request);
	else
		evpn_edge_track(&request->key, place == EVPN_MAC_REMOTE);
	evpn_edge_set_full(!evpn_requests_have_room());
	return request;
}

struct evpn_request *evpn_request_add(uint32_t vni, const struct ethaddr *mac,
				      enum evpn_mac_place place)
{
	if (make_room(place))
		return request_new(vni, mac, place);
	evpn_request_counters.refused++;
	return NULL;
}

struct evpn_request *evpn_request_find(uint32_t vni, const struct ethaddr *mac)
{
	const struct evpn_request wanted = { .key = key_of(vni, mac) };

	return evpn_requests_find(&evpn_requests, &wanted);
}

void evpn_request_set_place(struct evpn_request *request, enum evpn_mac_place place)
{
	const enum evpn_mac_place before = request->place;

	if (place == before)
		return;
	if (before == EVPN_MAC_UNKNOWN)
		evpn_unanswered_del(&unanswered, request);
	if (place == EVPN_MAC_UNKNOWN)
		evpn_unanswered_add_tail(&unanswered, request);
	request->place = place;

	if (before == EVPN_MAC_LOCAL) {
		request->used_at = now();
		evpn_request_release(request);
	}
	evpn_edge_track(&request->key, place == EVPN_MAC_REMOTE);
	evpn_edge_set_full(!evpn_requests_have_room());
}

/* A second's worth is waiting already. The next frame reports the MAC again. */
static bool is_backlogged(const struct evpn_vni *vni)
{
	return vni->last_turn >= current_turn + evpn_config.request_rate;
}

void evpn_requests_missed(const void *report)
{
	const struct evpn_mac_key *key = report;
	const struct evpn_vni *vni = evpn_vni_find(key->vni);
	struct evpn_request *request = NULL;

	if (evpn_request_find(key->vni, mac_of(key)))
		return;
	if (vni && is_backlogged(vni))
		evpn_request_counters.refused++;
	else if (vni)
		request = evpn_request_add(vni->id, mac_of(key), place_in_zebra(vni, mac_of(key)));
	if (!request) {
		evpn_edge_forget(key);
		return;
	}
	request->by_data = vni->port.relay_ifindex && request->place != EVPN_MAC_LOCAL;
	evpn_request_queue(request);
}

/* The route is here already, so the limit cannot keep it out. */
void evpn_requests_adopt(uint32_t vni, const struct ethaddr *mac)
{
	struct evpn_request *request;

	make_room(EVPN_MAC_REMOTE);
	request = request_new(vni, mac, EVPN_MAC_REMOTE);
	request->by_data = true;
	evpn_request_queue(request);
}

static struct evpn_request *first_of_vni(uint32_t vni)
{
	const struct evpn_request start = { .key.vni = vni };

	return evpn_requests_find_gteq(&evpn_requests, &start);
}

void evpn_requests_ask_again(uint32_t vni)
{
	struct evpn_request *request = first_of_vni(vni);

	for (; request && request->key.vni == vni;
	     request = evpn_requests_next(&evpn_requests, request)) {
		if (request->by_data)
			evpn_request_queue(request);
		request->by_data = false;
	}
}

void evpn_requests_clear(uint32_t vni, bool local_too)
{
	struct evpn_request *next = first_of_vni(vni);

	while (next && (!vni || next->key.vni == vni)) {
		struct evpn_request *request = next;

		next = evpn_requests_next(&evpn_requests, request);
		if (local_too || request->place != EVPN_MAC_LOCAL)
			request_delete(request);
	}
	if (!evpn_queue_count(&queue))
		event_cancel(&queue_event);
}

uint64_t evpn_request_idle_seconds(struct evpn_request *request)
{
	request->used_at = MAX(request->used_at, evpn_edge_last_frame(&request->key));
	return (now() - request->used_at) / EVPN_SECOND;
}

static void request_age(struct evpn_request *request, uint64_t time)
{
	if (request->place == EVPN_MAC_UNKNOWN && !request->by_data &&
	    time >= request->asked_at + ASK_AGAIN_TIME && !request->turn &&
	    evpn_edge_last_frame(&request->key) > request->asked_at + ANSWER_TIME)
		evpn_request_queue(request);

	if (time < request->used_at + evpn_config.ageing * EVPN_SECOND)
		return;

	/* zebra may have refused a route that its hook announced. */
	evpn_request_set_place(request, place_in_zebra(vni_of(request), mac_of(&request->key)));
	if (request->place == EVPN_MAC_LOCAL) {
		request->used_at = time;
	} else if (evpn_request_idle_seconds(request) >= evpn_config.ageing) {
		request_delete(request);
		evpn_request_counters.aged++;
	}
}

void evpn_requests_age(void)
{
	const uint64_t time = now();
	struct evpn_request *request;

	frr_each_safe (evpn_requests, &evpn_requests, request)
		request_age(request, time);
	evpn_edge_set_full(!evpn_requests_have_room());
}

void evpn_requests_setup(void)
{
	evpn_requests_init(&evpn_requests);
	evpn_queue_init(&queue);
	evpn_unanswered_init(&unanswered);
}
