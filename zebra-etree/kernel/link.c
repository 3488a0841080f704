// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include <linux/veth.h>

#include "lib/network.h"

#include "zebra-etree/base/debug.h"
#include "zebra-etree/kernel/link.h"
#include "zebra-etree/kernel/link_facts.h"
#include "zebra-etree/kernel/registry.h"

/* So that no frame is too big until it meets a real interface, where it is counted. */
#define VETH_MTU 65535

static struct link_intent *intent_of(int ifindex)
{
	return &registry_get(ifindex)->intent;
}

bool link_is_ours(int ifindex)
{
	return port_is_ours(registry_find(ifindex));
}

static int set_u32(int ifindex, uint16_t attribute, uint32_t value)
{
	struct rtnl_request request;

	rtnl_begin_link(&request, RTM_SETLINK, 0, ifindex, NULL);
	mnl_attr_put_u32(&request.header, attribute, value);
	return rtnl_send(&request, NULL, NULL);
}

int link_set_flag(int ifindex, unsigned int flag, bool on)
{
	struct rtnl_request request;
	struct ifinfomsg *link = rtnl_begin_link(&request, RTM_SETLINK, 0, ifindex, NULL);

	link->ifi_change = flag;
	link->ifi_flags = on ? flag : 0;
	return rtnl_send(&request, NULL, NULL);
}

static void put_identity(struct nlmsghdr *message, const char *name)
{
	mnl_attr_put_strz(message, IFLA_IFNAME, name);
	mnl_attr_put_u32(message, IFLA_GROUP, LINK_GROUP_LIVE);
}

/* Opens the two nests that hold the attributes of one kind of link. */
static void begin_kind(struct nlmsghdr *message, const char *kind, struct nlattr *nests[2])
{
	nests[0] = mnl_attr_nest_start(message, IFLA_LINKINFO);
	mnl_attr_put_strz(message, IFLA_INFO_KIND, kind);
	nests[1] = mnl_attr_nest_start(message, IFLA_INFO_DATA);
}

static void end_nests(struct nlmsghdr *message, struct nlattr *nests[2])
{
	mnl_attr_nest_end(message, nests[1]);
	mnl_attr_nest_end(message, nests[0]);
}

/* One of ours that waits to be deleted gives up the name. */
static bool is_taken(const char *name)
{
	int ifindex = link_index(name);
	const struct port *port = registry_find(ifindex);
	char other[IFNAMSIZ];

	if (!port || !port->intent.deleting)
		return ifindex > 0;
	snprintf(other, sizeof(other), "vpls-x%x", ifindex);
	return link_set_identity(ifindex, other);
}

/* Somebody else's link may have the name, and is left alone. */
static void avoid_taken_name(char name[IFNAMSIZ])
{
	size_t length = strnlen(name, IFNAMSIZ - 2);

	for (char letter = 'a'; letter <= 'z' && is_taken(name); letter++)
		snprintf(name + length, IFNAMSIZ - length, "%c", letter);
}

static void own(int ifindex, const char *name, uint32_t mtu)
{
	struct link_intent *intent = intent_of(ifindex);

	strlcpy(intent->name, name, sizeof(intent->name));
	intent->mtu = mtu;
}

/* Returns the new link's ifindex. */
static int finish_new_link(const char *name, uint32_t mtu)
{
	int ifindex = link_index(name);
	struct rtnl_request request;
	struct nlattr *nests[2];

	if (ifindex < 0)
		return ifindex;
	DEBUGD(&debug_dataplane, "Made link %s, ifindex %d", name, ifindex);
	own(ifindex, name, mtu);

	rtnl_begin_link(&request, RTM_SETLINK, 0, ifindex, NULL);
	nests[0] = mnl_attr_nest_start(&request.header, IFLA_AF_SPEC);
	nests[1] = mnl_attr_nest_start(&request.header, AF_INET6);
	mnl_attr_put_u8(&request.header, IFLA_INET6_ADDR_GEN_MODE, IN6_ADDR_GEN_MODE_NONE);
	end_nests(&request.header, nests);
	/* This fails on a host without IPv6, where it is not needed. */
	rtnl_send(&request, NULL, NULL);
	return ifindex;
}

int link_add_bridge(char name[IFNAMSIZ])
{
	uint32_t bits = frr_weak_random();
	uint8_t address[ETH_ALEN] = { 0x02, 0x76, bits >> 24, bits >> 16, bits >> 8, bits };
	struct rtnl_request request;
	struct nlattr *nests[2];
	int error;

	avoid_taken_name(name);
	rtnl_begin_link(&request, RTM_NEWLINK, NLM_F_CREATE | NLM_F_EXCL, 0, NULL);
	put_identity(&request.header, name);
	/* Otherwise it would take a port's, and keep frames from a maintenance point there. */
	mnl_attr_put(&request.header, IFLA_ADDRESS, sizeof(address), address);
	begin_kind(&request.header, "bridge", nests);
	/* It forwards nothing, so it need not join any group either. */
	mnl_attr_put_u8(&request.header, IFLA_BR_MCAST_SNOOPING, 0);
	end_nests(&request.header, nests);

	error = rtnl_send(&request, NULL, NULL);
	return error ? error : finish_new_link(name, 0);
}

int link_add_veth(char name[IFNAMSIZ], char peer_name[IFNAMSIZ], int *peer_ifindex)
{
	struct rtnl_request request;
	struct nlmsghdr *message = &request.header;
	struct nlattr *nests[2], *peer;
	int error, ifindex;

	avoid_taken_name(name);
	avoid_taken_name(peer_name);
	rtnl_begin_link(&request, RTM_NEWLINK, NLM_F_CREATE | NLM_F_EXCL, 0, NULL);
	put_identity(message, name);
	mnl_attr_put_u32(message, IFLA_MTU, VETH_MTU);
	begin_kind(message, "veth", nests);
	peer = mnl_attr_nest_start(message, VETH_INFO_PEER);
	mnl_nlmsg_put_extra_header(message, sizeof(struct ifinfomsg));
	put_identity(message, peer_name);
	mnl_attr_put_u32(message, IFLA_MTU, VETH_MTU);
	mnl_attr_nest_end(message, peer);
	end_nests(message, nests);

	error = rtnl_send(&request, NULL, NULL);
	if (error)
		return error;
	*peer_ifindex = finish_new_link(peer_name, VETH_MTU);
	ifindex = *peer_ifindex < 0 ? *peer_ifindex : finish_new_link(name, VETH_MTU);
	if (ifindex > 0) {
		intent_of(ifindex)->peer = *peer_ifindex;
		intent_of(*peer_ifindex)->peer = ifindex;
	}
	return ifindex;
}

bool link_adopt(int ifindex, const char *name)
{
	struct link_facts facts;

	if (!ifindex || link_facts_get(ifindex, &facts) || facts.group != LINK_GROUP_LIVE)
		return false;
	if (name)
		own(ifindex, name, facts.is_bridge ? 0 : VETH_MTU);
	else
		own(ifindex, facts.name, facts.mtu);
	intent_of(ifindex)->peer = facts.peer;
	intent_of(ifindex)->master = facts.master;
	intent_of(ifindex)->up = facts.flags & IFF_UP;
	return true;
}

int link_get_master(int ifindex)
{
	struct link_facts facts;
	int error = link_facts_get(ifindex, &facts);

	return error ? error : facts.master;
}

static void intend_master(int ifindex, int master)
{
	struct port *port = registry_get(ifindex);

	if (port->intent.master != master)
		port->intent.inert = false;
	port->intent.master = master;
	registry_put(port);
}

int link_set_master(int ifindex, int master)
{
	intend_master(ifindex, master);
	return set_u32(ifindex, IFLA_MASTER, master);
}

void link_leave(int ifindex, int master)
{
	intend_master(ifindex, 0);
	if (link_get_master(ifindex) == master)
		set_u32(ifindex, IFLA_MASTER, 0);
}

int link_set_up(int ifindex)
{
	intent_of(ifindex)->up = true;
	return link_set_flag(ifindex, IFF_UP, true);
}

int link_set_down(int ifindex)
{
	intent_of(ifindex)->up = false;
	return link_set_flag(ifindex, IFF_UP, false);
}

/* Before Linux 6.2 only a link that is down takes a new name. */
int link_set_identity(int ifindex, const char *name)
{
	struct rtnl_request request;

	if (link_index(name) == ifindex)
		return link_set_group(ifindex, LINK_GROUP_LIVE);
	rtnl_begin_link(&request, RTM_SETLINK, 0, ifindex, NULL);
	put_identity(&request.header, name);
	return link_set_flag(ifindex, IFF_UP, false)
	       ?: rtnl_send(&request, NULL, NULL)
	       ?: link_set_flag(ifindex, IFF_UP, intent_of(ifindex)->up);
}

int link_set_mtu(int ifindex, uint32_t mtu)
{
	intent_of(ifindex)->mtu = mtu;
	return set_u32(ifindex, IFLA_MTU, mtu);
}

int link_set_address(int ifindex, const struct ethaddr *mac)
{
	struct rtnl_request request;

	rtnl_begin_link(&request, RTM_SETLINK, 0, ifindex, NULL);
	mnl_attr_put(&request.header, IFLA_ADDRESS, sizeof(*mac), mac);
	return rtnl_send(&request, NULL, NULL);
}

int link_set_group(int ifindex, uint32_t group)
{
	return set_u32(ifindex, IFLA_GROUP, group);
}

int link_set_inert(int port, bool isolated)
{
	struct rtnl_request request;
	struct nlattr *nest;

	intent_of(port)->inert = true;
	intent_of(port)->isolated = isolated;
	rtnl_begin_link(&request, RTM_SETLINK, 0, port, NULL)->ifi_family = AF_BRIDGE;
	nest = mnl_attr_nest_start(&request.header, IFLA_PROTINFO);
	for (size_t i = 0; i < array_size(port_forwarding_flags); i++)
		mnl_attr_put_u8(&request.header, port_forwarding_flags[i], 0);
	mnl_attr_put_u8(&request.header, IFLA_BRPORT_ISOLATED, isolated);
	mnl_attr_nest_end(&request.header, nest);
	return rtnl_send(&request, NULL, NULL);
}
