// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/vpls_negotiate.h"
#include "zebra-etree/frr/zebra.h"
#include "zebra-etree/signalling/bgp/routes.h"

DEFINE_MTYPE_STATIC(ZEBRA, VPLS_ROUTE, "VPLS BGP route");
DEFINE_MTYPE_STATIC(ZEBRA, VPLS_ORIGIN, "VPLS BGP route origin");

/* A remote PE's share of a service's paths. */
struct origin {
	struct origin_tree_item item;
	struct ipaddr address;
	uint32_t path_count;
};

static uint32_t total_path_count;

static int key_cmp(const struct vpls_route_key *a, const struct vpls_route_key *b)
{
	return numcmp(a->ve_id, b->ve_id) ?: memcmp(&a->rd, &b->rd, sizeof(a->rd)) ?: numcmp(a->offset, b->offset);
}

int heard_route_cmp(const struct heard_route *a, const struct heard_route *b)
{
	return key_cmp(&a->key, &b->key) ?: vpls_address_cmp(&a->path.next_hop, &b->path.next_hop);
}

static int origin_cmp(const struct origin *a, const struct origin *b)
{
	return vpls_address_cmp(&a->address, &b->address);
}

DECLARE_RBTREE_UNIQ(origin_tree, struct origin, item, origin_cmp);

static struct origin *origin_find(struct heard_routes *routes, const struct vpls_path *path)
{
	return origin_tree_find(&routes->origins, &(struct origin){ .address = path->next_hop });
}

static bool has_room(const struct heard_routes *routes, const struct origin *origin)
{
	size_t count = route_tree_count(&routes->tree);

	if (origin && origin->path_count >= HEARD_PER_PE_MAX)
		return false;
	return count < HEARD_PER_SERVICE_ASSURED ||
	       (count < HEARD_PER_SERVICE_MAX && total_path_count < HEARD_MAX);
}

static void add_route(struct heard_routes *routes, const struct heard_route *heard)
{
	struct origin *origin = origin_find(routes, &heard->path);
	struct heard_route *route;

	if (!has_room(routes, origin)) {
		routes->over_limit = true;
		routes->ignored_pe = heard->path.next_hop;
		return;
	}
	if (!origin) {
		origin = XCALLOC(MTYPE_VPLS_ORIGIN, sizeof(*origin));
		origin->address = heard->path.next_hop;
		origin_tree_add(&routes->origins, origin);
	}
	origin->path_count++;
	total_path_count++;
	route = XMALLOC(MTYPE_VPLS_ROUTE, sizeof(*route));
	*route = *heard;
	route_tree_add(&routes->tree, route);
}

static void remove_route(struct heard_routes *routes, struct heard_route *route)
{
	struct origin *origin = origin_find(routes, &route->path);

	routes->stale_count -= route->stale;
	total_path_count--;
	if (!--origin->path_count) {
		origin_tree_del(&routes->origins, origin);
		XFREE(MTYPE_VPLS_ORIGIN, origin);
	}
	route_tree_del(&routes->tree, route);
	XFREE(MTYPE_VPLS_ROUTE, route);
}

void heard_routes_update(struct heard_routes *routes, const struct vpls_routes *report)
{
	struct heard_route heard = { .key = report->key }, *old;
	struct heard_route *next = route_tree_find_gteq(&routes->tree, &heard);

	while ((old = next) && !key_cmp(&old->key, &report->key)) {
		next = route_tree_next(&routes->tree, old);
		if (!old->stale)
			remove_route(routes, old);
	}
	for (size_t i = 0; i < report->path_count; i++) {
		heard.path = report->paths[i];
		old = route_tree_find(&routes->tree, &heard);
		if (old)
			remove_route(routes, old);
		add_route(routes, &heard);
	}
}

void heard_routes_mark_stale(struct heard_routes *routes)
{
	struct heard_route *route;

	frr_each (route_tree, &routes->tree, route)
		route->stale = true;
	routes->stale_count = route_tree_count(&routes->tree);
}

void heard_routes_sweep(struct heard_routes *routes)
{
	struct heard_route *route;

	frr_each_safe (route_tree, &routes->tree, route)
		if (route->stale)
			remove_route(routes, route);
}

void heard_routes_clear(struct heard_routes *routes)
{
	heard_routes_mark_stale(routes);
	heard_routes_sweep(routes);
	routes->over_limit = false;
}
