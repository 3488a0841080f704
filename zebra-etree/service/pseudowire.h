// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Pseudowires. Signalling only reports remote PEs; from that record on, nothing
 * knows the protocol. "Up" means that the pseudowire is in the data path.
 */
#ifndef ETREE_ZEBRA_SERVICE_PSEUDOWIRE_H
#define ETREE_ZEBRA_SERVICE_PSEUDOWIRE_H

#include "zebra-etree/service/hold.h"
#include "zebra-etree/service/service.h"
#include "zebra-etree/underlay/transport.h"

#define VPLS_NO_LABEL 0

/* A remote PE, as signalling knows it. The first three fields are the key. */
struct vpls_remote {
	/* Where frames are sent. */
	struct ipaddr address;
	const struct vpls_protocol *protocol;
	/* Tells apart the protocol's pseudowires to one address. */
	uint32_t number;

	struct vpls_pe pe;
	uint32_t local_label;
	uint32_t remote_label;
	/* Why signalling itself holds the pseudowire down. */
	uint32_t reasons;

	/* It says that it is the designated forwarder of its site. */
	bool forwarder;
	/* See vpls_signal_flags_disagree(). */
	bool flags_disagree;
	/* This PE as this one peer sees it, under a protocol with per_peer_attributes. */
	struct vpls_pe local;

	/* For the operator, and zero where the protocol has no such thing. */
	uint32_t pw_id;
	uint32_t pw_status;
	uint32_t site_preference;
};

/* For the next zebra, while it is up. The protocol is given by its id alone. */
struct pseudowire_record {
	struct vpls_remote remote;
	uint64_t protocol;
};

static_assert(sizeof(struct pseudowire_record) <= DP_ENDPOINT_RECORD_SIZE, "it must fit");

struct vpls_pseudowire {
	struct pseudowire_tree_item item;
	struct vpls_service *service;
	struct vpls_remote remote;
	bool reported;
	/* An earlier zebra's, which signalling has not reported again so far. */
	bool inherited;

	struct transport *transport;
	struct transport_user transport_user;
	struct vpls_agreement agreement;
	struct pseudowire_hold hold;
	bool up;
	/* -errno, behind VPLS_DATAPLANE_FAILED. */
	int error;

	/* Its endpoint, from when it first comes up. */
	uint32_t id;
	struct pseudowire_record recorded;

	uint32_t published_reasons;
	uint32_t logged_reasons;
	/* Times that it went down, and when (monotime) it last went up or down. */
	uint32_t flaps;
	time_t last_change;
};

int pseudowire_cmp(const struct vpls_pseudowire *a, const struct vpls_pseudowire *b);
DECLARE_RBTREE_UNIQ(pseudowire_tree, struct vpls_pseudowire, item, pseudowire_cmp);

/* On each reconciliation every remote PE is reported again, or its pseudowire goes. */
void pseudowire_report(struct vpls_service *service, const struct vpls_remote *remote);

/* Takes over one that was up. It needs no report for as long as its service is recovering. */
void pseudowire_adopt(struct vpls_service *service, uint32_t id,
		      const struct pseudowire_record *record);

/* Frees those that have not been reported. Negotiates the others, and installs or removes them. */
void pseudowires_program(struct vpls_service *service);
void pseudowires_uninstall(struct vpls_service *service);

/* By the key of `remote`; NULL if there is none. */
struct vpls_pseudowire *pseudowire_find(struct vpls_service *service,
					const struct vpls_remote *remote);
struct vpls_pseudowire *pseudowire_at_endpoint(const struct vpls_service *service, uint32_t id);
/* The next to that address after `pw`, or the first if that is NULL. */
struct vpls_pseudowire *pseudowire_next_to(struct vpls_service *service,
					   const struct ipaddr *address,
					   struct vpls_pseudowire *pw);

/* This PE, as the peer is told of it. */
const struct vpls_pe *pseudowire_local(const struct vpls_pseudowire *pw);

uint32_t pseudowires_up(const struct vpls_service *service);
/* Some could not be programmed, and none is up; or IPsec policies stop every one. */
bool pseudowires_all_failed(const struct vpls_service *service);

/* The longest customer payload that the core carries on it; 0 if that is not known. */
uint32_t pseudowire_payload_max(const struct vpls_pseudowire *pw);

#endif
