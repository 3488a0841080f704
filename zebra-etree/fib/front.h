// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The fronts: arrays that spare the programs a hash lookup. The hash maps hold
 * every entry; a front has a copy of those whose slots were free. See bpf/layout.h.
 */
#ifndef ETREE_ZEBRA_FIB_FRONT_H
#define ETREE_ZEBRA_FIB_FRONT_H

#include "zebra-etree/bpf/layout.h"

/* The rest is for use between these. Returns 0 or -errno. */
int fronts_open(void);
void fronts_close(void);

/* Before the entry changes or goes. What was tallied for it is lost. */
void front_withdraw(enum dp_front front, uint32_t key);
/* After it has been written. */
void front_offer(enum dp_front front, uint32_t key, const void *value);
/* Completes a value from the hash map with the traffic that was tallied beside it. */
void front_add_tallies(enum dp_front front, uint32_t key, void *value);

#endif
