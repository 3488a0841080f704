// SPDX-License-Identifier: GPL-2.0-or-later
/* The routes that one service has heard from bgpd, and the limits on them. */
#ifndef ETREE_ZEBRA_SIGNALLING_BGP_ROUTES_H
#define ETREE_ZEBRA_SIGNALLING_BGP_ROUTES_H

#include "lib/typesafe.h"

#include "lib/vpls_message.h"

/* Label blocks, as paths: of one remote PE in one service, of one service, and of all. */
#define HEARD_PER_PE_MAX      VPLS_BLOCKS_MAX
#define HEARD_PER_SERVICE_MAX 131072
#define HEARD_MAX	      1000000
/* What a service may hear however much the others have. */
#define HEARD_PER_SERVICE_ASSURED 2048

PREDECL_RBTREE_UNIQ(route_tree);
PREDECL_RBTREE_UNIQ(origin_tree);

/* One PE's path of a route. */
struct heard_route {
	struct route_tree_item item;
	struct vpls_route_key key;
	struct vpls_path path;
	/* It is from a former bgpd. */
	bool stale;
};

struct heard_routes {
	/* The routes of one VE ID are neighbours. */
	struct route_tree_head tree;
	struct origin_tree_head origins;
	uint32_t stale_count;

	/* A limit has kept out a route, last one of this PE's. */
	bool over_limit;
	struct ipaddr ignored_pe;
};

int heard_route_cmp(const struct heard_route *a, const struct heard_route *b);
DECLARE_RBTREE_UNIQ(route_tree, struct heard_route, item, heard_route_cmp);

/* Replaces the route's paths. A stale one stays until its own PE is heard. */
void heard_routes_update(struct heard_routes *routes, const struct vpls_routes *report);
void heard_routes_mark_stale(struct heard_routes *routes);
void heard_routes_sweep(struct heard_routes *routes);
void heard_routes_clear(struct heard_routes *routes);

#endif
