// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A VPLS or E-Tree service.
 *
 * Nothing here reacts to an event in particular. Whatever happens (a commit, a
 * route, a link, a timer) only schedules the service, and one function then
 * works out the wanted state afresh and brings the kernel to it. So the order
 * of events cannot matter, and a failed step is simply tried again.
 */
#ifndef ETREE_ZEBRA_SERVICE_SERVICE_H
#define ETREE_ZEBRA_SERVICE_SERVICE_H

#include "lib/frrevent.h"
#include "lib/typesafe.h"

#include "zebra-etree/service/bridge.h"
#include "zebra-etree/service/circuit.h"
#include "zebra-etree/service/history.h"
#include "zebra-etree/service/mac.h"
#include "zebra-etree/service/pseudowire.h"
#include "zebra-etree/service/settings.h"

PREDECL_RBTREE_UNIQ(service_tree);

/* What keeps a service inactive. Sets of these are masks of VPLS_LACK_BIT(). */
enum vpls_lack {
	VPLS_LACKS_VE_ID,
	VPLS_LACKS_IMPORT,
	VPLS_LACKS_EXPORT,
	VPLS_LACKS_ROUTER_ID,
	VPLS_LACKS_L2VPN,
	VPLS_LACKS_ETREE,
	VPLS_LACK_COUNT
};

#define VPLS_LACK_BIT(lack) (1U << (lack))

struct label_range;

/* A signalling protocol, as a service sees it. Any of these may be NULL. */
struct signalling_ops {
	/* Its router id, if it has one of its own. */
	struct in_addr (*router_id)(void);
	/* Overrides what the protocol has settings of its own for. */
	void (*describe)(const struct vpls_service *service, struct vpls_pe *local);
	/* The service's control word is then for its static pseudowires alone. */
	bool has_own_control_word;
	uint32_t (*lacks)(const struct vpls_service *service);
	/* Advertises service->local, notes that in the history, and reports every remote PE. */
	void (*sync)(struct vpls_service *service);
	/* What a frame means has changed, so the labels that peers know must go. */
	void (*retire_labels)(struct vpls_service *service);
	/* The service is inactive, gone or signalled otherwise. */
	void (*stop)(struct vpls_service *service);

	/* These two are called for every service, as the protocol may know it all the same. */
	/* Puts the circuits that the protocol has of its own among the settings. */
	void (*add_circuits)(struct vpls_service *service);
	/* Hears the outcome of a reconciliation, before its MAC flushes are carried out. */
	void (*publish)(struct vpls_service *service);

	/* Notes down what the next zebra needs, and takes up what the last one noted. */
	void (*record)(const struct vpls_service *service, struct dp_service_record *record);
	void (*adopt)(struct vpls_service *service, const struct dp_service_record *record);
	void (*adopt_labels)(struct vpls_service *service, struct label_range *range);
	/* After that: whether it may have more remote PEs to report yet. */
	bool (*recovering)(struct vpls_service *service);
};

struct vpls_service {
	struct service_tree_item item;
	char *name;
	/* Its key in the BPF maps and the number in its links' names; from 1. */
	uint32_t index;
	struct vpls_settings settings;
	/* False for one that is there only for an l2vpn of ldpd's. */
	bool configured;
	/* mgmtd has restarted, and has not read its configuration yet. */
	bool disowned;
	/* An earlier zebra's, which forwards as it was until its configuration comes. */
	bool unclaimed;
	/* Adopted, and signalling has yet to confirm its address and pseudowires. */
	bool recovering;

	/* Derived on every reconciliation. */
	uint32_t lacks;
	struct vpls_pe local;
	/* Another PE forwards for our site, or has yet to stop. Set by signalling. */
	bool standby;
	/* Why the data path could not be programmed; empty if it was. */
	char fault[192];

	/* The protocol that is running, which an inactive service has none of. */
	const struct signalling_ops *signalling;
	struct bgp_site *bgp;
	/* The number in its derived RD, which an inactive service keeps too. */
	uint16_t rd_number;
	struct label_range **static_labels;
	struct service_history history;
	/* In clock_msec() time. */
	int64_t hold_down_until;
	int64_t label_retry_at;
	uint32_t label_retry_msec;

	struct dp_service_record recorded;
	struct vpls_bridge bridge;
	struct mac_table macs;
	struct circuit_tree_head circuits;
	/* A dynamic array: which places in its list of roots are taken. */
	bool *root_slots;
	struct pseudowire_set pseudowires;

	/* One of our links may have been deleted. */
	bool check_links;
	struct event *reconciler;
	struct event *waker;
};

int service_cmp(const struct vpls_service *a, const struct vpls_service *b);
DECLARE_RBTREE_UNIQ(service_tree, struct vpls_service, item, service_cmp);

/* By name, and without the unclaimed. */
extern struct service_tree_head vpls_services;

struct vpls_service *service_find(const char *name);
struct vpls_service *service_at_index(uint32_t index);
/* Finds, claims or makes it. */
struct vpls_service *service_get(const char *name);
/* Takes over the arrays in `settings`. */
void service_configure(struct vpls_service *service, struct vpls_settings settings);
void service_delete(struct vpls_service *service);

/* Makes an unclaimed service from an earlier zebra's record. */
void service_adopt(uint32_t index, const struct dp_service_record *record);
struct vpls_service *service_find_unclaimed(const char *name);
void services_drop_unclaimed(void);
bool services_unclaimed(void);
bool services_recovering(void);

void service_schedule(struct vpls_service *service);
void services_schedule_all(void);
void services_interface_changed(const struct interface *ifp);

/* While reconciling: whether `deadline` is still to come. If so, the service wakes then. */
bool service_waits_until(struct vpls_service *service, int64_t deadline);
/* While reconciling: something failed that may work later. */
void service_retry(struct vpls_service *service);
/* The same for labels, ever more seldom: the label manager logs each refusal. */
void service_retry_labels(struct vpls_service *service);
/* Has those that were refused try again at once. */
void services_labels_freed(void);

/* Silences the signalled pseudowires, so that peers hear of a change before they meet it. */
void service_hold_down(struct vpls_service *service);
bool service_holding_down(struct vpls_service *service);
/* Whether its circuits may carry frames. */
bool service_forwards(const struct vpls_service *service);

/* active, inactive, standby or failed. */
const char *service_state_name(const struct vpls_service *service);
void service_clear_counters(struct vpls_service *service);

void services_finish(void);

#endif
