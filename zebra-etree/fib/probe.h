// SPDX-License-Identifier: GPL-2.0-or-later
/* zebra's end of the probes in bpf/probe.h. */
#ifndef ETREE_ZEBRA_FIB_PROBE_H
#define ETREE_ZEBRA_FIB_PROBE_H

#include "zebra-etree/bpf/layout.h"

/* Has a request sent on the pseudowire, which is up. Like any frame, it may be lost. */
void datapath_probe(int hub_ifindex, uint32_t pseudowire, uint32_t remote_label);
void datapath_probe_close(void);

/* All zeros for a pseudowire that has never been up. */
struct dp_proof datapath_proof(uint32_t pseudowire);
/* All but whether the peer sends probes. */
void datapath_forget_proof(uint32_t pseudowire);

#endif
