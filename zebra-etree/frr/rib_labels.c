// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/darr.h"
#include "lib/hash.h"
#include "lib/nexthop_group.h"
#include "lib/srcdest_table.h"
#include "zebra/redistribute.h"
#include "zebra/rib.h"
#include "zebra/rt.h"
#include "zebra/zebra_dplane.h"
#include "zebra/zebra_mpls.h"
#include "zebra/zebra_router.h"
#include "zebra/zebra_vrf.h"

#include "zebra-etree/frr/rib.h"
#include "zebra-etree/frr/rib_labels.h"

/* zebra has no hook for a newly tracked next hop, nor for the kernel's MPLS. */
#define POLL_SECONDS 1
/* Lets a burst of route changes be taken in one pass. */
#define SETTLE_MSEC 20

enum route_labels {
	LABELS_NONE,
	/* LDP's or OSPF's, which zebra adds to a route only if the kernel has MPLS. */
	LABELS_BOUND,
	/* The route, or one beneath it, came with them. */
	LABELS_OWN,
};

/* The best match in the default table for a remote PE, or for a tracked next hop. */
struct needed_route {
	struct prefix prefix;
	bool to_remote_pe;
};

/* A sorted dynamic array. */
static struct needed_route *needed;
static bool (*list_remote_pes)(struct prefix **hosts);
static struct event *poller, *syncer;

static enum route_labels labels_of_nexthop(const struct nexthop *nexthop)
{
	const struct mpls_label_stack *stack = nexthop->nh_label;
	/* The type is that of the outer label. */
	bool bound = nexthop->nh_label_type == ZEBRA_LSP_LDP ||
		     nexthop->nh_label_type == ZEBRA_LSP_OSPF_SR;

	if (!stack || nexthop->nh_label_type == ZEBRA_LSP_EVPN ||
	    !CHECK_FLAG(nexthop->flags, NEXTHOP_FLAG_ACTIVE))
		return LABELS_NONE;
	for (size_t i = bound; i < stack->num_labels; i++)
		if (stack->label[i] != MPLS_LABEL_IMPLICIT_NULL)
			return LABELS_OWN;
	return bound ? LABELS_BOUND : LABELS_NONE;
}

static enum route_labels labels_of(const struct route_entry *route)
{
	enum route_labels labels = LABELS_NONE;
	const struct nexthop *nexthop;

	for (ALL_NEXTHOPS(route->nhe->nhg, nexthop))
		labels = MAX(labels, labels_of_nexthop(nexthop));
	return labels;
}

static struct route_table *default_table(afi_t afi)
{
	return zebra_vrf_table(afi, SAFI_UNICAST, VRF_DEFAULT);
}

static int needed_cmp(const void *first, const void *second)
{
	const struct needed_route *a = first, *b = second;

	return prefix_cmp(&a->prefix, &b->prefix) ?: numcmp(a->to_remote_pe, b->to_remote_pe);
}

static bool is_listed(const struct route_node *node, bool to_remote_pe)
{
	struct needed_route key = { .to_remote_pe = to_remote_pe };

	prefix_copy(&key.prefix, &node->p);
	return needed && bsearch(&key, needed, darr_len(needed), sizeof(key), needed_cmp);
}

static bool is_needed(const struct route_node *node, const struct route_entry *route)
{
	if (node->table != default_table(family2afi(node->p.family)) || RIB_SYSTEM_ROUTE(route))
		return false;
	if (route->type != ZEBRA_ROUTE_BGP)
		return is_listed(node, true) || is_listed(node, false);
	/* It could be a VPN's, imported into this table, which covers the address by chance. */
	return (node->p.prefixlen && is_listed(node, true)) ||
	       (is_host_route(&node->p) && is_listed(node, false));
}

static bool should_hide(const struct route_node *node, const struct route_entry *route)
{
	enum route_labels labels = mpls_rib_only ? labels_of(route) : LABELS_NONE;

	return labels == LABELS_BOUND || (labels == LABELS_OWN && is_needed(node, route));
}

static int route_installing(struct route_node *node, const struct route_entry *route)
{
	if (should_hide(node, route))
		return 1;
	/* It may be the new best match for something. */
	if (labels_of(route) == LABELS_OWN)
		rib_labels_schedule();
	return 0;
}

static void list_route_to(const struct prefix *host, bool to_remote_pe)
{
	const struct prefix *best = best_route_to(VRF_DEFAULT, host).prefix;
	struct needed_route route = { .to_remote_pe = to_remote_pe };

	if (!best)
		return;
	prefix_copy(&route.prefix, best);
	darr_push(needed, route);
}

static void list_needed(void)
{
	const struct zebra_vrf *zvrf = zebra_vrf_lookup_by_id(VRF_DEFAULT);
	struct prefix *peers = NULL, *peer;

	if (!list_remote_pes(&peers))
		return;
	darr_foreach_p (peers, peer)
		list_route_to(peer, true);
	darr_free(peers);

	for (afi_t afi = AFI_IP; afi <= AFI_IP6; afi++)
		for (struct route_node *node = route_top(zvrf->rnh_table[afi]); node;
		     node = route_next(node))
			if (node->info)
				list_route_to(&node->p, false);
	if (needed)
		qsort(needed, darr_len(needed), sizeof(*needed), needed_cmp);
}

static void reconsider(const struct prefix *prefix)
{
	struct route_node *node = route_node_lookup(default_table(family2afi(prefix->family)),
						    prefix);
	struct route_entry *route = node ? selected_route(node) : NULL;

	if (route && should_hide(node, route) != (route->unlabeled_nhe != NULL)) {
		/* A kernel that refuses a route keeps the one that it was to replace. */
		if (route->unlabeled_nhe) {
			redistribute_delete(node, route, NULL);
			rib_uninstall_kernel(node, route);
		}
		rib_install_kernel(node, route, route);
	}
	if (node)
		route_unlock_node(node);
}

static void sync_needed(struct event *event)
{
	struct needed_route *before = needed, *route;

	if (!mpls_rib_only)
		return;
	needed = NULL;
	list_needed();
	darr_foreach_p (before, route)
		reconsider(&route->prefix);
	darr_foreach_p (needed, route)
		reconsider(&route->prefix);
	darr_free(before);
}

void rib_labels_schedule(void)
{
	if (poller)
		event_add_timer_msec(zrouter.master, sync_needed, NULL, SETTLE_MSEC, &syncer);
}

static void reinstall_lsp(struct hash_bucket *bucket, void *arg)
{
	struct zebra_lsp *lsp = bucket->data;

	if (CHECK_FLAG(lsp->flags, LSP_FLAG_INSTALLED) && lsp->best_nhlfe)
		dplane_lsp_add(lsp);
}

static void reinstall_labelled_routes(struct route_table *table)
{
	for (struct route_node *node = route_top(table); node; node = srcdest_route_next(node)) {
		struct route_entry *route = selected_route(node);

		if (route && labels_of(route) != LABELS_NONE)
			rib_install_kernel(node, route, route);
	}
}

static void hand_labels_to_kernel(void)
{
	struct zebra_router_table *table;

	zlog_notice("The kernel has MPLS now, and is given all labels");
	RB_FOREACH (table, zebra_router_table_head, &zrouter.tables)
		reinstall_labelled_routes(table->table);
	hash_iterate(zebra_vrf_lookup_by_id(VRF_DEFAULT)->lsp_table, reinstall_lsp, NULL);
}

static void poll_zebra(struct event *event)
{
	if (!mpls_rib_only) {
		hand_labels_to_kernel();
		rib_labels_finish();
		return;
	}
	event_add_timer(zrouter.master, poll_zebra, NULL, POLL_SECONDS, &poller);
	sync_needed(NULL);
}

void rib_labels_init(bool (*remote_pes)(struct prefix **hosts))
{
	list_remote_pes = remote_pes;
	if (mpls_enabled)
		return;
	zlog_notice("No kernel MPLS: labels serve pseudowires only, and transit is not switched");
	zebra_mpls_turned_on();
	mpls_rib_only = true;
	hook_register(rib_hide_labels, route_installing);
	event_add_timer(zrouter.master, poll_zebra, NULL, POLL_SECONDS, &poller);
}

void rib_labels_finish(void)
{
	event_cancel(&poller);
	event_cancel(&syncer);
	darr_free(needed);
}
