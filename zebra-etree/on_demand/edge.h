// SPDX-License-Identifier: GPL-2.0-or-later
/* A PE's VNIs, and the program on their VXLAN devices. */
#ifndef ETREE_ZEBRA_ON_DEMAND_EDGE_H
#define ETREE_ZEBRA_ON_DEMAND_EDGE_H

#include "lib/typesafe.h"

#include "zebra-etree/frr/evpn.h"
#include "zebra-etree/on_demand/bpf/evpn_maps.h"

PREDECL_RBTREE_UNIQ(edge_vnis);
PREDECL_RBTREE_UNIQ(mac_requests);

/* One for each layer 2 VNI that is up, whether or not MACs are asked for. */
struct edge_vni {
	struct edge_vnis_item item;
	uint32_t id;
	struct zebra_evpn *zevpn;
	/* The next hop of the default entry, or 0.0.0.0. */
	struct in_addr relay;
	/* See requests.h. `last_turn` is the place in the queue of the newest. */
	struct mac_requests_head requests;
	uint64_t last_turn;
	/* Some local MACs have not been asked for. */
	bool owes_local_macs;

	/* The device that has the program, or 0, and what the program was told of it. */
	int ifindex;
	struct evpn_port port;
	/* Why no device has it, as -errno. */
	int error;
};

int edge_vni_compare(const struct edge_vni *a, const struct edge_vni *b);
DECLARE_RBTREE_UNIQ(edge_vnis, struct edge_vni, item, edge_vni_compare);

extern struct edge_vnis_head edge_vnis;

struct edge_vni *edge_vni_find(uint32_t id);
struct edge_vni *edge_vni_get(struct zebra_evpn *zevpn);
void edge_vni_delete(struct edge_vni *vni);

/* Says why the VNI's misses are not seen, or returns NULL. */
const char *edge_vni_fault(const struct edge_vni *vni);

/* `missed` is called with a struct evpn_mac_key for each MAC that the program has not seen. */
void edge_start(void (*missed)(const void *key));
void edge_stop(void);

/* Attaches the program, brings it up to date, and tries again what has failed. */
void edge_reconcile(void);
void edge_reconcile_vni(struct edge_vni *vni);

/* These act on the program's entry for a MAC. The time is 0 without one. */
void edge_track(const struct evpn_mac_key *key, bool resolved);
void edge_forget(const struct evpn_mac_key *key);
uint64_t edge_last_frame(const struct evpn_mac_key *key);

void edge_set_full(bool full);
struct evpn_edge_counters edge_counters(void);

#endif
