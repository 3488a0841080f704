// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include <linux/ethtool.h>
#include <linux/sockios.h>
#include <linux/veth.h>
#include <sys/ioctl.h>

#include "lib/network.h"

#include "zebra-etree/base/debug.h"
#include "zebra-etree/frr/zebra.h"
#include "zebra-etree/kernel/link.h"
#include "zebra-etree/kernel/link_facts.h"
#include "zebra-etree/kernel/registry.h"

static struct link_intent *intent_of(int ifindex)
{
	return &registry_get(ifindex)->intent;
}

bool link_is_ours(int ifindex)
{
	const struct port *port = registry_find(ifindex);

	return port && (port->intent.name[0] || port->intent.deleting);
}

static int set_attribute(int ifindex, uint16_t type, const void *value, size_t size)
{
	struct rtnl_request request;

	rtnl_begin_link(&request, RTM_SETLINK, 0, ifindex, NULL);
	mnl_attr_put(&request.header, type, size, value);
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

int link_set_up(int ifindex, bool up)
{
	intent_of(ifindex)->up = up;
	return link_set_flag(ifindex, IFF_UP, up);
}

int link_set_mtu(int ifindex, uint32_t mtu)
{
	intent_of(ifindex)->mtu = mtu;
	return set_attribute(ifindex, IFLA_MTU, &mtu, sizeof(mtu));
}

int link_set_address(int ifindex, const struct ethaddr *mac)
{
	return set_attribute(ifindex, IFLA_ADDRESS, mac, sizeof(*mac));
}

int link_set_group(int ifindex, uint32_t group)
{
	return set_attribute(ifindex, IFLA_GROUP, &group, sizeof(group));
}

/* It is left down: before Linux 6.2 only such a link takes a new name. */
static int set_name(int ifindex, const char *name)
{
	return link_set_flag(ifindex, IFF_UP, false)
		       ?: set_attribute(ifindex, IFLA_IFNAME, name, strlen(name) + 1);
}

/* Returns the feature's state, for a command that gets it. */
static int ethtool(int ifindex, uint32_t command, bool on)
{
	struct ethtool_value value = { .cmd = command, .data = on };
	struct ifreq request = { .ifr_data = (void *)&value };
	int fd, result = 0;

	if (!if_indextoname(ifindex, request.ifr_name))
		return -errno;
	fd = socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0);
	if (fd < 0)
		return -errno;
	frr_with_privs (&zserv_privs)
		result = ioctl(fd, SIOCETHTOOL, &request) ? -errno : !!value.data;
	close(fd);
	return result;
}

/* Segmentation offloads depend on checksum offload, and go with it. */
int link_set_offloads(int ifindex, bool gro)
{
	int result = ethtool(ifindex, ETHTOOL_STXCSUM, false)
			     ?: ethtool(ifindex, ETHTOOL_SGRO, gro);

	intent_of(ifindex)->sets_offloads = true;
	intent_of(ifindex)->gro = gro;
	return MIN(result, 0);
}

bool link_lacks_offloads(int ifindex)
{
	return !ethtool(ifindex, ETHTOOL_GTXCSUM, false);
}

int link_get_master(int ifindex)
{
	struct link_facts facts;

	return link_facts_get(ifindex, &facts) ?: facts.master;
}

static void intend_master(int ifindex, int master)
{
	struct link_intent *intent = intent_of(ifindex);

	intent->inert &= intent->master == master;
	intent->master = master;
	registry_put(ifindex);
}

int link_set_master(int ifindex, int master)
{
	intend_master(ifindex, master);
	return set_attribute(ifindex, IFLA_MASTER, &master, sizeof(master));
}

void link_leave(int ifindex, int master)
{
	intend_master(ifindex, 0);
	if (link_get_master(ifindex) == master)
		link_set_master(ifindex, 0);
}

int link_set_inert(int port, bool isolated)
{
	struct rtnl_request request;

	intent_of(port)->inert = true;
	intent_of(port)->isolated = isolated;
	rtnl_begin_link(&request, RTM_SETLINK, 0, port, NULL)->ifi_family = AF_BRIDGE;
	rtnl_nest(&request, IFLA_PROTINFO);
	for (size_t i = 0; i < array_size(port_forwarding_flags); i++)
		mnl_attr_put_u8(&request.header, port_forwarding_flags[i], 0);
	mnl_attr_put_u8(&request.header, IFLA_BRPORT_ISOLATED, isolated);
	return rtnl_send(&request, NULL, NULL);
}

/* One of ours that waits to be deleted gives up the name. */
static bool is_taken(const char *name)
{
	int ifindex = link_index(name);
	char other[IFNAMSIZ];

	if (!link_is_ours(ifindex) || !intent_of(ifindex)->deleting)
		return ifindex > 0;
	snprintf(other, sizeof(other), "vpls-x%x", ifindex);
	return set_name(ifindex, other);
}

/* Somebody else's link may have the name, and is left alone. */
static void put_identity(struct rtnl_request *request, char name[IFNAMSIZ])
{
	size_t length = strnlen(name, IFNAMSIZ - 2);

	for (char letter = 'a'; letter <= 'z' && is_taken(name); letter++)
		snprintf(name + length, IFNAMSIZ - length, "%c", letter);
	mnl_attr_put_strz(&request->header, IFLA_IFNAME, name);
	mnl_attr_put_u32(&request->header, IFLA_GROUP, LINK_GROUP_LIVE);
}

/* Returns the new link's ifindex. */
static int finish_new_link(const char *name, uint32_t mtu)
{
	int ifindex = link_index(name);
	struct rtnl_request request;

	if (ifindex < 0)
		return ifindex;
	DEBUGD(&debug_dataplane, "Made link %s, ifindex %d", name, ifindex);
	strlcpy(intent_of(ifindex)->name, name, IFNAMSIZ);
	intent_of(ifindex)->mtu = mtu;

	rtnl_begin_link(&request, RTM_SETLINK, 0, ifindex, NULL);
	rtnl_nest(&request, IFLA_AF_SPEC);
	rtnl_nest(&request, AF_INET6);
	mnl_attr_put_u8(&request.header, IFLA_INET6_ADDR_GEN_MODE, IN6_ADDR_GEN_MODE_NONE);
	/* This fails on a host without IPv6, where it is not needed. */
	rtnl_send(&request, NULL, NULL);
	return ifindex;
}

int link_add_bridge(char name[IFNAMSIZ])
{
	uint32_t bits = frr_weak_random();
	uint8_t address[ETH_ALEN] = { 0x02, 0x76, bits >> 24, bits >> 16, bits >> 8, bits };
	struct rtnl_request request;

	rtnl_begin_link(&request, RTM_NEWLINK, NLM_F_CREATE | NLM_F_EXCL, 0, NULL);
	put_identity(&request, name);
	/* Otherwise it would take a port's, and keep frames from a maintenance point there. */
	mnl_attr_put(&request.header, IFLA_ADDRESS, sizeof(address), address);
	rtnl_nest_kind(&request, "bridge");
	/* It forwards nothing, so it need not join any group either. */
	mnl_attr_put_u8(&request.header, IFLA_BR_MCAST_SNOOPING, 0);
	return rtnl_send(&request, NULL, NULL) ?: finish_new_link(name, 0);
}

int link_add_veth(char name[IFNAMSIZ], char peer_name[IFNAMSIZ], int *peer_ifindex)
{
	struct rtnl_request request;

	rtnl_begin_link(&request, RTM_NEWLINK, NLM_F_CREATE | NLM_F_EXCL, 0, NULL);
	put_identity(&request, name);
	mnl_attr_put_u32(&request.header, IFLA_MTU, VETH_MTU);
	rtnl_nest_kind(&request, "veth");
	rtnl_nest(&request, VETH_INFO_PEER);
	mnl_nlmsg_put_extra_header(&request.header, sizeof(struct ifinfomsg));
	put_identity(&request, peer_name);
	mnl_attr_put_u32(&request.header, IFLA_MTU, VETH_MTU);

	*peer_ifindex = rtnl_send(&request, NULL, NULL) ?: finish_new_link(peer_name, VETH_MTU);
	return *peer_ifindex < 0 ? *peer_ifindex : finish_new_link(name, VETH_MTU);
}

bool link_adopt(int ifindex, const char *name)
{
	struct link_intent *intent;
	struct link_facts facts;

	if (!ifindex || link_facts_get(ifindex, &facts) || facts.group != LINK_GROUP_LIVE)
		return false;
	intent = intent_of(ifindex);
	strlcpy(intent->name, name ?: facts.name, sizeof(intent->name));
	intent->mtu = name ? 0 : facts.mtu;
	intent->master = facts.master;
	intent->up = facts.flags & IFF_UP;
	return true;
}

static bool repair_own_link(struct link_intent *intent, const struct link_facts *facts)
{
	if (strmatch(facts->name, intent->name) && facts->group == LINK_GROUP_LIVE &&
	    facts->master == intent->master && intent->up == !!(facts->flags & IFF_UP) &&
	    (!intent->mtu || intent->mtu == facts->mtu))
		return false;

	if (facts->master != intent->master)
		link_set_master(facts->ifindex, 0);
	/* Another link may have taken the name. */
	if (link_index(intent->name) > 0)
		strlcpy(intent->name, facts->name, sizeof(intent->name));
	else
		set_name(facts->ifindex, intent->name);
	link_set_group(facts->ifindex, LINK_GROUP_LIVE);
	if (intent->mtu)
		link_set_mtu(facts->ifindex, intent->mtu);
	link_set_up(facts->ifindex, intent->up);
	return true;
}

bool link_repair(const struct link_facts *facts)
{
	struct link_intent *intent = intent_of(facts->ifindex);
	bool bad_flags = intent->inert && (facts->forwards || facts->isolated != intent->isolated);
	bool bad_offloads = intent->sets_offloads &&
			    (!link_lacks_offloads(facts->ifindex) ||
			     ethtool(facts->ifindex, ETHTOOL_GGRO, false) != intent->gro);

	if (bad_flags)
		link_set_inert(facts->ifindex, intent->isolated);
	if (bad_offloads)
		link_set_offloads(facts->ifindex, intent->gro);
	return (intent->name[0] && repair_own_link(intent, facts)) || bad_flags || bad_offloads;
}
