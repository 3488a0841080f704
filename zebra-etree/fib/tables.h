// SPDX-License-Identifier: GPL-2.0-or-later
/* zebra's end of bpf/tables.h: arrays in chunks, hash maps that grow, and their ids. */
#ifndef ETREE_ZEBRA_FIB_TABLES_H
#define ETREE_ZEBRA_FIB_TABLES_H

#include "zebra-etree/fib/backend.h"

/* NULL if its chunk is not there, or with `make` cannot be made. */
void *table_slot(enum fib_table table, uint32_t id, bool make);
/* The next id above `id` that has a slot, or 0. */
uint32_t table_next_id(enum fib_table table, uint32_t id);

/* Returns false if the slot had that entry already. */
bool slot_write(uint32_t *version, void *copies, const void *entry, size_t size);
#define SLOT_WRITE(slot, entry)                                                                    \
	slot_write(&(slot)->version, (slot)->copies, entry, sizeof(*(entry)))
#define SLOT_ENTRY(slot) (&(slot)->copies[(slot)->version & 1])

/* For a word that the programs read: all that was written before it is seen first. */
#define PUBLISH(word, value) __atomic_store_n(&(word), value, __ATOMIC_RELEASE)

/* For the hash maps that only zebra writes. Errors are -errno. */
int table_update(enum fib_table table, const void *key, const void *value);
int table_lookup(enum fib_table table, const void *key, void *value);
int table_delete(enum fib_table table, const void *key);
void table_walk(enum fib_table table, fib_visitor visit, void *arg);

/* A number that no zebra has had from this data path before. */
uint32_t table_next_serial(void);

void tables_adopt(void);
void tables_close(void);

/* Starts zeroed. A freed id is in quarantine for as long as a queued frame may name it. */
struct id_pool {
	uint32_t last;
	/* A dynamic array, oldest first, of which so many have been taken again. */
	struct freed_id *freed;
	size_t taken;
};

/* 0 if all below `limit` are in use. */
uint32_t id_take(struct id_pool *pool, uint32_t limit);
void id_free(struct id_pool *pool, uint32_t id);
void id_pool_finish(struct id_pool *pool);

#endif
