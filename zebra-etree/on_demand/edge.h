// SPDX-License-Identifier: GPL-2.0-or-later
/* A PE's VNIs, and the program on their VXLAN devices. */
#ifndef ETREE_ZEBRA_ON_DEMAND_EDGE_H
#define ETREE_ZEBRA_ON_DEMAND_EDGE_H

#include "lib/prefix.h"
#include "lib/typesafe.h"

#include "zebra-etree/on_demand/bpf/evpn_maps.h"

struct zebra_evpn;

PREDECL_RBTREE_UNIQ(evpn_vnis);

/* One for each layer 2 VNI that is up, whether or not MACs are asked for. */
struct evpn_vni {
	struct evpn_vnis_item item;
	uint32_t id;
	struct zebra_evpn *zevpn;
	/* The next hop of the default entry, or 0.0.0.0. */
	struct in_addr relay;
	/* The place in the queue of its newest request. */
	uint64_t last_turn;
	/* Some local MACs have not been asked for. */
	bool owes_local_macs;

	/* The device that has the program, or 0, and what the program was told of it. */
	int ifindex;
	struct evpn_port port;
	/* Why no device has it, as -errno. */
	int error;
};

int evpn_vni_compare(const struct evpn_vni *a, const struct evpn_vni *b);
DECLARE_RBTREE_UNIQ(evpn_vnis, struct evpn_vni, item, evpn_vni_compare);

extern struct evpn_vnis_head evpn_vnis;

struct evpn_vni *evpn_vni_find(uint32_t id);
struct evpn_vni *evpn_vni_get(struct zebra_evpn *zevpn);
void evpn_vni_delete(struct evpn_vni *vni);

/* Says why the VNI's misses are not seen, or returns NULL. */
const char *evpn_vni_fault(const struct evpn_vni *vni);

/* `missed` is called with a struct evpn_mac_key for each MAC that the program has not seen. */
void evpn_edge_start(void (*missed)(const void *key));
void evpn_edge_stop(void);

/* Brings the kernel up to date, and tries again what has failed. */
void evpn_edge_reconcile(void);
void evpn_edge_reconcile_vni(struct evpn_vni *vni);

/* The next three act on the program's entry for a MAC. The time is 0 without one. */
void evpn_edge_track(const struct evpn_mac_key *key, bool resolved);
void evpn_edge_forget(const struct evpn_mac_key *key);
uint64_t evpn_edge_last_frame(const struct evpn_mac_key *key);

void evpn_edge_set_full(bool full);
struct evpn_edge_counters evpn_edge_counters(void);

#endif
