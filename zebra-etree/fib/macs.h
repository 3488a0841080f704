// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The MAC tables. The programs learn into them; zebra ages and sweeps them, in slices.
 *
 * Services share a few hash maps, the pools, so that none costs a descriptor of its own. A
 * service's limit is set aside in its pool for as long as the PE's total allows.
 */
#ifndef ETREE_ZEBRA_FIB_MACS_H
#define ETREE_ZEBRA_FIB_MACS_H

#include "lib/prefix.h"

#include "zebra-etree/bpf/layout.h"

struct mac_entry {
	struct ethaddr mac;
	bool is_static;
	uint32_t service;
	uint32_t endpoint;
	/* Seconds since a frame last came from it. */
	uint32_t age;
};

struct static_mac {
	struct ethaddr mac;
	/* With DP_NO_ENDPOINT it is flooded to, and cannot be learnt. */
	uint32_t endpoint;
};

struct fib_service {
	uint32_t mac_limit;
	uint32_t mac_ageing;
	struct dp_address address;
	/* A dynamic array, which is sorted in place. */
	struct static_mac *statics;
};

/* Makes or changes the service. A new limit empties its table. Returns 0 or -errno. */
int fib_service_write(uint32_t service, const struct fib_service *wanted);
/* It must have no endpoints left. */
void fib_service_remove(uint32_t service);

/* Has the entries of flushed endpoints removed soon. Until then they count for the limit. */
void fib_macs_sweep(uint32_t service);
/* Keeps those entries until the next fib_macs_sweep(), so that they can still be listed. */
void fib_macs_keep_flushed(uint32_t service);

uint32_t fib_macs_count(uint32_t service);
bool fib_macs_find(uint32_t service, const struct ethaddr *mac, struct mac_entry *entry);
/* Only a learnt one. */
void fib_macs_forget(uint32_t service, const struct ethaddr *mac);

/* Starts zeroed. Any position is harmless. */
struct mac_walk {
	uint32_t position;
	/* It visits the entries that have been flushed, in place of the others. */
	bool flushed;
};

typedef void (*mac_visitor)(const struct mac_entry *entry, void *arg);

/* Visits a slice of one service's, or with 0 of all. Returns false after the last. */
bool fib_macs_walk(uint32_t service, struct mac_walk *walk, mac_visitor visit, void *arg);

/* For fib.c. */
void macs_adopt(void);
void macs_close(void);

#endif
