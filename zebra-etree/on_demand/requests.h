// SPDX-License-Identifier: GPL-2.0-or-later
/* The MACs that a PE asks for: their limit, the pace of asking, and their ageing. */
#ifndef ETREE_ZEBRA_ON_DEMAND_REQUESTS_H
#define ETREE_ZEBRA_ON_DEMAND_REQUESTS_H

#include "zebra-etree/on_demand/edge.h"

PREDECL_RBTREE_NONUNIQ(request_queue);
PREDECL_DLIST(request_unanswered);

enum evpn_mac_place {
	EVPN_MAC_UNKNOWN,
	EVPN_MAC_REMOTE,
	EVPN_MAC_LOCAL,
};

struct mac_request {
	struct mac_requests_item item;
	struct request_queue_item queue_item;
	struct request_unanswered_item unanswered_item;

	/* Its requests go before it does. */
	struct edge_vni *vni;
	struct evpn_mac_key key;
	enum evpn_mac_place place;
	bool by_data;
	/* Its place in the queue, or 0 if it is not queued. */
	uint64_t turn;
	/* 0 until bgpd has been told. */
	uint64_t asked_at;
	/* Lags behind the program's entry, which is read only when this looks too old. */
	uint64_t used_at;

	/* A local MAC that BGP has not been given yet; the timer starts once it is asked for. */
	bool held;
	struct event *hold_timer;
};

int mac_request_compare(const struct mac_request *a, const struct mac_request *b);
DECLARE_RBTREE_UNIQ(mac_requests, struct mac_request, item, mac_request_compare);

struct mac_request_counters {
	uint64_t asked;
	uint64_t aged;
	uint64_t evicted;
	uint64_t refused;
	/* Local MACs that turned out to have moved here from another PE. */
	uint64_t moves;
};

/* In all VNIs. */
extern uint32_t mac_request_count;
extern struct mac_request_counters mac_request_counters;

struct mac_request *mac_request_find(struct edge_vni *vni, const struct ethaddr *mac);
/* Makes a request, and queues it. Returns NULL at the limit. */
struct mac_request *mac_request_add(struct edge_vni *vni, const struct ethaddr *mac,
				    enum evpn_mac_place place);
/* Takes on a route that a reflector sent in answer to a frame, so that it ages. */
void mac_request_adopt(struct edge_vni *vni, const struct ethaddr *mac);
void mac_request_ask_by_orf(struct mac_request *request);
void mac_request_set_place(struct mac_request *request, enum evpn_mac_place place);
/* Gives BGP the local MAC, if it was held. */
void mac_request_release(struct mac_request *request);
uint64_t mac_request_idle_seconds(struct mac_request *request);

/* Takes a struct evpn_mac_key from the program. */
void mac_requests_missed(const void *key);
void mac_requests_clear(struct edge_vni *vni, bool local_too);
bool mac_requests_have_room(void);
/* To be called every second. */
void mac_requests_age(void);

#endif
