// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A signalling protocol, as the service layer sees it. It registers itself, reads
 * its own settings, keeps its own state, and reports remote PEs (pseudowire.h).
 * A service runs the one that its `signalling` names, and any that join it.
 */
#ifndef ETREE_ZEBRA_SERVICE_PROTOCOL_H
#define ETREE_ZEBRA_SERVICE_PROTOCOL_H

#include "lib/yang.h"

#include "lib/vpls_negotiate.h"

#define PROTOCOLS_MAX 4
/* The octets that each has in a service's restart record. */
#define PROTOCOL_RECORD_SIZE 32

struct vpls_service;

/* Any of the functions may be NULL. */
struct vpls_protocol {
	/* Its name and value in the YANG enumeration `signalling`. */
	const char *name;
	uint8_t id;
	/* Every service has so many octets for it, which start zeroed. */
	size_t state_size;
	/* Unless it is NULL or zero: the address of the services that name this protocol. */
	const struct in_addr *router_id;

	/*
	 * Nothing is advertised. So its pseudowires need no hold-down, are listed while the
	 * service is inactive, and take the place of any signalled one to the same PE.
	 */
	bool manual;
	/* It describes this PE to each peer apart, with a control word of its own choice. */
	bool per_peer_attributes;
	/* A peer's older advert may arrive after its newer one. */
	bool may_reorder;
	/* Its local labels are another daemon's, and so in no label_range. */
	bool foreign_labels;

	/* These are called for every service. `dnode` is its /vpls/service entry. */
	void (*configure)(struct vpls_service *service, const struct lyd_node *dnode);
	/* It has been stopped, and service_find() no longer has it. */
	void (*remove)(struct vpls_service *service);
	/* Whether it runs in a service whose `signalling` names another. */
	bool (*joins)(const struct vpls_service *service);
	/* Calls circuit_imply(). */
	void (*add_circuits)(struct vpls_service *service);
	/* Hears the outcome of a reconciliation. */
	void (*publish)(struct vpls_service *service);

	/*
	 * Overrides in service->local what it has settings of its own for, and adds
	 * the name of each setting that it needs to service->lacks.
	 */
	void (*describe)(struct vpls_service *service);
	/* Advertises service->local, notes that in the history, and reports every remote PE. */
	void (*sync)(struct vpls_service *service);
	/* What a frame means has changed, so the labels that peers know have gone. */
	void (*labels_retired)(struct vpls_service *service);
	/* Takes a dynamic array of addresses that have been flushed from circuits. */
	void (*withdraw_macs)(struct vpls_service *service, const struct ethaddr *macs);
	/* The service is inactive, gone or signalled otherwise. Its labels go too. */
	void (*stop)(struct vpls_service *service);

	/* Writes what the next zebra needs. */
	void (*record)(const struct vpls_service *service, void *area);
	/* Reads that, once the service has its labels, circuits and pseudowires again. */
	void (*adopt)(struct vpls_service *service, const void *area);
	/* After that: whether it may have more remote PEs to report yet. */
	bool (*recovering)(struct vpls_service *service);
};

#endif
