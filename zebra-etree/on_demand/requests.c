// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A scan of random MACs must not keep real ones out. So at the limit the oldest
 * request that got no answer makes way, and the VNIs take turns in the queue.
 */
#include <zebra.h>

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

int mac_request_compare(const struct mac_request *a, const struct mac_request *b)
{
	return memcmp(a->key.mac, b->key.mac, ETH_ALEN);
}

static int turn_compare(const struct mac_request *a, const struct mac_request *b)
{
	return numcmp(a->turn, b->turn);
}

DECLARE_RBTREE_NONUNIQ(request_queue, struct mac_request, queue_item, turn_compare);
DECLARE_DLIST(request_unanswered, struct mac_request, unanswered_item);

uint32_t mac_request_count;
struct mac_request_counters mac_request_counters;

static struct request_queue_head queue = INIT_RBTREE_NONUNIQ(queue);
static uint64_t current_turn;
static __u64 pace;
static struct event *queue_event;

/* The requests whose place is unknown, oldest first. */
static struct request_unanswered_head unanswered = INIT_DLIST(unanswered);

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

static enum evpn_mac_place place_in_zebra(const struct edge_vni *vni, const struct ethaddr *address)
{
	const struct evpn_mac_facts mac = evpn_mac_facts(vni->zevpn, address);

	if (mac.local)
		return EVPN_MAC_LOCAL;
	return mac.remote ? EVPN_MAC_REMOTE : EVPN_MAC_UNKNOWN;
}

bool mac_requests_have_room(void)
{
	return mac_request_count < on_demand_config.request_limit ||
	       request_unanswered_count(&unanswered);
}

static void tell_speaker(enum evpn_record_kind kind, const struct mac_request *request)
{
	on_demand_speaker_send(
		&(struct evpn_record){ kind, request->key.vni, *mac_of(&request->key) });
}

void mac_request_release(struct mac_request *request)
{
	if (!request->held)
		return;
	request->held = false;
	event_cancel(&request->hold_timer);
	if (request->place == EVPN_MAC_LOCAL)
		evpn_mac_advertise(request->vni->zevpn, mac_of(&request->key));
}

static void hold_expired(struct event *event)
{
	mac_request_release(EVENT_ARG(event));
}

static void ask(struct mac_request *request)
{
	tell_speaker(request->by_data ? EVPN_RECORD_ASK_BY_DATA : EVPN_RECORD_ASK, request);
	request->asked_at = now();
	mac_request_counters.asked++;
	if (request->held)
		event_add_timer_msec(zebra_loop(), hold_expired, request,
				     on_demand_config.mobility_wait, &request->hold_timer);
}

static void dequeue(struct mac_request *request)
{
	if (request->turn)
		request_queue_del(&queue, request);
	request->turn = 0;
}

static void serve_queue(struct event *event)
{
	struct mac_request *request;

	while ((request = request_queue_first(&queue))) {
		if (!evpn_pace_allows(&pace, now(), EVPN_SECOND / on_demand_config.request_rate)) {
			event_add_timer_msec(zebra_loop(), serve_queue, NULL, QUEUE_RETRY_MS,
					     &queue_event);
			return;
		}
		current_turn = request->turn;
		dequeue(request);
		ask(request);
	}
}

static void enqueue(struct mac_request *request)
{
	struct edge_vni *vni = request->vni;

	if (request->turn)
		return;
	vni->last_turn = MAX(vni->last_turn, current_turn) + 1;
	request->turn = vni->last_turn;
	request_queue_add(&queue, request);
	event_add_event(zebra_loop(), serve_queue, NULL, 0, &queue_event);
}

void mac_request_ask_by_orf(struct mac_request *request)
{
	request->by_data = false;
	enqueue(request);
}

static void request_delete(struct mac_request *request)
{
	mac_request_release(request);
	if (request->asked_at || request->by_data)
		tell_speaker(EVPN_RECORD_FORGET, request);
	edge_forget(&request->key);

	dequeue(request);
	if (request->place == EVPN_MAC_UNKNOWN)
		request_unanswered_del(&unanswered, request);
	mac_requests_del(&request->vni->requests, request);
	mac_request_count--;
	XFREE(MTYPE_EVPN_REQUEST, request);
	edge_set_full(!mac_requests_have_room());
}

/* Only a MAC that is known to exist may push out a request that could still be answered. */
static bool make_room(enum evpn_mac_place place)
{
	struct mac_request *oldest = request_unanswered_first(&unanswered);

	if (mac_request_count < on_demand_config.request_limit)
		return true;
	if (!oldest)
		return false;
	if (place == EVPN_MAC_UNKNOWN && (oldest->turn || now() - oldest->asked_at < ANSWER_TIME))
		return false;
	request_delete(oldest);
	mac_request_counters.evicted++;
	return true;
}

static struct mac_request *request_new(struct edge_vni *vni, const struct ethaddr *mac,
				       enum evpn_mac_place place)
{
	struct mac_request *request = XCALLOC(MTYPE_EVPN_REQUEST, sizeof(*request));

	request->vni = vni;
	request->key = key_of(vni->id, mac);
	request->used_at = now();
	mac_requests_add(&vni->requests, request);
	mac_request_count++;
	request_unanswered_add_tail(&unanswered, request);
	mac_request_set_place(request, place);
	edge_set_full(!mac_requests_have_room());
	enqueue(request);
	return request;
}

struct mac_request *mac_request_add(struct edge_vni *vni, const struct ethaddr *mac,
				    enum evpn_mac_place place)
{
	if (make_room(place))
		return request_new(vni, mac, place);
	mac_request_counters.refused++;
	return NULL;
}

/* The route is here already, so the limit cannot keep it out. */
void mac_request_adopt(struct edge_vni *vni, const struct ethaddr *mac)
{
	make_room(EVPN_MAC_REMOTE);
	request_new(vni, mac, EVPN_MAC_REMOTE)->by_data = true;
}

struct mac_request *mac_request_find(struct edge_vni *vni, const struct ethaddr *mac)
{
	return mac_requests_find(&vni->requests,
				 &(struct mac_request){ .key = key_of(vni->id, mac) });
}

void mac_request_set_place(struct mac_request *request, enum evpn_mac_place place)
{
	const enum evpn_mac_place before = request->place;

	if (place == before)
		return;
	if (before == EVPN_MAC_UNKNOWN)
		request_unanswered_del(&unanswered, request);
	if (place == EVPN_MAC_UNKNOWN)
		request_unanswered_add_tail(&unanswered, request);
	request->place = place;

	if (before == EVPN_MAC_LOCAL) {
		request->used_at = now();
		mac_request_release(request);
	}
	edge_track(&request->key, place == EVPN_MAC_REMOTE);
	edge_set_full(!mac_requests_have_room());
}

void mac_requests_missed(const void *key)
{
	struct edge_vni *vni = edge_vni_find(((const struct evpn_mac_key *)key)->vni);
	const struct ethaddr *mac = mac_of(key);
	struct mac_request *request = NULL;

	if (vni && mac_request_find(vni, mac))
		return;
	/* If a second's worth is waiting already, the next frame reports the MAC again. */
	if (vni && vni->last_turn >= current_turn + on_demand_config.request_rate)
		mac_request_counters.refused++;
	else if (vni)
		request = mac_request_add(vni, mac, place_in_zebra(vni, mac));
	if (request)
		request->by_data = vni->port.relay_ifindex && request->place != EVPN_MAC_LOCAL;
	else
		edge_forget(key);
}

void mac_requests_clear(struct edge_vni *vni, bool local_too)
{
	struct mac_request *request;

	frr_each_safe (mac_requests, &vni->requests, request)
		if (local_too || request->place != EVPN_MAC_LOCAL)
			request_delete(request);
	if (!request_queue_count(&queue))
		event_cancel(&queue_event);
}

uint64_t mac_request_idle_seconds(struct mac_request *request)
{
	request->used_at = MAX(request->used_at, edge_last_frame(&request->key));
	return (now() - request->used_at) / EVPN_SECOND;
}

static void request_age(struct mac_request *request, uint64_t time)
{
	if (request->place == EVPN_MAC_UNKNOWN && !request->by_data &&
	    time >= request->asked_at + ASK_AGAIN_TIME && !request->turn &&
	    edge_last_frame(&request->key) > request->asked_at + ANSWER_TIME)
		enqueue(request);

	if (time < request->used_at + on_demand_config.ageing * EVPN_SECOND)
		return;

	/* zebra may have refused a route that its hook announced. */
	mac_request_set_place(request, place_in_zebra(request->vni, mac_of(&request->key)));
	if (request->place == EVPN_MAC_LOCAL) {
		request->used_at = time;
	} else if (mac_request_idle_seconds(request) >= on_demand_config.ageing) {
		request_delete(request);
		mac_request_counters.aged++;
	}
}

void mac_requests_age(void)
{
	const uint64_t time = now();
	struct mac_request *request;
	struct edge_vni *vni;

	frr_each (edge_vnis, &edge_vnis, vni)
		frr_each_safe (mac_requests, &vni->requests, request)
			request_age(request, time);
	edge_set_full(!mac_requests_have_room());
}
