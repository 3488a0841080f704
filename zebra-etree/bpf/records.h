// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * What zebra notes down for the next zebra, in maps that no program reads. They
 * live exactly as long as the data path that they describe. Times are milliseconds
 * of CLOCK_MONOTONIC.
 */
#ifndef ETREE_BPF_RECORDS_H
#define ETREE_BPF_RECORDS_H

#include "zebra-etree/bpf/layout.h"

/*
 * Raise this when a value in any map changes its meaning, or our links their
 * roles. A change to a struct whose name begins with dp_ is noticed without.
 */
#define DP_STATE_VERSION 1

/* The one entry of the map `manifest`. This struct must never change. */
struct dp_manifest {
	__u32 version;
	__u32 layout;
};

/* zebra alone knows what is in these. */
struct dp_service_blob {
	__u8 octets[256];
};

struct dp_circuit_blob {
	__u8 octets[40];
};

struct dp_pseudowire_blob {
	__u8 octets[120];
};

struct dp_range_blob {
	__u8 octets[32];
};

#endif
