// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * underlay/ is the way between PEs: transports, the ports that they use, and labels.
 *
 * A transport is the way to one remote PE, under MPLS labels or in UDP (RFC 7510),
 * from zebra's RIB and the kernel's neighbour table. All pseudowires to a PE share
 * one entry, so a reroute rewrites only that, and its users hear only when it goes
 * up or down. The labels come from the routing protocols; nothing here switches transit.
 */
#ifndef ETREE_ZEBRA_UNDERLAY_TRANSPORT_H
#define ETREE_ZEBRA_UNDERLAY_TRANSPORT_H

#include "lib/prefix.h"
#include "lib/typesafe.h"

#include "zebra-etree/bpf/layout.h"
#include "zebra-etree/kernel/ipsec.h"

PREDECL_RBTREE_UNIQ(transport_tree);
PREDECL_DLIST(transport_users);

struct transport_user {
	struct transport_users_item item;
	/* Its state, its error or the IPsec policies have changed. This must not release it. */
	void (*changed)(struct transport_user *user);
};

/* In order of how far the best next hop got. */
enum transport_state {
	TRANSPORT_NO_ROUTE,
	TRANSPORT_NOT_ETHERNET,
	TRANSPORT_NO_LABEL,
	TRANSPORT_MPLS_DISABLED,
	TRANSPORT_TOO_MANY_LABELS,
	TRANSPORT_NO_NEIGHBOR,
	TRANSPORT_UP,
};

struct transport_path {
	struct ipaddr gateway;
	/* As the data path has it. */
	struct dp_path entry;
};

struct transport {
	struct transport_tree_item item;
	struct ipaddr peer;
	bool udp;
	/* It is up by an earlier zebra's entry, as the RIB has no way yet. `paths` is empty. */
	bool inherited;
	struct transport_users_head users;
	/* Its key in the data path. */
	uint32_t id;

	enum transport_state state;
	/* A dynamic array; empty unless it is up. */
	struct transport_path *paths;
	/* The next hop that `state` speaks of, while it is not up. */
	struct transport_path nearest;
	int write_error;
	/* transport_error(), as its users were last told. */
	int reported_error;
	/* Runs from the loss of its way. Meanwhile its pseudowires stay, whatever `state` is. */
	struct event *rerouting;
};

/* Finds or makes it. It needs a user at once, and lasts until the last is released. */
struct transport *transport_get(const struct ipaddr *peer, bool udp);
void transport_add_user(struct transport *transport, struct transport_user *user);
void transport_release(struct transport *transport, struct transport_user *user);

/* The same, from an earlier zebra's entry; NULL if there is none. */
struct transport *transport_adopt(const struct ipaddr *peer, bool udp, uint32_t id);
bool transports_inherited(void);
/* From now on only the RIB counts. */
void transports_disinherit(void);

/* -errno if the data path could not be set up for it, or else 0. */
int transport_error(const struct transport *transport);
/* The octets that every path has room for after the tunnel's own headers; 0 if it is down. */
uint32_t transport_room(const struct transport *transport);
/* Whether an IPsec policy covers its datagrams from or to that address of ours. */
struct ipsec_verdict transport_ipsec(const struct transport *transport, const struct ipaddr *local);

/* That of some pseudowire to that PE, or else one with no route. */
const struct transport *transport_to(const struct ipaddr *peer);
/* For rib_labels_init(). */
bool transports_list_peers(struct prefix **hosts);
bool transports_use_udp(void);

/* Resolves them all again soon. */
void transports_schedule(void);
void transports_init(void);
void transports_finish(void);

#endif
