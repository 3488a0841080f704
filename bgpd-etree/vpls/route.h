// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * How a VPLS route sits in bgpd's table. The RD, VE ID and block offset are the
 * prefix; the label base and block size fill the path's two label slots; and
 * what follows them in the NLRI is kept with the attributes.
 */
#ifndef ETREE_BGPD_VPLS_ROUTE_H
#define ETREE_BGPD_VPLS_ROUTE_H

#include "bgpd/bgpd.h"
#include "bgpd/bgp_attr.h"
#include "bgpd/bgp_label.h"
#include "bgpd/bgp_nexthop.h"
#include "bgpd/bgp_route.h"
#include "bgpd/bgp_table.h"

#include "lib/vpls_community.h"
#include "lib/vpls_nlri.h"

/* The default instance, or NULL. */
struct bgp *vpls_instance(void);

static inline struct bgp_table *vpls_table(const struct bgp *bgp)
{
	return bgp->rib[AFI_L2VPN][SAFI_VPLS];
}

struct prefix vpls_route_prefix(const struct vpls_nlri *nlri);
struct bgp_labels vpls_route_labels(const struct vpls_nlri *nlri);

/* The reverse. Without labels or attributes, their fields are zero. */
struct vpls_nlri vpls_route_nlri(const struct prefix *prefix, const struct bgp_labels *labels,
				 const struct attr *attr);

static inline const struct bgp_labels *vpls_path_labels(const struct bgp_path_info *path)
{
	return path->extra ? path->extra->labels : NULL;
}

struct ipaddr vpls_route_next_hop(const struct attr *attr);
void vpls_route_set_next_hop(struct attr *attr, const struct ipaddr *next_hop);

/* zebra has yet to say whether it can be reached. */
bool vpls_next_hop_awaited(const struct bgp_nexthop_cache *next_hop);
bool vpls_next_hops_answered(struct bgp *bgp);

/* A neighbour that has, or may get, a session of the family. */
bool vpls_neighbor_expected(const struct peer *peer);

struct vpls_signal vpls_route_signal(const struct attr *attr);

#endif
