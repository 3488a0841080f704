// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A VPLS or E-Tree service (RFC 4664, RFC 7796): the object, the registries of
 * services and protocols, and scheduling.
 *
 * Nothing in this folder reacts to an event in particular. Whatever happens (a
 * commit, a route, a link, a timer) only schedules the service. reconcile.c then
 * works out the wanted state afresh and brings the data path to it. So the order
 * of events cannot matter, and a failed step is simply tried again.
 *
 * A service owns its circuits, pseudowires, bridge and MAC table. How remote PEs
 * are found is left to the protocols (protocol.h), none of which is named here.
 */
#ifndef ETREE_ZEBRA_SERVICE_SERVICE_H
#define ETREE_ZEBRA_SERVICE_SERVICE_H

#include "zebra-etree/base/pacer.h"
#include "zebra-etree/fib/fib.h"
#include "zebra-etree/service/history.h"
#include "zebra-etree/service/protocol.h"
#include "zebra-etree/service/settings.h"
#include "zebra-etree/underlay/labels/labels.h"

PREDECL_RBTREE_UNIQ(service_tree);
PREDECL_RBTREE_UNIQ(circuit_tree);
PREDECL_RBTREE_UNIQ(pseudowire_tree);

/*
 * Restart records are what zebra writes down for the next zebra; fib/ stores them unread.
 * Raise this when any changes: a service's, a protocol's part of that, an endpoint's, a
 * label range's, or a struct inside one of them.
 */
#define RECORDS_VERSION 4

#define SERVICE_NAME_SIZE 64

struct service_record {
	char name[SERVICE_NAME_SIZE];
	/* By protocol id. */
	uint32_t protocols[PROTOCOLS_MAX][PROTOCOL_RECORD_SIZE / sizeof(uint32_t)];
	int64_t hold_down_until;
	int bridge_ifindex;
	struct vpls_pe local;
	uint8_t running;
	bool configured;
	bool standby;
};

static_assert(sizeof(struct service_record) <= DP_SERVICE_RECORD_SIZE, "it must fit");

struct vpls_bridge {
	char name[IFNAMSIZ];
	/* 0 while there is none. */
	int ifindex;
	/* The endpoint for what the PE itself sends on it. */
	uint32_t host;
};

struct circuit_census {
	bool has_root, has_leaf;
	/* There are circuits, and none could forward. */
	bool all_down;
	/* One has just begun to forward. */
	bool opened;
};

struct mac_table {
	/* Since the last sweep: whether anything was flushed, and a dynamic array of circuits. */
	bool flushed;
	uint32_t *flushed_circuits;
	/* Every endpoint but `spared` is still to be flushed. */
	bool flush_due;
	uint32_t spared;
	/* Dynamic arrays: the circuits whose addresses are being listed, and those found so far. */
	uint32_t *listed_circuits;
	struct ethaddr *listed;
	/* When (monotime) each alarm was last raised, or 0; and by which address. */
	time_t alarm_heard[DP_EVENT_TYPE_COUNT];
	struct ethaddr alarm_mac[DP_EVENT_TYPE_COUNT];
};

struct vpls_service {
	struct service_tree_item item;
	char *name;
	/* Its key in the BPF maps and the number in its links' names; from 1. */
	uint32_t index;
	struct vpls_settings settings;
	/* False for one that a protocol has made for itself. */
	bool configured;
	/* mgmtd has restarted, and has not read its configuration yet. */
	bool stale;
	/* An earlier zebra's, which forwards as it was until its configuration comes. */
	bool inherited;
	/* Adopted, and signalling has yet to confirm its address and pseudowires. */
	bool recovering;
	/* It is known only by its index, until its bridge has been removed. */
	bool deleted;

	/* Derived on every reconciliation. */
	struct vpls_pe local;
	/* A dynamic array of the settings without which it is inactive; NULL if it has them all. */
	const char **lacks;
	/* Another PE forwards for our site, or has yet to stop. Set by signalling. */
	bool standby;
	/* Why the data path could not be programmed; empty if it was. */
	char fault[192];
	struct circuit_census census;

	/* By protocol id: a bit for each that is running, and each one's own state and labels. */
	uint8_t running;
	void *protocol_states[PROTOCOLS_MAX];
	struct label_set_head labels[PROTOCOLS_MAX];
	struct service_history history;
	/* In clock_msec() time. */
	int64_t paused_until;
	int64_t hold_down_until;
	int64_t label_retry_at;
	uint32_t label_retry_msec;

	struct service_record recorded;
	struct vpls_bridge bridge;
	struct mac_table macs;
	struct circuit_tree_head circuits;
	struct pseudowire_tree_head pseudowires;

	/* One of our links may have been deleted. */
	bool check_links;
	struct paced_job job;
	struct event *waker;
};

int service_cmp(const struct vpls_service *a, const struct vpls_service *b);
DECLARE_RBTREE_UNIQ(service_tree, struct vpls_service, item, service_cmp);

/* By name: those in use, and the inherited. */
extern struct service_tree_head vpls_services, inherited_services;

/* By id, with NULL for an id that is not in use. */
extern const struct vpls_protocol *vpls_protocols[PROTOCOLS_MAX];

/* Declares `protocol` for the loop. */
#define protocols_each(protocol)                                                                   \
	for (size_t id_ = 0; id_ < PROTOCOLS_MAX; id_++)                                           \
		for (const struct vpls_protocol *protocol = vpls_protocols[id_]; protocol;         \
		     protocol = NULL)

/* Before there is any service. */
void protocol_register(const struct vpls_protocol *protocol);
/* The one that its `signalling` names. */
const struct vpls_protocol *service_protocol(const struct vpls_service *service);
bool service_runs(const struct vpls_service *service, const struct vpls_protocol *protocol);

struct vpls_service *service_find(const char *name);
struct vpls_service *service_find_inherited(const char *name);
struct vpls_service *service_at_index(uint32_t index);
/* Every index in use is below this. */
uint32_t services_index_end(void);
/* Finds or makes it, or takes an inherited one into use. */
struct vpls_service *service_get(const char *name);
/* These make and free the object alone, which is in neither tree. */
struct vpls_service *service_new(const char *name, uint32_t index);
void service_free(struct vpls_service *service);

void service_schedule(struct vpls_service *service);
void services_schedule_all(void);

/* While reconciling: whether `deadline` is still to come. If so, the service wakes then. */
bool service_waits_until(struct vpls_service *service, int64_t deadline);
/* While reconciling: something failed that may work later. */
void service_retry(struct vpls_service *service);
/* The same for labels: ever more seldom, as refusals are logged; at once if some are freed. */
void service_retry_labels(struct vpls_service *service);

/* Silences the signalled pseudowires, so that peers hear of a change before they meet it. */
void service_hold_down(struct vpls_service *service);
/* Whether its circuits may carry frames. */
bool service_forwards(const struct vpls_service *service);
/* active, inactive, standby or failed. */
const char *service_state_name(const struct vpls_service *service);

/* `reconcile` is what a scheduled service's job runs. */
void services_init(void (*reconcile)(struct paced_job *job));
void services_finish(void);

#endif
