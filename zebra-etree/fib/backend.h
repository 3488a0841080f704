// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * All that the tables need of the kernel. The unit tests put memory in place of
 * this and of links.h. Errors are -errno, and -ENODEV while nothing is open.
 */
#ifndef ETREE_ZEBRA_FIB_BACKEND_H
#define ETREE_ZEBRA_FIB_BACKEND_H

#include "lib/hook.h"

#include "zebra-etree/bpf/tables.h"

/* Each is a map of maps in bpf/maps.h: first the arrays, then the hash maps. */
enum fib_table {
	FIB_SERVICES,
	FIB_ENDPOINTS,
	FIB_LABELS,
	FIB_NEXT_HOPS,
	FIB_PORTS,
	FIB_MAC_POOLS,
	FIB_CIRCUIT_KEYS,
	FIB_SERVICE_RECORDS,
	FIB_ENDPOINT_RECORDS,
	FIB_RANGE_RECORDS,
	FIB_TABLE_COUNT
};

DECLARE_HOOK(fib_event, (const struct dp_event *event), (event));

/* For links.c to attach. NULL while the programs are not loaded. */
extern struct vpls_bpf *fib_object;

/* As fib_adopt(). */
bool backend_adopt(uint16_t records_version, void (*old_label)(uint32_t label));
int backend_open(void);
/* What is in the kernel stays, for as long as a program is attached. */
void backend_close(void);
/* NULL while nothing is open. */
struct dp_globals *backend_globals(void);

/* The memory of a chunk. If there is none, it is made if `make`, or else this is NULL. */
void *backend_chunk_map(enum fib_table table, uint32_t index, size_t size, bool make);
void backend_chunk_unmap(void *chunk, size_t size);

struct backend_hash {
	int handle;
	/* The most entries that it takes; 0 if there is no map. */
	uint32_t capacity;
	uint32_t key_size;
	uint32_t value_size;
};

/* These two fill in the handle. The first also fills in the capacity. */
int backend_hash_find(enum fib_table table, uint32_t index, struct backend_hash *hash);
int backend_hash_make(struct backend_hash *hash);
/* Gives it to the programs, in place of what was there. NULL takes that away. */
int backend_hash_install(enum fib_table table, uint32_t index, const struct backend_hash *hash);
void backend_hash_close(struct backend_hash *hash);

int backend_hash_lookup(const struct backend_hash *hash, const void *key, void *value);
/* -E2BIG if it is full, and with `only_new` -EEXIST if it has the key. */
int backend_hash_update(const struct backend_hash *hash, const void *key, const void *value,
			bool only_new);
int backend_hash_delete(const struct backend_hash *hash, const void *key);

/* It may delete the entry. */
typedef void (*fib_visitor)(const void *key, const void *value, void *arg);

/* Visits a batch of entries from `position`, which begins at 0. Returns false after the last. */
bool backend_hash_walk(const struct backend_hash *hash, uint32_t *position, fib_visitor visit,
		       void *arg);

#endif
