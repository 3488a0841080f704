// SPDX-License-Identifier: GPL-2.0-or-later
/* zebra's layer 2 VNIs and their MAC tables. */
#ifndef ETREE_ZEBRA_FRR_EVPN_H
#define ETREE_ZEBRA_FRR_EVPN_H

#include "lib/if.h"
#include "lib/prefix.h"

struct zebra_evpn;

struct evpn_facts {
	uint32_t vni;
	struct in_addr local_vtep;
	/* Of the routes to other VTEPs. */
	vrf_id_t vrf_id;
	/* Its VXLAN device, or NULL; and whether other VNIs may have the same. */
	const struct interface *device;
	bool device_is_shared;
};

struct evpn_mac_facts {
	bool local, remote, sticky;
	/* Local, and no gateway's, which is the same on every PE and never moves. */
	bool local_host;
	/* 0.0.0.0 unless it is remote, and on no Ethernet segment. */
	struct in_addr remote_vtep;
};

/* zebra leaves a MAC alone if the callback for its addition returns 1. */
struct evpn_callbacks {
	int (*vni_changed)(struct zebra_evpn *zevpn, bool up);
	int (*local_mac_changed)(uint32_t vni, const struct ethaddr *mac, const struct ipaddr *ip,
				 bool add);
	int (*remote_mac_added)(struct zebra_evpn *zevpn, const struct ethaddr *mac,
				struct in_addr vtep, uint8_t flags, uint32_t sequence);
	int (*remote_mac_deleted)(struct zebra_evpn *zevpn, const struct ethaddr *mac);
};

void evpn_watch(const struct evpn_callbacks *callbacks);
void evpn_unwatch(const struct evpn_callbacks *callbacks);

struct evpn_facts evpn_facts(const struct zebra_evpn *zevpn);
/* All zero for a MAC that zebra does not have. */
struct evpn_mac_facts evpn_mac_facts(struct zebra_evpn *zevpn, const struct ethaddr *address);
/* Until `visit` returns false. */
void evpn_each_local_host(struct zebra_evpn *zevpn,
			  bool (*visit)(const struct ethaddr *address, void *arg), void *arg);

/* These two are for a local MAC. */
void evpn_mac_raise_sequence(struct zebra_evpn *zevpn, const struct ethaddr *address,
			     uint32_t least);
/* Gives it to BGP with its IP addresses, if it is ready for that. */
void evpn_mac_advertise(struct zebra_evpn *zevpn, const struct ethaddr *address);

#endif
