// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/darr.h"

#include "zebra-etree/fib/counters.h"
#include "zebra-etree/fib/datapath.h"
#include "zebra-etree/kernel/link.h"
#include "zebra-etree/kernel/offloads.h"
#include "zebra-etree/underlay/ports.h"
#include "zebra-etree/service/circuit.h"

/* Passes on whether `result`, 0 or an ifindex or -errno, is a success. */
static bool succeeded(struct vpls_service *service, int result, const char *action)
{
	if (result >= 0)
		return true;
	snprintf(service->fault, sizeof(service->fault), "cannot %s: %s%s", action,
		 datapath_strerror(result),
		 result == -EPERM
			 ? "; zebra needs CAP_NET_ADMIN and CAP_SYS_ADMIN, and the bpf system call"
			 : "");
	return false;
}

static int attach_both(int ifindex, enum dp_program ingress, enum dp_program egress)
{
	return datapath_attach(ifindex, BPF_TC_INGRESS, TC_SLOT_VPLS_LINK, ingress)
		       ?: datapath_attach(ifindex, BPF_TC_EGRESS, TC_SLOT_VPLS_LINK, egress);
}

static const char *link_name(const struct vpls_service *service, const char *suffix,
			     char name[IFNAMSIZ])
{
	snprintf(name, IFNAMSIZ, "vpls%hu%s", (uint16_t)service->index, suffix);
	return name;
}

static int set_up_bridge(const struct vpls_bridge *bridge)
{
	return attach_both(bridge->ifindex, DP_PROGRAM_SILENCE, DP_PROGRAM_SILENCE)
		       ?: link_set_up(bridge->ifindex);
}

static int make_bridge(struct vpls_service *service)
{
	struct vpls_bridge *bridge = &service->bridge;
	int ifindex;

	link_name(service, "", bridge->name);
	ifindex = link_add_bridge(bridge->name);
	if (ifindex < 0)
		return ifindex;
	bridge->ifindex = ifindex;
	return set_up_bridge(bridge);
}

static int set_up_pseudowire_port(const struct vpls_service *service)
{
	int port = service->bridge.port_ifindex, hub = service->bridge.hub_ifindex;

	return datapath_update(DP_MAP_HUBS, &hub, &service->index)
	       ?: attach_both(hub, DP_PROGRAM_HUB_INGRESS, DP_PROGRAM_HUB_EGRESS)
	       ?: link_set_up(hub)
	       ?: link_set_up(port)
	       ?: link_set_master(port, service->bridge.ifindex)
	       ?: link_set_flooding(port, false);
}

static int make_pseudowire_port(struct vpls_service *service)
{
	struct vpls_bridge *bridge = &service->bridge;
	char port_name[IFNAMSIZ], hub_name[IFNAMSIZ];
	int port, hub;

	link_name(service, "-pw", port_name);
	link_name(service, "-hub", hub_name);
	port = link_add_veth(port_name, hub_name, &hub);
	if (port < 0)
		return port;
	bridge->port_ifindex = port;
	bridge->hub_ifindex = hub;
	return link_disable_offloads(port_name) ?: set_up_pseudowire_port(service);
}

static int adopt_link(const struct vpls_service *service, uint32_t ifindex, const char *suffix)
{
	char name[IFNAMSIZ];

	return link_adopt((int)ifindex, link_name(service, suffix, name)) ? (int)ifindex : 0;
}

bool bridge_adopt(struct vpls_service *service, const struct service_record *record)
{
	struct vpls_bridge *bridge = &service->bridge;

	bridge->ifindex = adopt_link(service, record->bridge_ifindex, "");
	bridge->port_ifindex = adopt_link(service, record->port_ifindex, "-pw");
	bridge->hub_ifindex = adopt_link(service, record->hub_ifindex, "-hub");
	return bridge->ifindex && bridge->port_ifindex && bridge->hub_ifindex &&
	       !datapath_lookup(DP_MAP_SERVICES, &service->index, &bridge->published) &&
	       !set_up_bridge(bridge) && !set_up_pseudowire_port(service);
}

static int publish(struct vpls_service *service)
{
	struct dp_service wanted = {
		.port_ifindex = service->bridge.port_ifindex,
		.hub_ifindex = service->bridge.hub_ifindex,
		.slots = darr_len(service->pseudowires.slots),
		.frame_max = circuits_frame_max(service),
		.root_slots = darr_len(service->root_slots),
		.leaves = circuits_count_leaves(service, false),
		.open_leaves = circuits_count_leaves(service, true),
		.address = datapath_address(&service->local.address),
	};

	return datapath_sync(DP_MAP_SERVICES, &service->index, &wanted, &service->bridge.published,
			     sizeof(wanted));
}

static bool build(struct vpls_service *service)
{
	if (!succeeded(service, datapath_open(), "load the BPF programs") ||
	    !succeeded(service, make_bridge(service), "make its bridge") ||
	    !succeeded(service, make_pseudowire_port(service), "make its pseudowire port") ||
	    !succeeded(service, datapath_counters_reset(service->index) ?: publish(service),
		       "enter it in the BPF maps"))
		return false;
	ports_sync();
	return true;
}

bool bridge_sync(struct vpls_service *service)
{
	if (!service->bridge.ifindex && !build(service))
		return false;
	/* It may have lost its name to another link. */
	if (service->check_links)
		if_indextoname(service->bridge.ifindex, service->bridge.name);
	return succeeded(service, mac_table_open(service), "make its MAC table");
}

/* A veth merges only what comes from an end that could not have sent it whole. */
int bridge_gather(struct vpls_service *service)
{
	struct vpls_bridge *bridge = &service->bridge;
	char port[IFNAMSIZ], hub[IFNAMSIZ];

	if (!if_indextoname(bridge->port_ifindex, port) ||
	    !if_indextoname(bridge->hub_ifindex, hub))
		return -errno;
	return datapath_attach(bridge->port_ifindex, BPF_TC_INGRESS, TC_SLOT_VPLS_LINK,
			       DP_PROGRAM_GATHER_INGRESS)
	       ?: link_disable_offloads(hub)
	       ?: link_enable_merging(port);
}

void bridge_publish(struct vpls_service *service)
{
	if (service->bridge.ifindex && publish(service))
		service_retry(service);
}

void bridge_remove(struct vpls_service *service)
{
	struct vpls_bridge *bridge = &service->bridge;

	datapath_delete(DP_MAP_SERVICES, &service->index);
	datapath_delete(DP_MAP_COUNTERS, &service->index);
	datapath_delete(DP_MAP_HUBS, &bridge->hub_ifindex);
	link_delete(bridge->port_ifindex);
	link_delete(bridge->ifindex);
	*bridge = (struct vpls_bridge){};
}

bool bridge_uses(const struct vpls_service *service, int ifindex)
{
	const struct vpls_bridge *bridge = &service->bridge;

	return bridge->ifindex && (ifindex == bridge->ifindex || ifindex == bridge->port_ifindex ||
				   ifindex == bridge->hub_ifindex);
}

bool bridge_intact(const struct vpls_service *service)
{
	const struct vpls_bridge *bridge = &service->bridge;

	if (!bridge->ifindex)
		return true;
	return link_get_master(bridge->port_ifindex) == bridge->ifindex &&
	       link_get_master(bridge->hub_ifindex) >= 0 &&
	       !tc_error(bridge->ifindex, TC_SLOT_VPLS_LINK) &&
	       !tc_error(bridge->port_ifindex, TC_SLOT_VPLS_LINK) &&
	       !tc_error(bridge->hub_ifindex, TC_SLOT_VPLS_LINK);
}
