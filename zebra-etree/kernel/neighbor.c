// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include <linux/filter.h>

#include "lib/vpls_negotiate.h"
#include "zebra-etree/frr/zebra.h"
#include "zebra-etree/kernel/link.h"
#include "zebra-etree/kernel/monitor.h"
#include "zebra-etree/kernel/neighbor.h"
#include "zebra-etree/kernel/netlink.h"

DEFINE_MTYPE_STATIC(ZEBRA, VPLS_NEIGHBOR, "VPLS gateway");

PREDECL_RBTREE_UNIQ(gateway_tree);

struct gateway {
	struct gateway_tree_item item;
	int ifindex;
	struct ipaddr address;
	bool asked;
	struct neighbor facts;
	uint16_t kernel_state;
};

static int gateway_cmp(const struct gateway *a, const struct gateway *b)
{
	return numcmp(a->ifindex, b->ifindex) ?: vpls_address_cmp(&a->address, &b->address);
}

DECLARE_RBTREE_UNIQ(gateway_tree, struct gateway, item, gateway_cmp);

static struct gateway_tree_head gateways = INIT_RBTREE_UNIQ(gateways);
static struct netlink_listener listener;
static void (*notify)(void);

static struct ndmsg *begin_entry(struct rtnl_request *request, uint16_t type, uint16_t flags,
				 const struct gateway *gateway)
{
	struct ndmsg *entry = rtnl_begin(request, type, flags, sizeof(*entry));

	entry->ndm_family = ipaddr_family(&gateway->address);
	entry->ndm_ifindex = gateway->ifindex;
	mnl_attr_put(&request->header, NDA_DST, IPADDRSZ(&gateway->address), &gateway->address.ip);
	return entry;
}

/* The last address stays in use while the entry is missing or being resolved, until that fails. */
static int note_entry(const struct nlmsghdr *message, void *arg)
{
	const struct ndmsg *entry = mnl_nlmsg_get_payload(message);
	const struct nlattr *mac = rtnl_attribute(message, sizeof(*entry), NDA_LLADDR);
	struct gateway *gateway = arg;

	gateway->kernel_state = entry->ndm_state;
	if (mac && mnl_attr_get_payload_len(mac) == sizeof(gateway->facts.mac)) {
		memcpy(&gateway->facts.mac, mnl_attr_get_payload(mac), sizeof(gateway->facts.mac));
		gateway->facts.known = true;
	} else if (entry->ndm_state == NUD_FAILED) {
		gateway->facts.known = false;
	}
	return MNL_CB_OK;
}

static void ask_kernel(struct gateway *gateway)
{
	struct rtnl_request request;

	gateway->asked = true;
	gateway->facts.lacks_offloads = link_lacks_offloads(gateway->ifindex);
	gateway->kernel_state = NUD_NONE;
	begin_entry(&request, RTM_GETNEIGH, 0, gateway);
	rtnl_send(&request, note_entry, gateway);
	if (gateway->kernel_state & ~(NUD_STALE | NUD_FAILED))
		return;

	/* As if a packet had been sent to it. */
	begin_entry(&request, RTM_NEWNEIGH, NLM_F_CREATE, gateway)->ndm_flags = NTF_USE;
	rtnl_send(&request, NULL, NULL);
}

const struct neighbor *neighbor_resolve(int ifindex, const struct ipaddr *address)
{
	struct gateway key = { .ifindex = ifindex, .address = *address };
	struct gateway *gateway = gateway_tree_find(&gateways, &key);

	if (!gateway) {
		gateway = XCALLOC(MTYPE_VPLS_NEIGHBOR, sizeof(*gateway));
		*gateway = key;
		gateway_tree_add(&gateways, gateway);
	}
	if (!gateway->asked)
		ask_kernel(gateway);
	return &gateway->facts;
}

bool neighbors_used_on(int ifindex)
{
	const struct gateway key = { .ifindex = ifindex, .address.ipa_type = IPADDR_NONE };
	const struct gateway *first = gateway_tree_find_gteq(&gateways, &key);

	return first && first->ifindex == ifindex;
}

void neighbors_begin_pass(void)
{
	struct gateway *gateway;

	frr_each (gateway_tree, &gateways, gateway)
		gateway->asked = false;
}

void neighbors_end_pass(void)
{
	struct gateway *gateway;

	frr_each_safe (gateway_tree, &gateways, gateway) {
		if (gateway->asked)
			continue;
		gateway_tree_del(&gateways, gateway);
		XFREE(MTYPE_VPLS_NEIGHBOR, gateway);
	}
}

static int entry_changed(const struct nlmsghdr *message, void *arg)
{
	const struct ndmsg *entry = mnl_nlmsg_get_payload(message);
	const struct nlattr *address = rtnl_attribute(message, sizeof(*entry), NDA_DST);
	struct gateway key = { .ifindex = entry->ndm_ifindex,
			       .address.ipa_type = entry->ndm_family };

	if (!address || mnl_attr_get_payload_len(address) != IPADDRSZ(&key.address))
		return MNL_CB_OK;
	memcpy(&key.address.ip, mnl_attr_get_payload(address), IPADDRSZ(&key.address));

	if (gateway_tree_find(&gateways, &key))
		notify();
	return MNL_CB_OK;
}

static void overrun(void)
{
	monitor_raise_overrun();
	notify();
}

/* The same group tells of every address that a bridge learns. */
static void ignore_bridge_entries(int fd)
{
	struct sock_filter code[] = {
		BPF_STMT(BPF_LD | BPF_B | BPF_ABS,
			 NLMSG_HDRLEN + offsetof(struct ndmsg, ndm_family)),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, AF_BRIDGE, 0, 1),
		BPF_STMT(BPF_RET | BPF_K, 0),
		BPF_STMT(BPF_RET | BPF_K, UINT32_MAX),
	};
	struct sock_fprog filter = { .len = array_size(code), .filter = code };

	setsockopt(fd, SOL_SOCKET, SO_ATTACH_FILTER, &filter, sizeof(filter));
}

void neighbors_init(void (*changed)(void))
{
	int fd;

	notify = changed;
	listener = (struct netlink_listener){ entry_changed, overrun };
	fd = netlink_listen(&listener, NETLINK_ROUTE, RTMGRP_NEIGH);
	if (fd < 0)
		zlog_err("VPLS cannot watch the neighbour table, and will poll it: %s",
			 safe_strerror(-fd));
	else
		ignore_bridge_entries(fd);
}

void neighbors_finish(void)
{
	neighbors_begin_pass();
	neighbors_end_pass();
	netlink_stop_listening(&listener);
}
