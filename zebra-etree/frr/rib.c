// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "zebra/rib.h"
#include "zebra/zebra_vrf.h"

#include "zebra-etree/frr/interface.h"
#include "zebra-etree/frr/rib.h"

DEFINE_HOOK(route_changed, (const struct prefix *prefix), (prefix));

struct route_entry *selected_route(struct route_node *node)
{
	const rib_dest_t *dest = rib_dest_from_rnode(node);
	struct route_entry *route = dest ? dest->selected_fib : NULL;

	return route && !CHECK_FLAG(route->status, ROUTE_ENTRY_REMOVED) ? route : NULL;
}

/* rib_match() would give nothing while a changed route is on its way to the kernel. */
struct best_route best_route_to(vrf_id_t vrf_id, const struct prefix *host)
{
	struct route_table *table = zebra_vrf_table(family2afi(host->family), SAFI_UNICAST, vrf_id);
	struct route_node *node = table ? route_node_match(table, host) : NULL;

	if (node)
		route_unlock_node(node);

	for (; node; node = node->parent) {
		const struct route_entry *route = selected_route(node);

		if (route)
			return (struct best_route){ &node->p, route->type,
						    route->nhe->nhg.nexthop };
	}
	return (struct best_route){};
}

bool nexthop_is_usable(const struct nexthop *nexthop)
{
	return nexthop->ifindex && nexthop->type != NEXTHOP_TYPE_BLACKHOLE &&
	       CHECK_FLAG(nexthop->flags, NEXTHOP_FLAG_ACTIVE) &&
	       !CHECK_FLAG(nexthop->flags, NEXTHOP_FLAG_RECURSIVE | NEXTHOP_FLAG_DUPLICATE) &&
	       vrf_in_our_namespace(nexthop->vrf_id);
}

static int pass_on_change(struct route_node *node, const char *reason)
{
	if (node->p.family == AF_INET || node->p.family == AF_INET6)
		hook_call(route_changed, &node->p);
	return 0;
}

void routes_init(void)
{
	hook_register(rib_update, pass_on_change);
}
