// SPDX-License-Identifier: GPL-2.0-or-later
/* Our copy of the l2vpns that ldpd has reported. */
#ifndef ETREE_ZEBRA_SIGNALLING_LDP_L2VPN_H
#define ETREE_ZEBRA_SIGNALLING_LDP_L2VPN_H

#include "lib/vpls_ldp.h"
#include "zebra-etree/service/service.h"

PREDECL_RBTREE_UNIQ(l2vpn_tree);
PREDECL_RBTREE_UNIQ(ldp_pws);
PREDECL_RBTREE_NONUNIQ(ldp_fecs);

struct ldp_name {
	char ifname[IFNAMSIZ];
	/* Only an earlier ldpd has reported it. */
	bool stale;
	/* Of a member: its ifindex while it is up and in the user's bridge, and otherwise 0. */
	int live;
};

/* The connection to the bridge that an l2vpn names (bridge.c). */
struct ldp_bridge {
	/* The user's bridge, or 0 if there is none. */
	int ifindex;
	/* The veth's end on it, and the end that is a circuit; 0 while it is not connected. */
	int port;
	int circuit;
	char circuit_name[IFNAMSIZ];
	uint32_t mtu;
	/* Why it is not, if it is named. */
	const char *problem;
	/* How many members are live, and what has happened since the peers were last told. */
	uint32_t live_count;
	bool member_opened;
	bool member_closed;
	/* A dynamic array: its name and its members', in the index of interfaces. */
	struct watched_name *watched;
};

struct ldp_pseudowire {
	struct ldp_pws_item item;
	struct ldp_fecs_item fec_item;
	struct l2vpn_zapi_pw report;
	/* The last one sent. */
	struct l2vpn_zapi_order order;
	/* Another goes to the same PE, and is used instead. */
	bool redundant;
};

struct ldp_l2vpn {
	struct l2vpn_tree_item item;
	struct l2vpn_zapi_config config;
	/* A dynamic array. */
	struct ldp_name *members;
	/* By name. */
	struct ldp_pws_head pseudowires;

	/* When, in clock_msec() time, a service was made for it. */
	int64_t alone_since;
	/* It stood alone under the last zebra too, so no vpls is waited for. */
	bool alone_before;
	struct ldp_bridge bridge;

	/* While this runs, it and its members may be known only from an earlier ldpd or zebra. */
	struct event *sweeper;
	bool stale;
};

int l2vpn_cmp(const struct ldp_l2vpn *a, const struct ldp_l2vpn *b);
DECLARE_RBTREE_UNIQ(l2vpn_tree, struct ldp_l2vpn, item, l2vpn_cmp);
int ldp_pw_cmp(const struct ldp_pseudowire *a, const struct ldp_pseudowire *b);
DECLARE_RBTREE_UNIQ(ldp_pws, struct ldp_pseudowire, item, ldp_pw_cmp);
int ldp_fec_cmp(const struct ldp_pseudowire *a, const struct ldp_pseudowire *b);
DECLARE_RBTREE_NONUNIQ(ldp_fecs, struct ldp_pseudowire, fec_item, ldp_fec_cmp);

/* By name. */
extern struct l2vpn_tree_head ldp_l2vpns;
/* The pseudowires of them all, by LSR id and PW ID. */
extern struct ldp_fecs_head ldp_fecs;

struct ldp_l2vpn *ldp_l2vpn_find(const char *name);
void ldp_l2vpn_mark_redundant(struct ldp_l2vpn *l2vpn);

/* For dynamic arrays. A name that is set again is no longer stale. */
struct ldp_name *names_find(struct ldp_name *names, const char *ifname);
void names_set(struct ldp_name **names, const char *ifname, bool present);

/* Takes over an earlier zebra's veth, if there was one. */
void ldp_bridge_adopt(struct ldp_bridge *bridge, int port, int circuit);
void ldp_bridge_sync(struct vpls_service *service, struct ldp_l2vpn *l2vpn);
void ldp_bridge_remove(struct ldp_bridge *bridge);
void ldp_bridges_interface_changed(const struct interface *ifp);
/* NULL unless the user has made that interface one of its ports. */
const struct interface *ldp_bridge_port(const struct ldp_bridge *bridge, const char *ifname);

/* A chunk of labels that ldpd had from an earlier zebra. */
void ldp_chunk_inherit(uint32_t base, uint32_t size);
/* An ldpd has connected or gone. */
void ldp_chunks_set_connected(bool connected);
void ldp_chunks_init(void);
void ldp_chunks_finish(void);

#endif
