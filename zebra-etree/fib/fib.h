// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The forwarding information base: zebra's API to the model of bpf/layout.h.
 *
 * It stores what it is told, and decides nothing. This header has labels, next hops,
 * counters and restart records; endpoints.h, macs.h and links.h have the rest.
 *
 * Functions return 0 or -errno. Once the data path is closed, all of them are harmless.
 */
#ifndef ETREE_ZEBRA_FIB_FIB_H
#define ETREE_ZEBRA_FIB_FIB_H

#include "lib/ipaddr.h"

#include "zebra-etree/fib/backend.h"
#include "zebra-etree/fib/endpoints.h"
#include "zebra-etree/fib/macs.h"

/*
 * Comes first. Opens the data path that an earlier zebra has left, if there is one and
 * it fits. If it does not, `old_label` is told of each label that it had.
 */
bool fib_adopt(uint16_t records_version, void (*old_label)(uint32_t label));
/* After an adoption: removes the endpoints, next hops and services that nobody has kept. */
void fib_sweep(bool (*service_exists)(uint32_t service));
/* Loads the programs on first use. */
int fib_open(void);
/* What is still attached goes on forwarding. */
void fib_close(void);

const char *fib_strerror(int error);
struct dp_address fib_address(const struct ipaddr *address);

/* With DP_NO_ENDPOINT, what arrives on it is dropped and counted in the service. */
int fib_label_bind(uint32_t label, uint32_t service, uint32_t endpoint);
/* Does nothing if the label has gone to another endpoint since. */
void fib_label_unbind(uint32_t label, uint32_t endpoint);
void fib_label_remove(uint32_t label);
uint32_t fib_label_endpoint(uint32_t label);
/* Removes each label that has no endpoint, unless it is owned. */
void fib_labels_sweep(bool (*is_owned)(uint32_t label));

/* Makes it if *id is 0. */
int fib_next_hop_write(uint32_t *id, const struct dp_next_hop *entry);
void fib_next_hop_free(uint32_t *id);
/* Never NULL. */
const struct dp_next_hop *fib_next_hop(uint32_t id);
/* Keeps an earlier zebra's. */
void fib_next_hop_adopt(uint32_t id);

/* The DP_PORT flags. */
int fib_port_write(int ifindex, uint32_t flags);
void fib_ports_walk(void (*visit)(int ifindex, uint32_t flags));

struct fib_counter_text {
	const char *name;
	const char *description;
};

extern const struct fib_counter_text fib_counter_texts[DP_COUNTER_COUNT];

uint64_t fib_counter(uint32_t service, enum dp_counter counter);
void fib_counters_clear(uint32_t service);

/*
 * What zebra writes down for the next zebra, in one of the three tables of records. Nothing is
 * written if `written`, the caller's copy, is the same already; that may be NULL.
 */
int fib_record_write(enum fib_table table, uint32_t key, const void *record, void *written,
		     size_t size);
void fib_record_delete(enum fib_table table, uint32_t key);
void fib_records_walk(enum fib_table table, map_visitor visit, void *arg);

#endif
