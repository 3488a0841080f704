// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Loads the programs and their maps. The unit tests put memory in place of this, of
 * links.h and of the maps. Errors are -errno, and -ENODEV while nothing is open.
 */
#ifndef ETREE_ZEBRA_FIB_BACKEND_H
#define ETREE_ZEBRA_FIB_BACKEND_H

#include "lib/hook.h"

#include "zebra-etree/bpf/tables.h"
#include "zebra-etree/kernel/loader.h"
#include "zebra-etree/kernel/raw_map.h"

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

/* Both are NULL while the programs are not loaded. */
extern struct vpls_bpf *fib_object;
extern struct dp_globals *fib_globals;

/* As fib_adopt(). */
bool backend_adopt(uint16_t records_version, void (*old_label)(uint32_t label));
int backend_open(void);
/* What is in the kernel stays, for as long as a program is attached. */
void backend_close(void);
/* The descriptor of a table's map of maps. */
int backend_map(enum fib_table table);

/* For backend.c: fib_adopt() with its loader, and what makes an object fit to be left over. */
bool leftovers_adopt(struct loader *loader, uint16_t records_version,
		     void (*old_label)(uint32_t label));
int leftovers_prepare(const struct bpf_object *object);

#endif
