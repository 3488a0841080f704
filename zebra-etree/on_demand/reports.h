// SPDX-License-Identifier: GPL-2.0-or-later
/* Reads a program's ring buffer from zebra's event loop. */
#ifndef ETREE_ZEBRA_ON_DEMAND_REPORTS_H
#define ETREE_ZEBRA_ON_DEMAND_REPORTS_H

#include <bpf/libbpf.h>

#include "lib/frrevent.h"

struct evpn_reports {
	struct ring_buffer *ring;
	struct event *readable;
	void (*take)(const void *report);
	unsigned int budget;
};

/* Returns 0 or -errno. */
int evpn_reports_open(struct evpn_reports *reports, const struct bpf_map *map,
		      void (*take)(const void *report));

/* Harmless if it is not open. */
void evpn_reports_close(struct evpn_reports *reports);

#endif
