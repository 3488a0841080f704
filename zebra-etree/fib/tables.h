// SPDX-License-Identifier: GPL-2.0-or-later
/* zebra's end of bpf/tables.h: arrays in chunks, hash maps that grow, and their ids. */
#ifndef ETREE_ZEBRA_FIB_TABLES_H
#define ETREE_ZEBRA_FIB_TABLES_H

#include "zebra-etree/fib/backend.h"

/* NULL if its chunk is not there, or with `make` cannot be made. */
void *table_slot(enum fib_table table, uint32_t id, bool make);
/* The next id above `id` that has a slot, or 0. */
uint32_t table_next_id(enum fib_table table, uint32_t id);

void slot_write(uint32_t *version, void *copies, const void *entry, size_t size);
#define SLOT_WRITE(slot, entry)                                                                    \
	slot_write(&(slot)->version, (slot)->copies, entry, sizeof(*(entry)))
#define SLOT_ENTRY(slot) (&(slot)->copies[(slot)->version & 1])

/* For a word that the programs read: all that was written before it is seen first. */
#define PUBLISH(word, value) __atomic_store_n(&(word), value, __ATOMIC_RELEASE)

/* Puts a copy with that capacity in the place of an inner map, or of none. Errors are -errno. */
int table_grow(enum fib_table table, uint32_t index, uint32_t capacity, struct raw_map *map);

/* For the hash maps that only zebra writes. */
int table_update(enum fib_table table, const void *key, const void *value);
int table_lookup(enum fib_table table, const void *key, void *value);
int table_delete(enum fib_table table, const void *key);
void table_walk(enum fib_table table, map_visitor visit, void *arg);

/* Gives `holder` an id that has a slot. Returns 0 or -errno. */
int id_take(enum fib_table table, uint32_t *holder);
/* It is in quarantine for as long as a queued frame may name it. */
void id_free(enum fib_table table, uint32_t id);
/* After an adoption some ids are kept, and then `release` frees the others. */
void id_keep(enum fib_table table, uint32_t id);
void ids_sweep(enum fib_table table, void (*release)(uint32_t *id));

void tables_adopt(void);
void tables_close(void);

#endif
