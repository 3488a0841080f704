// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "cfm/zebra/bridge.h"
#include "zebra-etree/frr/interface.h"
#include "zebra-etree/kernel/netlink.h"

static int copy_entry(const struct nlmsghdr *message, void *entry)
{
	memcpy(entry, mnl_nlmsg_get_payload(message), sizeof(struct ndmsg));
	return MNL_CB_OK;
}

/* Returns whether the bridge of that port had an entry. */
static bool request_entry(uint16_t type, ifindex_t bridge_port, uint16_t vlan, const void *address,
			  struct ndmsg *reply)
{
	struct rtnl_request request;
	struct ndmsg *entry = rtnl_begin(&request, type, 0, sizeof(*entry));

	entry->ndm_family = AF_BRIDGE;
	entry->ndm_ifindex = bridge_port;
	entry->ndm_flags = NTF_MASTER;
	mnl_attr_put(&request.header, NDA_LLADDR, ETH_ALEN, address);
	if (vlan)
		mnl_attr_put_u16(&request.header, NDA_VLAN, vlan);
	return !rtnl_send(&request, copy_entry, reply);
}

static bool find_entry(ifindex_t bridge_port, uint16_t vlan, const void *address,
		       struct ndmsg *entry)
{
	return (vlan && request_entry(RTM_GETNEIGH, bridge_port, vlan, address, entry)) ||
	       request_entry(RTM_GETNEIGH, bridge_port, 0, address, entry);
}

struct cfm_whereabouts cfm_bridge_locate(ifindex_t bridge_port, uint16_t vlan,
					 const struct ethaddr *address)
{
	struct ndmsg entry = {};

	if (!bridge_port || !find_entry(bridge_port, vlan, address, &entry))
		return (struct cfm_whereabouts){};
	return (struct cfm_whereabouts){
		.this_port = entry.ndm_ifindex == bridge_port,
		.other_port = entry.ndm_ifindex != bridge_port,
	};
}

void cfm_bridge_release_address(const struct interface *port, uint16_t vlan)
{
	const struct interface *bridge = interface_bridge(port);
	struct ndmsg entry = {};

	if (!bridge || !memcmp(bridge->hw_addr, port->hw_addr, ETH_ALEN))
		return;
	/* Without a VLAN, the entry goes from all of them. */
	if (find_entry(port->ifindex, vlan, port->hw_addr, &entry) &&
	    (entry.ndm_state & NUD_PERMANENT))
		request_entry(RTM_DELNEIGH, port->ifindex, 0, port->hw_addr, &entry);
}
