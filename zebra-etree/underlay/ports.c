// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/vrf.h"
#include "zebra/interface.h"
#include "zebra/zebra_router.h"

#include "zebra-etree/fib/datapath.h"
#include "zebra-etree/kernel/link.h"
#include "zebra-etree/signalling/ldp/link.h"
#include "zebra-etree/underlay/ports.h"
#include "zebra-etree/service/service.h"
#include "zebra-etree/underlay/transport.h"

DEFINE_MTYPE_STATIC(ZEBRA, VPLS_PORT, "VPLS port");

PREDECL_RBTREE_UNIQ(port_tree);

struct port {
	struct port_tree_item item;
	int ifindex;
	unsigned int vlan_circuits;
	/* DP_PORT flags, as programmed. */
	uint32_t flags;
	/* Those that an earlier zebra set, and that nothing has asked for again so far. */
	uint32_t inherited;
	bool made_promiscuous;
	int error;
};

static int port_cmp(const struct port *a, const struct port *b)
{
	return numcmp(a->ifindex, b->ifindex);
}

DECLARE_RBTREE_UNIQ(port_tree, struct port, item, port_cmp);

static struct port_tree_head ports = INIT_RBTREE_UNIQ(ports);
static struct event *syncer;
static struct event *retrier;

static struct port *port_find(int ifindex)
{
	struct port key = { .ifindex = ifindex };

	return port_tree_find(&ports, &key);
}

static struct port *port_get(int ifindex)
{
	struct port *port = port_find(ifindex);

	if (!port) {
		port = XCALLOC(MTYPE_VPLS_PORT, sizeof(*port));
		port->ifindex = ifindex;
		port_tree_add(&ports, port);
	}
	return port;
}

static void port_free(struct port *port)
{
	if (port->made_promiscuous)
		link_release_promiscuous(port->ifindex, true);
	tc_detach(port->ifindex, BPF_TC_INGRESS, TC_SLOT_VPLS_PORT);
	datapath_delete(DP_MAP_PORTS, &port->ifindex);
	port_tree_del(&ports, port);
	XFREE(MTYPE_VPLS_PORT, port);
}

bool port_takes_mpls(const struct interface *ifp)
{
	const struct zebra_if *zif = ifp->info;

	/* Not zif->mpls, which stays on after `no mpls enable`. */
	return zif->mpls_config == IF_ZEBRA_DATA_ON ||
	       (zif->mpls_config == IF_ZEBRA_DATA_UNSPEC && ldp_runs_on(ifp->name));
}

static bool has_routable_address(const struct interface *ifp)
{
	const struct connected *connected;

	frr_each (if_connected_const, ifp->connected, connected)
		if (connected->address->family == AF_INET ||
		    !IN6_IS_ADDR_LINKLOCAL(&connected->address->u.prefix6))
			return true;
	return false;
}

/* Datagrams may come back by another way than ours go, so every routed interface takes them. */
static uint32_t core_flags(const struct interface *ifp)
{
	uint32_t flags = 0;

	if (!ifp || ifp->ifindex == IFINDEX_INTERNAL || ifp->ll_type != ZEBRA_LLT_ETHER ||
	    !service_tree_count(&vpls_services) || link_is_ours(ifp->ifindex))
		return 0;
	if (port_takes_mpls(ifp))
		flags |= DP_PORT_MPLS;
	if (transports_use_udp() &&
	    (flags || has_routable_address(ifp) || transports_leave_by(ifp->ifindex)))
		flags |= DP_PORT_UDP;
	return flags;
}

static void sync_now(struct event *event)
{
	ports_sync();
}

static void port_note_error(struct port *port, int error)
{
	if (error)
		event_add_timer(zrouter.master, sync_now, NULL, 1, &retrier);
	if (error == port->error)
		return;
	/* An interface that has just gone, or no data path at all, is not this port's fault. */
	if (error && error != -ENODEV)
		zlog_err("Cannot attach the VPLS program to %s: %s",
			 ifindex2ifname(port->ifindex, VRF_DEFAULT), safe_strerror(-error));
	port->error = error;
	services_schedule_all();
}

/* Frees a port that has nothing left to do. */
static int port_sync(struct port *port)
{
	uint32_t flags = core_flags(if_lookup_by_index(port->ifindex, VRF_DEFAULT)) |
			 (port->vlan_circuits ? DP_PORT_VLANS : 0);
	int error = 0;

	port->inherited &= ~flags;
	flags |= port->inherited;
	if (!flags) {
		port_free(port);
		return 0;
	}
	if (port->made_promiscuous)
		flags |= DP_PORT_MADE_PROMISCUOUS;
	if (!port->flags || tc_error(port->ifindex, TC_SLOT_VPLS_PORT))
		error = datapath_attach(port->ifindex, BPF_TC_INGRESS, TC_SLOT_VPLS_PORT,
					DP_PROGRAM_PORT_INGRESS);
	if (!error)
		error = datapath_sync(DP_MAP_PORTS, &port->ifindex, &flags, &port->flags,
				      sizeof(flags));
	port_note_error(port, error);
	return error;
}

int port_hold_trunk(int ifindex)
{
	struct port *port = port_get(ifindex);
	int changed;

	port->vlan_circuits++;
	changed = link_hold_promiscuous(ifindex);
	if (changed < 0)
		return changed;
	port->made_promiscuous |= changed;
	return port_sync(port);
}

void port_release_trunk(int ifindex)
{
	struct port *port = port_get(ifindex);

	if (--port->vlan_circuits)
		return;
	link_release_promiscuous(ifindex, port->made_promiscuous);
	port->made_promiscuous = false;
	port_sync(port);
}

int port_error(int ifindex)
{
	const struct port *port = port_find(ifindex);

	return port ? port->error : 0;
}

void ports_sync(void)
{
	struct interface *ifp;
	struct port *port;

	FOR_ALL_INTERFACES (vrf_lookup_by_id(VRF_DEFAULT), ifp)
		if (core_flags(ifp))
			port_get(ifp->ifindex);
	frr_each_safe (port_tree, &ports, port)
		port_sync(port);
}

static void adopt(const void *key, const void *value, void *arg)
{
	struct port *port = port_get(*(const int *)key);
	uint32_t flags = *(const uint32_t *)value;

	port->inherited = flags & ~DP_PORT_MADE_PROMISCUOUS;
	port->made_promiscuous = flags & DP_PORT_MADE_PROMISCUOUS;
	port_sync(port);
}

void ports_adopt(void)
{
	datapath_walk(DP_MAP_PORTS, adopt, NULL);
}

void port_disinherit(int ifindex)
{
	struct port *port = port_find(ifindex);

	if (port && port->inherited) {
		port->inherited = 0;
		port_sync(port);
	}
}

void ports_disinherit(void)
{
	struct port *port;

	frr_each_safe (port_tree, &ports, port)
		port_disinherit(port->ifindex);
}

void ports_schedule(void)
{
	event_add_event(zrouter.master, sync_now, NULL, 0, &syncer);
}

void ports_finish(void)
{
	struct port *port;

	event_cancel(&syncer);
	event_cancel(&retrier);
	frr_each_safe (port_tree, &ports, port)
		port_free(port);
}
