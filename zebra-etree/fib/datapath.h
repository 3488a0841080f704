// SPDX-License-Identifier: GPL-2.0-or-later
/* The loaded VPLS BPF object: its programs and its events. */
#ifndef ETREE_ZEBRA_FIB_DATAPATH_H
#define ETREE_ZEBRA_FIB_DATAPATH_H

#include "lib/hook.h"

#include "zebra-etree/fib/maps.h"
#include "zebra-etree/kernel/tc.h"

enum dp_program {
	DP_PROGRAM_CIRCUIT_INGRESS,
	DP_PROGRAM_CIRCUIT_EGRESS,
	DP_PROGRAM_HUB_INGRESS,
	DP_PROGRAM_HUB_EGRESS,
	DP_PROGRAM_GATHER_INGRESS,
	DP_PROGRAM_PORT_INGRESS,
	DP_PROGRAM_SILENCE,
};

DECLARE_HOOK(datapath_event, (const struct dp_event *event), (event));

/*
 * Loads the object on the maps that an earlier zebra has left, if there are any
 * and they fit. If they do not, `old_label` is told of each label that it had.
 */
bool datapath_adopt(void (*old_label)(uint32_t label));
/* Loads the object on first use. Returns 0 or -errno, as all here do. */
int datapath_open(void);
void datapath_close(void);

/* Until the object is loaded, these fail with -ENODEV. */
int datapath_map_fd(const char *name);
int datapath_attach(int ifindex, enum bpf_tc_attach_point direction, enum tc_slot slot,
		    enum dp_program program);

#endif
