// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/typesafe.h"

#include "bgpd-etree/vpls/origin.h"
#include "bgpd-etree/vpls/route.h"

#include "bgpd/bgp_ecommunity.h"
#include "bgpd/bgp_memory.h"

DEFINE_MTYPE_STATIC(BGPD, VPLS_OWN_ROUTE, "VPLS own route");

PREDECL_RBTREE_UNIQ(own_routes);

/*
 * A key can pass from one service to another, and the two adverts may come in
 * either order. So each route knows the advert that it was last assigned to.
 */
struct own_route {
	struct own_routes_item item;
	struct prefix prefix;
	/* NULL once it is stale or withdrawn. */
	const struct vpls_advert *advert;
	size_t block_index;
	bool suppressed;

	/*
	 * Some PEs ignore a new label base in a route that replaces another. So the
	 * route stays withdrawn while this timer runs, and is remembered for that long.
	 */
	struct event *hold_down;
	uint16_t hold_down_msec;
	uint32_t announced_base;
};

static int own_route_compare(const struct own_route *a, const struct own_route *b)
{
	return prefix_cmp(&a->prefix, &b->prefix);
}

DECLARE_RBTREE_UNIQ(own_routes, struct own_route, item, own_route_compare);

static struct own_routes_head own_routes = INIT_RBTREE_UNIQ(own_routes);

static struct vpls_nlri advert_nlri(const struct vpls_advert *advert, size_t block_index)
{
	return (struct vpls_nlri){
		.rd = advert->rd,
		.ve_id = advert->ve_id,
		.block = advert->blocks[block_index],
		.low_bits = VPLS_NLRI_LOW_BITS,
	};
}

static struct ecommunity *advert_communities(const struct vpls_advert *advert)
{
	uint8_t values[(VPLS_ROUTE_TARGETS_MAX + VPLS_SIGNAL_COMMUNITIES_MAX) * ECOMMUNITY_SIZE];
	size_t size = advert->export_count * sizeof(*advert->exports);

	memcpy(values, advert->exports, size);
	size += vpls_communities_encode(&advert->signal, values + size) * ECOMMUNITY_SIZE;
	return size ? ecommunity_parse(values, size, false) : NULL;
}

/* Returns interned attributes. */
static struct attr *advert_attr(struct bgp *bgp, const struct vpls_advert *advert)
{
	struct attr attr, *interned;

	bgp_attr_default_set(&attr, bgp, BGP_ORIGIN_IGP);
	vpls_route_set_next_hop(&attr, &advert->next_hop);
	bgp_attr_set_ecommunity(&attr, advert_communities(advert));
	attr.local_pref = advert->local_pref;
	SET_FLAG(attr.flag, ATTR_FLAG_BIT(BGP_ATTR_LOCAL_PREF));
	if (advert->has_med)
		bgp_attr_set_med(&attr, advert->med);
	if (advert->signal.has_nlri_flags)
		attr.nlri_trailer = bgp_nlri_trailer_intern(&advert->signal.nlri_flags,
							    VPLS_NLRI_FLAG_SIZE);

	interned = bgp_attr_intern(&attr);
	bgp_attr_unintern_sub(&attr);
	return interned;
}

static struct bgp_path_info *own_path(const struct bgp *bgp, struct bgp_dest *dest)
{
	struct bgp_path_info *path = bgp_dest_get_bgp_path_info(dest);

	while (path && path->peer != bgp->peer_self)
		path = path->next;
	return path;
}

/* Takes over the reference to `attr`. */
static void path_set(struct bgp *bgp, struct bgp_dest *dest, struct attr *attr,
		     struct bgp_labels *labels)
{
	struct bgp_path_info *path = own_path(bgp, dest);

	if (path && !CHECK_FLAG(path->flags, BGP_PATH_REMOVED) && path->attr == attr &&
	    bgp_labels_cmp(vpls_path_labels(path), labels)) {
		bgp_attr_unintern(&attr);
		return;
	}

	if (path) {
		bgp_attr_unintern(&path->attr);
		path->attr = attr;
		path->uptime = monotime(NULL);
		bgp_path_info_set_flag(dest, path, BGP_PATH_ATTR_CHANGED);
		bgp_path_info_restore(dest, path);
	} else {
		path = info_make(ZEBRA_ROUTE_BGP, BGP_ROUTE_STATIC, 0, bgp->peer_self, attr, dest);
		SET_FLAG(path->flags, BGP_PATH_VALID);
		bgp_path_info_add(dest, path);
	}
	bgp_labels_unintern(&bgp_path_info_extra_get(path)->labels);
	path->extra->labels = bgp_labels_intern(labels);
	bgp_process(bgp, dest, path, AFI_L2VPN, SAFI_VPLS);
}

static void route_announce(struct own_route *route)
{
	struct vpls_nlri nlri = advert_nlri(route->advert, route->block_index);
	struct bgp_labels labels = vpls_route_labels(&nlri);
	struct bgp *bgp = vpls_instance();
	struct bgp_dest *dest;

	if (!bgp || route->suppressed || route->hold_down)
		return;
	route->announced_base = nlri.block.base;
	dest = bgp_node_get(vpls_table(bgp), &route->prefix);
	path_set(bgp, dest, advert_attr(bgp, route->advert), &labels);
	bgp_dest_unlock_node(dest);
}

static void path_remove(const struct own_route *route)
{
	struct bgp *bgp = vpls_instance();
	struct bgp_dest *dest = bgp ? bgp_node_lookup(vpls_table(bgp), &route->prefix) : NULL;
	struct bgp_path_info *path;

	if (!dest)
		return;
	path = own_path(bgp, dest);
	if (path) {
		bgp_path_info_delete(dest, path);
		bgp_process(bgp, dest, path, AFI_L2VPN, SAFI_VPLS);
	}
	bgp_dest_unlock_node(dest);
}

static void route_free(struct own_route *route)
{
	event_cancel(&route->hold_down);
	own_routes_del(&own_routes, route);
	XFREE(MTYPE_VPLS_OWN_ROUTE, route);
}

static void end_hold_down(struct event *event)
{
	struct own_route *route = EVENT_ARG(event);

	if (route->advert)
		route_announce(route);
	else
		route_free(route);
}

static void route_hold_down(struct own_route *route)
{
	path_remove(route);
	if (route->hold_down && event_timer_remain_msec(route->hold_down) > route->hold_down_msec)
		event_cancel(&route->hold_down);
	event_add_timer_msec(bm->master, end_hold_down, route, route->hold_down_msec,
			     &route->hold_down);
}

static void route_withdraw(struct own_route *route)
{
	route->advert = NULL;
	route->suppressed = false;
	route_hold_down(route);
}

static struct own_route route_for(const struct vpls_advert *advert, size_t block_index)
{
	struct vpls_nlri nlri = advert_nlri(advert, block_index);

	return (struct own_route){ .prefix = vpls_route_prefix(&nlri) };
}

static void route_assign(const struct vpls_advert *advert, size_t block_index)
{
	struct own_route wanted = route_for(advert, block_index);
	struct own_route *route = own_routes_find(&own_routes, &wanted);

	if (!route) {
		route = XMALLOC(MTYPE_VPLS_OWN_ROUTE, sizeof(*route));
		*route = wanted;
		own_routes_add(&own_routes, route);
	}
	route->advert = advert;
	route->block_index = block_index;
	route->hold_down_msec = advert->hold_down;
	if (advert->hold_down && route->announced_base &&
	    route->announced_base != advert->blocks[block_index].base)
		route_hold_down(route);
	else
		event_cancel(&route->hold_down);
	route_announce(route);
}

void vpls_origin_replace(const struct vpls_advert *previous, const struct vpls_advert *advert)
{
	for (size_t i = 0; advert && i < advert->block_count; i++)
		route_assign(advert, i);

	for (size_t i = 0; previous && i < previous->block_count; i++) {
		struct own_route wanted = route_for(previous, i);
		struct own_route *route = own_routes_find(&own_routes, &wanted);

		if (route && route->advert == previous)
			route_withdraw(route);
	}
}

void vpls_origin_suppress(const struct vpls_advert *advert)
{
	for (size_t i = 0; i < advert->block_count; i++) {
		struct own_route wanted = route_for(advert, i);
		struct own_route *route = own_routes_find(&own_routes, &wanted);

		if (route) {
			route->suppressed = true;
			path_remove(route);
		}
	}
}

void vpls_origin_unsuppress(void)
{
	struct own_route *route;

	frr_each (own_routes, &own_routes, route)
		route->suppressed = false;
	vpls_origin_restore();
}

void vpls_origin_mark_stale(void)
{
	struct own_route *route;

	frr_each (own_routes, &own_routes, route)
		route->advert = NULL;
}

void vpls_origin_withdraw_stale(void)
{
	struct own_route *route;

	frr_each_safe (own_routes, &own_routes, route)
		if (!route->advert)
			route_withdraw(route);
}

void vpls_origin_restore(void)
{
	struct own_route *route;

	frr_each (own_routes, &own_routes, route)
		if (route->advert)
			route_announce(route);
}

bool vpls_origin_any(void)
{
	const struct own_route *route;

	frr_each (own_routes_const, &own_routes, route)
		if (route->advert || !route->hold_down)
			return true;
	return false;
}

void vpls_origin_finish(void)
{
	struct own_route *route;

	while ((route = own_routes_first(&own_routes)))
		route_free(route);
}
