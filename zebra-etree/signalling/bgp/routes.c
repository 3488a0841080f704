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

int heard_route_cmp(const struct heard_route *a, const struct heard_route *b)
{
	return numcmp(a->key.ve_id, b->key.ve_id)
	       ?: memcmp(&a->key.rd, &b->key.rd, sizeof(a->key.rd))
	       ?: numcmp(a->key.offset, b->key.offset);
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
	if (origin && origin->path_count >= HEARD_PER_PE_MAX)
		return false;
	return routes->path_count < HEARD_PER_SERVICE_ASSURED ||
	       (routes->path_count < HEARD_PER_SERVICE_MAX && total_path_count < HEARD_MAX);
}

/* Counts the path in, if the limits allow. */
static bool admit(struct heard_routes *routes, const struct vpls_path *path)
{
	struct origin *origin = origin_find(routes, path);

	if (!has_room(routes, origin)) {
		routes->over_limit = true;
		routes->ignored_pe = path->next_hop;
		return false;
	}
	if (!origin) {
		origin = XCALLOC(MTYPE_VPLS_ORIGIN, sizeof(*origin));
		origin->address = path->next_hop;
		origin_tree_add(&routes->origins, origin);
	}
	origin->path_count++;
	routes->path_count++;
	total_path_count++;
	return true;
}

static void remove_path(struct heard_routes *routes, struct heard_route *route, int index)
{
	struct origin *origin = origin_find(routes, &route->paths[index].path);

	routes->stale_count -= route->paths[index].stale;
	routes->path_count--;
	total_path_count--;
	if (!--origin->path_count) {
		origin_tree_del(&routes->origins, origin);
		XFREE(MTYPE_VPLS_ORIGIN, origin);
	}
	route->paths[index] = route->paths[--route->path_count];
}

static bool report_names(const struct vpls_routes *report, const struct ipaddr *next_hop)
{
	for (size_t i = 0; i < report->path_count; i++)
		if (!vpls_address_cmp(&report->paths[i].next_hop, next_hop))
			return true;
	return false;
}

/* Takes the route out of the tree, with just the paths that outlast the report, or makes it. */
static struct heard_route *take_route(struct heard_routes *routes, const struct vpls_routes *report)
{
	const struct heard_route wanted = { .key = report->key };
	struct heard_route *route = route_tree_find(&routes->tree, &wanted);
	size_t room = report->path_count;

	if (!route) {
		route = XCALLOC(MTYPE_VPLS_ROUTE, sizeof(*route) + room * sizeof(*route->paths));
		route->key = report->key;
		return route;
	}

	route_tree_del(&routes->tree, route);
	for (int i = route->path_count - 1; i >= 0; i--)
		if (!route->paths[i].stale || report_names(report, &route->paths[i].path.next_hop))
			remove_path(routes, route, i);
	room += route->path_count;
	return XREALLOC(MTYPE_VPLS_ROUTE, route, sizeof(*route) + room * sizeof(*route->paths));
}

void heard_routes_update(struct heard_routes *routes, const struct vpls_routes *report)
{
	struct heard_route *route = take_route(routes, report);

	for (size_t i = 0; i < report->path_count; i++)
		if (admit(routes, &report->paths[i]))
			route->paths[route->path_count++] = (struct heard_path){ report->paths[i] };

	if (route->path_count)
		route_tree_add(&routes->tree, route);
	else
		XFREE(MTYPE_VPLS_ROUTE, route);
}

void heard_routes_mark_stale(struct heard_routes *routes)
{
	struct heard_route *route;

	frr_each (route_tree, &routes->tree, route)
		for (size_t i = 0; i < route->path_count; i++)
			route->paths[i].stale = true;
	routes->stale_count = routes->path_count;
}

void heard_routes_sweep(struct heard_routes *routes)
{
	struct heard_route *route;

	frr_each_safe (route_tree, &routes->tree, route) {
		for (int i = route->path_count - 1; i >= 0; i--)
			if (route->paths[i].stale)
				remove_path(routes, route, i);
		if (!route->path_count) {
			route_tree_del(&routes->tree, route);
			XFREE(MTYPE_VPLS_ROUTE, route);
		}
	}
}

void heard_routes_init(struct heard_routes *routes)
{
	route_tree_init(&routes->tree);
	origin_tree_init(&routes->origins);
}

void heard_routes_clear(struct heard_routes *routes)
{
	heard_routes_mark_stale(routes);
	heard_routes_sweep(routes);
	routes->over_limit = false;
}
