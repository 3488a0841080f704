// SPDX-License-Identifier: GPL-2.0-or-later
/* Resolves addresses in zebra's RIB. */
#ifndef ETREE_ZEBRA_FRR_RIB_H
#define ETREE_ZEBRA_FRR_RIB_H

#include "lib/hook.h"
#include "lib/nexthop.h"
#include "lib/table.h"

/* Valid until the end of the event. */
struct best_route {
	/* NULL if there is no route. */
	const struct prefix *prefix;
	/* ZEBRA_ROUTE_STATIC, and so on. */
	int type;
	/* The first, for nexthop_next(). */
	const struct nexthop *nexthops;
};

static inline struct prefix host_prefix(const struct ipaddr *address)
{
	struct prefix host = { .family = ipaddr_family(address),
			       .prefixlen = IPADDRSZ(address) * 8 };

	memcpy(&host.u.prefix, &address->ip, IPADDRSZ(address));
	return host;
}

/* The longest match that has a selected route. */
struct best_route best_route_to(vrf_id_t vrf_id, const struct prefix *host);
/* For frr/ alone. NULL if the node has none. */
struct route_entry *selected_route(struct route_node *node);
/* Whether frames can leave our namespace's interface `nexthop->ifindex` by it. */
bool nexthop_is_usable(const struct nexthop *nexthop);

/* The route for an IPv4 or IPv6 prefix has changed, in any table. */
DECLARE_HOOK(route_changed, (const struct prefix *prefix), (prefix));
void routes_init(void);

#endif
