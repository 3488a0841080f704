// SPDX-License-Identifier: GPL-2.0-or-later
/* The connection to ldpd (ldpd/l2vpn_zapi.h), and our copy of what it has reported. */
#ifndef ETREE_ZEBRA_SIGNALLING_LDP_LINK_H
#define ETREE_ZEBRA_SIGNALLING_LDP_LINK_H

#include "lib/typesafe.h"

#include "lib/vpls_ldp.h"
#include "zebra-etree/signalling/ldp/bridge.h"
#include "zebra-etree/service/settings.h"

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

/* As an earlier zebra knew them. They go unless ldpd reports them again. */
struct ldp_l2vpn *ldp_l2vpn_inherit(const struct l2vpn_zapi_config *config);
void ldp_l2vpn_inherit_member(struct ldp_l2vpn *l2vpn, const char *ifname);

/* Zero until ldpd has reported a pseudowire. */
struct in_addr ldp_lsr_id(void);
bool ldp_runs_on(const char *ifname);

void ldp_link_send(enum l2vpn_zapi_type type, const void *payload, size_t size);

void ldp_link_init(void);
void ldp_link_finish(void);

#endif
