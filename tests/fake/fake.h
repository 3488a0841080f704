// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * All that is around the real service/, fib/ and labels.c in the tests of reconciliation.
 * The kernel is memory that outlasts a process, and time passes only when a test says so.
 */
#ifndef ETREE_TESTS_FAKE_FAKE_H
#define ETREE_TESTS_FAKE_FAKE_H

#include "tests/support.h"

#include "zebra-etree/fib/fib.h"
#include "zebra-etree/service/pseudowire.h"
#include "zebra-etree/underlay/transport.h"

/* zebra.c */

/* Before the first zebra. Memory from here is shared with the processes that follow. */
void fake_machine_boot(void);
void *fake_machine_alloc(size_t size);
/* Starts a zebra in this process. It adopts what an earlier one has left. */
void fake_zebra_start(void);
/* A clean stop. */
void fake_zebra_stop(void);
/* Runs a zebra in a process of its own, which then dies without a stop. */
void fake_zebra_run_and_kill(void (*work)(void));

/* Runs the events that are due in so many milliseconds, and whatever they cause. */
void run_for(int64_t msec);
/* Commits a service from the XML of its entry's children. Nothing is run yet. */
struct vpls_service *configure(const char *name, const char *xml);
/* The interfaces are eth1, eth2 and so on, and are all up at first. */
#define FAKE_PORTS 200
void fake_set_link(int number, bool up);

/* backend.c */

struct fake_backend {
	/* While these are -errno, no program can be loaded, and no entry added to a hash map. */
	int load_error;
	int hash_error;
	/* Counts every update and deletion in a hash map. */
	uint64_t hash_writes;
};

extern struct fake_backend fake_backend;

void fake_backend_boot(void);
uint32_t fake_hash_count(enum fib_table table);
/* Does what the programs do with a frame's source address. */
void fake_learn(uint32_t endpoint, const struct ethaddr *mac);

/* links.c */

extern uint32_t fake_probe_count;

void fake_links_boot(void);
uint32_t fake_bridge_count(void);
int fake_master_of(int port);
/* As somebody else would. */
void fake_delete_bridge(int ifindex);

/* underlay.c */

void fake_set_route(const char *peer, bool up);

/* What has been taken, and not given back. */
extern struct fake_holds {
	int transports;
	int core;
	int trunks;
	int label_chunks;
} fake_holds;

/* protocol.c */

#define FAKE_PEERS 4

/* What a fake protocol has heard, for the one service that it serves. */
struct fake_signalling {
	/* Those with an address are reported, each with a local label of the service's range. */
	struct vpls_remote peers[FAKE_PEERS];
	bool standby;
	bool recovering;
	/* The second protocol runs beside the first. */
	bool joins;
	const char *lack;

	/* What it has been told. */
	struct vpls_pe advert;
	struct label_range *labels;
	uint32_t syncs;
	uint32_t withdrawn_macs;
	/* This goes through the restart record. */
	uint32_t cookie;
};

/* By protocol id. The first is what a service's `signalling` names by default. The second withdraws
 * MACs. */
extern struct fake_signalling fake_signalling[2];
extern const struct vpls_protocol fake_protocols[2];

#endif
