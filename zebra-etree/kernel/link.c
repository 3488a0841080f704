// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include <linux/veth.h>

#include "lib/darr.h"
#include "lib/network.h"

#include "zebra-etree/bpf/layout.h"
#include "zebra-etree/base/debug.h"
#include "zebra-etree/kernel/link.h"
#include "zebra-etree/kernel/link_intent.h"
#include "zebra-etree/kernel/netlink.h"

/* So that no frame is too big until it meets a real interface, where it is counted. */
#define VETH_MTU 65535

#define PORT_ISOLATED PORT_FLAG_BIT(IFLA_BRPORT_ISOLATED)

static bool any_doomed;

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

/* Somebody else's link may have the name, and is left alone. */
static void avoid_taken_name(char name[IFNAMSIZ])
{
	size_t length = strnlen(name, IFNAMSIZ - 2);

	if (if_nametoindex(name))
		link_delete_doomed();
	for (char letter = 'a'; letter <= 'z' && if_nametoindex(name); letter++)
		snprintf(name + length, IFNAMSIZ - length, "%c", letter);
}

static void own(int ifindex, const char *name, uint32_t mtu)
{
	struct link_intent *intent = link_intent_get(ifindex);

	strlcpy(intent->name, name, sizeof(intent->name));
	intent->mtu = mtu;
}

/* Returns the new link's ifindex. */
static int finish_new_link(const char *name, uint32_t mtu)
{
	int ifindex = (int)if_nametoindex(name);
	struct rtnl_request request;
	struct nlattr *nests[2];

	if (!ifindex)
		return -errno;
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
	/* With snooping, a leaf's query would starve the other leaves of multicast. */
	mnl_attr_put_u8(&request.header, IFLA_BR_MCAST_SNOOPING, 0);
	/* Without STP the bridge passes the first address anyway, and refuses its bit. */
	mnl_attr_put_u16(&request.header, IFLA_BR_GROUP_FWD_MASK, DP_LINK_LOCAL_PASSED & ~1);
	end_nests(&request.header, nests);

	error = rtnl_send(&request, NULL, NULL);
	return error ? error : finish_new_link(name, 0);
}

int link_add_veth(char name[IFNAMSIZ], char peer_name[IFNAMSIZ], int *peer_ifindex)
{
	struct rtnl_request request;
	struct nlmsghdr *message = &request.header;
	struct nlattr *nests[2], *peer;
	int error;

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
	return *peer_ifindex < 0 ? *peer_ifindex : finish_new_link(name, VETH_MTU);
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
	link_intent_get(ifindex)->master = facts.master;
	link_intent_get(ifindex)->up = facts.flags & IFF_UP;
	return true;
}

static int set_u32(int ifindex, uint16_t attribute, uint32_t value)
{
	struct rtnl_request request;

	rtnl_begin_link(&request, RTM_SETLINK, 0, ifindex, NULL);
	mnl_attr_put_u32(&request.header, attribute, value);
	return rtnl_send(&request, NULL, NULL);
}

static int set_flag(int ifindex, unsigned int flag, bool on)
{
	struct rtnl_request request;
	struct ifinfomsg *link = rtnl_begin_link(&request, RTM_SETLINK, 0, ifindex, NULL);

	link->ifi_change = flag;
	link->ifi_flags = on ? flag : 0;
	return rtnl_send(&request, NULL, NULL);
}

static void delete_group(uint32_t group)
{
	struct rtnl_request request;

	rtnl_begin_link(&request, RTM_DELLINK, 0, 0, NULL);
	mnl_attr_put_u32(&request.header, IFLA_GROUP, group);
	rtnl_send(&request, NULL, NULL);
}

void link_doom(int ifindex)
{
	link_intent_forget(ifindex);
	if (ifindex > 0 && !set_u32(ifindex, IFLA_GROUP, LINK_GROUP_DOOMED))
		any_doomed = true;
}

void link_delete_doomed(void)
{
	if (any_doomed)
		delete_group(LINK_GROUP_DOOMED);
	any_doomed = false;
}

void link_delete_strays(void)
{
	struct link_facts *all = link_facts_dump(), *facts;

	darr_foreach_p (all, facts)
		if (facts->group == LINK_GROUP_LIVE && !link_is_ours(facts->ifindex))
			link_doom(facts->ifindex);
	darr_free(all);
	any_doomed = true;
	link_delete_doomed();
}

int link_get_master(int ifindex)
{
	struct link_facts facts;
	int error = link_facts_get(ifindex, &facts);

	return error ? error : facts.master;
}

int link_set_master(int ifindex, int master)
{
	struct link_intent *intent = link_intent_get(ifindex);

	if (intent->master != master)
		intent->port_flags_set = 0;
	intent->master = master;
	link_intent_tidy(intent);
	return set_u32(ifindex, IFLA_MASTER, master);
}

void link_leave(int ifindex, int master)
{
	struct link_intent *intent = link_intent_get(ifindex);

	intent->master = 0;
	intent->port_flags_set = 0;
	link_intent_tidy(intent);
	if (link_get_master(ifindex) == master)
		set_u32(ifindex, IFLA_MASTER, 0);
}

int link_set_up(int ifindex)
{
	link_intent_get(ifindex)->up = true;
	return set_flag(ifindex, IFF_UP, true);
}

int link_set_down(int ifindex)
{
	link_intent_get(ifindex)->up = false;
	return set_flag(ifindex, IFF_UP, false);
}

/* Before Linux 6.2 only a link that is down takes a new name. */
int link_set_identity(int ifindex, const char *name)
{
	struct rtnl_request request;

	if ((int)if_nametoindex(name) == ifindex)
		return set_u32(ifindex, IFLA_GROUP, LINK_GROUP_LIVE);
	rtnl_begin_link(&request, RTM_SETLINK, 0, ifindex, NULL);
	put_identity(&request.header, name);
	return set_flag(ifindex, IFF_UP, false)
	       ?: rtnl_send(&request, NULL, NULL)
	       ?: set_flag(ifindex, IFF_UP, link_intent_get(ifindex)->up);
}

int link_set_mtu(int ifindex, uint32_t mtu)
{
	link_intent_get(ifindex)->mtu = mtu;
	return set_u32(ifindex, IFLA_MTU, mtu);
}

int link_set_address(int ifindex, const struct ethaddr *mac)
{
	struct rtnl_request request;

	rtnl_begin_link(&request, RTM_SETLINK, 0, ifindex, NULL);
	mnl_attr_put(&request.header, IFLA_ADDRESS, sizeof(*mac), mac);
	return rtnl_send(&request, NULL, NULL);
}

int link_set_xdp(int ifindex, int program_fd)
{
	struct rtnl_request request;
	struct nlattr *nest;

	rtnl_begin_link(&request, RTM_SETLINK, 0, ifindex, NULL);
	nest = mnl_attr_nest_start(&request.header, IFLA_XDP);
	mnl_attr_put_u32(&request.header, IFLA_XDP_FD, program_fd);
	mnl_attr_put_u32(&request.header, IFLA_XDP_FLAGS, XDP_FLAGS_SKB_MODE);
	mnl_attr_nest_end(&request.header, nest);
	return rtnl_send(&request, NULL, NULL);
}

int link_hold_promiscuous(int ifindex)
{
	struct link_facts facts;
	int error = link_facts_get(ifindex, &facts);

	if (error)
		return error;
	link_intent_get(ifindex)->promiscuous = true;
	return facts.flags & IFF_PROMISC ? 0 : set_flag(ifindex, IFF_PROMISC, true) ?: 1;
}

void link_release_promiscuous(int ifindex, bool turn_off)
{
	struct link_intent *intent = link_intent_get(ifindex);

	intent->promiscuous = false;
	link_intent_tidy(intent);
	if (turn_off)
		set_flag(ifindex, IFF_PROMISC, false);
}

int link_set_port_flags(int port, uint64_t flags, uint64_t values)
{
	struct link_intent *intent = link_intent_get(port);
	struct rtnl_request request;
	struct nlattr *nest;

	intent->port_flags_set |= flags;
	intent->port_flags = (intent->port_flags & ~flags) | (values & flags);

	rtnl_begin_link(&request, RTM_SETLINK, 0, port, NULL)->ifi_family = AF_BRIDGE;
	nest = mnl_attr_nest_start(&request.header, IFLA_PROTINFO);
	for (uint16_t flag = 0; flag < PORT_FLAG_BITS; flag++)
		if (flags & PORT_FLAG_BIT(flag))
			mnl_attr_put_u8(&request.header, flag, !!(values & PORT_FLAG_BIT(flag)));
	mnl_attr_nest_end(&request.header, nest);
	return rtnl_send(&request, NULL, NULL);
}

int link_set_isolated(int port, bool isolated)
{
	return link_set_port_flags(port, PORT_ISOLATED, isolated ? PORT_ISOLATED : 0);
}

int link_set_flooding(int port, bool isolated)
{
	const uint64_t on = PORT_FLAG_BIT(IFLA_BRPORT_UNICAST_FLOOD) |
			    PORT_FLAG_BIT(IFLA_BRPORT_MCAST_FLOOD) |
			    PORT_FLAG_BIT(IFLA_BRPORT_BCAST_FLOOD);
	const uint64_t off = PORT_FLAG_BIT(IFLA_BRPORT_LEARNING) | PORT_FLAG_BIT(IFLA_BRPORT_MODE);

	return link_set_port_flags(port, on | off | PORT_ISOLATED,
				   isolated ? on | PORT_ISOLATED : on);
}
