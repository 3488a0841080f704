// SPDX-License-Identifier: GPL-2.0-or-later
/* Our copy of the l2vpns that ldpd has reported. */
#ifndef ETREE_ZEBRA_SIGNALLING_LDP_L2VPN_H
#define ETREE_ZEBRA_SIGNALLING_LDP_L2VPN_H

#include "lib/typesafe.h"

#include "lib/vpls_ldp.h"
#include "zebra-etree/service/settings.h"
#include "zebra-etree/signalling/ldp/bridge.h"

PREDECL_RBTREE_UNIQ(l2vpn_tree);

struct ldp_pseudowire {
	struct l2vpn_zapi_pw report;
	/* The last one sent. */
	struct l2vpn_zapi_order order;
};

struct ldp_l2vpn {
	struct l2vpn_tree_item item;
	struct l2vpn_zapi_config config;
	/* Dynamic arrays. */
	struct circuit_id *members;
	struct ldp_pseudowire *pseudowires;

	/* When, in clock_msec() time, a service was made for it. */
	int64_t alone_since;
	/* It stood alone under the last zebra too, so no vpls is waited for. */
	bool alone_before;
	struct ldp_bridge bridge;
	/* A dynamic array of the ifindexes that customers were last reached by. */
	int *open_ports;

	/* While this runs, it and these members may be known only from an earlier ldpd or zebra. */
	struct event *sweeper;
	bool stale;
	struct circuit_id *stale_members;
};

int l2vpn_cmp(const struct ldp_l2vpn *a, const struct ldp_l2vpn *b);
DECLARE_RBTREE_UNIQ(l2vpn_tree, struct ldp_l2vpn, item, l2vpn_cmp);

/* By name. */
extern struct l2vpn_tree_head ldp_l2vpns;

struct ldp_l2vpn *ldp_l2vpn_find(const char *name);
bool ldp_l2vpn_has_member(const struct ldp_l2vpn *l2vpn, const char *ifname);

/* For dynamic arrays of interface names. */
const struct circuit_id *names_find(const struct circuit_id *names, const char *ifname);
void names_set(struct circuit_id **names, const char *ifname, bool present);

#endif
