// SPDX-License-Identifier: GPL-2.0-or-later
/* What the programs count: each service's drops, and the traffic of each place. */
#ifndef ETREE_ZEBRA_FIB_COUNTERS_H
#define ETREE_ZEBRA_FIB_COUNTERS_H

#include <stdint.h>

#include "zebra-etree/bpf/layout.h"

struct dp_counter_text {
	const char *name;
	const char *description;
};

extern const struct dp_counter_text datapath_counters[DP_COUNTER_COUNT];

/* A service's counters, summed over the CPUs. Resetting them also makes them. */
int datapath_counters_reset(uint32_t service);
void datapath_counters_read(uint32_t service, uint64_t frames[DP_COUNTER_COUNT]);

/* The traffic of a circuit or pseudowire, less the `baseline` at which it was cleared. */
struct dp_traffic datapath_traffic(uint32_t place, const struct dp_traffic *baseline);

#endif
