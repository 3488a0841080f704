// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The bridge that an l2vpn names. It is the user's, and its frames have no
 * role, so the whole of it is one root circuit: a veth runs from a port that we
 * add there to the service's own bridge.
 */
#include <zebra.h>

#include "lib/darr.h"
#include "lib/network.h"

#include "zebra-etree/frr/interface.h"
#include "zebra-etree/kernel/link.h"
#include "zebra-etree/signalling/ldp/l2vpn.h"

PREDECL_RBTREE_NONUNIQ(watched_names);

struct watched_name {
	struct watched_names_item item;
	char ifname[IFNAMSIZ];
	uint32_t service;
};

static int name_cmp(const struct watched_name *a, const struct watched_name *b)
{
	return strcmp(a->ifname, b->ifname) ?: numcmp(a->service, b->service);
}

DECLARE_RBTREE_NONUNIQ(watched_names, struct watched_name, item, name_cmp);

static struct watched_names_head watched_names = INIT_RBTREE_NONUNIQ(watched_names);

static void unwatch(struct ldp_bridge *bridge)
{
	struct watched_name *name;

	darr_foreach_p (bridge->watched, name)
		watched_names_del(&watched_names, name);
	darr_free(bridge->watched);
}

static void watch(const struct vpls_service *service, struct ldp_l2vpn *l2vpn)
{
	struct ldp_bridge *bridge = &l2vpn->bridge;
	const struct ldp_name *member;
	struct watched_name *name;

	unwatch(bridge);
	strlcpy(darr_appendz(bridge->watched)->ifname, l2vpn->config.bridge, IFNAMSIZ);
	darr_foreach_p (l2vpn->members, member)
		strlcpy(darr_appendz(bridge->watched)->ifname, member->ifname, IFNAMSIZ);
	darr_foreach_p (bridge->watched, name) {
		name->service = service->index;
		watched_names_add(&watched_names, name);
	}
}

void ldp_bridges_interface_changed(const struct interface *ifp)
{
	struct watched_name key = {}, *name;

	strlcpy(key.ifname, ifp->name, sizeof(key.ifname));
	for (name = watched_names_find_gteq(&watched_names, &key);
	     name && strmatch(name->ifname, ifp->name);
	     name = watched_names_next(&watched_names, name))
		service_schedule(service_at_index(name->service));
}

const struct interface *ldp_bridge_port(const struct ldp_bridge *bridge, const char *ifname)
{
	const struct interface *ifp = bridge->ifindex ? interface_find(ifname) : NULL;

	return ifp && link_get_master(ifp->ifindex) == bridge->ifindex ? ifp : NULL;
}

/* The port leaves at once; deleting the veth can wait. */
static void disconnect(struct ldp_bridge *bridge)
{
	if (!bridge->port)
		return;
	link_set_master(bridge->port, 0);
	link_delete(bridge->port);
	link_delete(bridge->circuit);
	bridge->port = 0;
	bridge->circuit = 0;
	bridge->mtu = 0;
}

void ldp_bridge_remove(struct ldp_bridge *bridge)
{
	disconnect(bridge);
	unwatch(bridge);
	*bridge = (struct ldp_bridge){};
}

void ldp_bridge_adopt(struct ldp_bridge *bridge, int port, int circuit)
{
	if (!if_indextoname(circuit, bridge->circuit_name) || !link_adopt(port, NULL))
		return;
	link_adopt(circuit, NULL);
	bridge->port = port;
	bridge->circuit = circuit;
}

static const char *find_problem(const struct vpls_service *service, const struct ldp_bridge *bridge)
{
	const struct circuit_settings *circuit;
	const char *checked = "";

	if (!bridge->ifindex)
		return "there is no such bridge, and the members are switched without it";
	darr_foreach_p (service->settings.circuits, circuit) {
		if (!circuit->leaf || strmatch(circuit->id.ifname, checked))
			continue;
		checked = circuit->id.ifname;
		if (ldp_bridge_port(bridge, checked))
			return "one of its ports is a leaf, which would pass for a root. Take that port out of it";
	}
	return NULL;
}

static int connect_port(struct ldp_bridge *bridge, uint32_t service_index)
{
	/* A bridge takes the lowest address among its ports, which should not be ours. */
	struct ethaddr mac = { { 0xfe, 0xff } };
	uint32_t random = frr_weak_random();
	char name[IFNAMSIZ];
	int port;

	memcpy(&mac.octet[ETH_ALEN - sizeof(random)], &random, sizeof(random));
	snprintf(name, sizeof(name), "vpls%hu-port", (uint16_t)service_index);
	snprintf(bridge->circuit_name, sizeof(bridge->circuit_name), "vpls%hu-user",
		 (uint16_t)service_index);

	port = link_add_veth(name, bridge->circuit_name, &bridge->circuit);
	if (port < 0)
		return port;
	bridge->port = port;
	return link_set_address(port, &mac) ?: link_set_up(bridge->circuit, true);
}

/* It takes the lowest MTU among its ports as well. */
static int join(struct ldp_bridge *bridge, uint32_t mtu)
{
	int error = bridge->mtu < mtu ? link_set_mtu(bridge->port, mtu) : 0;

	if (error)
		return error;
	bridge->mtu = MAX(bridge->mtu, mtu);
	return link_get_master(bridge->port) == bridge->ifindex
		       ? 0
		       : link_set_master(bridge->port, bridge->ifindex);
}

/* Returns false if the bridge has members, and all are down. */
static bool survey_members(struct ldp_bridge *bridge, struct ldp_name *members)
{
	uint32_t ports = 0, live = 0, stayed = 0;
	struct ldp_name *member;

	darr_foreach_p (members, member) {
		const struct interface *ifp = ldp_bridge_port(bridge, member->ifname);
		int before = member->live;

		member->live = ifp && if_is_operative(ifp) ? ifp->ifindex : 0;
		ports += ifp != NULL;
		live += member->live != 0;
		stayed += member->live && member->live == before;
	}
	bridge->member_opened |= stayed < live;
	bridge->member_closed |= stayed < bridge->live_count;
	bridge->live_count = live;
	return !ports || live;
}

void ldp_bridge_sync(struct vpls_service *service, struct ldp_l2vpn *l2vpn)
{
	const struct interface *ifp = interface_find(l2vpn->config.bridge);
	struct ldp_bridge *bridge = &l2vpn->bridge;
	bool live;
	int error;

	if (!l2vpn->config.bridge[0]) {
		ldp_bridge_remove(bridge);
		return;
	}
	watch(service, l2vpn);
	/* A service's own bridge will not do. */
	if (ifp && (!interface_is_bridge(ifp) ||
		    fib_endpoint(fib_endpoint_of_link(ifp->ifindex))->kind == DP_ENDPOINT_HOST))
		ifp = NULL;
	bridge->ifindex = ifp ? ifp->ifindex : 0;
	bridge->problem = find_problem(service, bridge);
	live = survey_members(bridge, l2vpn->members);

	if (bridge->problem || (bridge->port && link_get_master(bridge->port) < 0))
		disconnect(bridge);
	if (!ifp || bridge->problem)
		return;

	error = (bridge->port ? 0 : connect_port(bridge, service->index))
		?: join(bridge, MAX(ifp->mtu, l2vpn->config.mtu))
		?: link_set_up(bridge->port, live && if_is_up(ifp));
	if (error) {
		disconnect(bridge);
		bridge->problem = "our port could not be added to it";
		service_retry(service);
	}
}
