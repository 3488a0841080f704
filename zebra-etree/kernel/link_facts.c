// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "zebra-etree/kernel/link_facts.h"

static const struct nlattr *attribute_of(const struct nlmsghdr *message, uint16_t type)
{
	return rtnl_attribute(message, sizeof(struct ifinfomsg), type);
}

static bool is_on(const struct nlattr *nest, uint16_t type)
{
	const struct nlattr *flag = rtnl_nested(nest, type);

	return flag && mnl_attr_get_u8(flag);
}

struct link_facts link_facts_parse(const struct nlmsghdr *message)
{
	const struct ifinfomsg *link = mnl_nlmsg_get_payload(message);
	const struct nlattr *kind = attribute_of(message, IFLA_LINKINFO);
	const struct nlattr *port = rtnl_nested(kind, IFLA_INFO_SLAVE_DATA);
	struct link_facts facts = {
		.ifindex = link->ifi_index,
		.flags = link->ifi_flags,
		.group = rtnl_u32(attribute_of(message, IFLA_GROUP)),
		.mtu = rtnl_u32(attribute_of(message, IFLA_MTU)),
		.master = (int)rtnl_u32(attribute_of(message, IFLA_MASTER)),
		.promiscuity = rtnl_u32(attribute_of(message, IFLA_PROMISCUITY)),
		.isolated = is_on(port, IFLA_BRPORT_ISOLATED),
	};

	strlcpy(facts.name, rtnl_text(attribute_of(message, IFLA_IFNAME)), sizeof(facts.name));
	for (size_t i = 0; i < array_size(port_forwarding_flags); i++)
		facts.forwards |= is_on(port, port_forwarding_flags[i]);
	return facts;
}

static int note_one(const struct nlmsghdr *message, void *arg)
{
	*(struct link_facts *)arg = link_facts_parse(message);
	return MNL_CB_OK;
}

static int ask(int ifindex, const char *name, struct link_facts *facts)
{
	struct rtnl_request request;

	*facts = (struct link_facts){};
	rtnl_begin_link(&request, RTM_GETLINK, 0, ifindex, name);
	mnl_attr_put_u32(&request.header, IFLA_EXT_MASK, RTEXT_FILTER_SKIP_STATS);
	return rtnl_send(&request, note_one, facts);
}

int link_facts_get(int ifindex, struct link_facts *facts)
{
	return ask(ifindex, NULL, facts);
}

int link_index(const char *name)
{
	struct link_facts facts;

	return ask(0, name, &facts) ?: facts.ifindex;
}

static int visit_one(const struct nlmsghdr *message, void *arg)
{
	void (**visit)(struct link_facts facts) = arg;

	(*visit)(link_facts_parse(message));
	return MNL_CB_OK;
}

void link_facts_walk(uint8_t family, void (*visit)(struct link_facts facts))
{
	struct rtnl_request request;

	/* A link that comes or goes meanwhile interrupts it. */
	do {
		rtnl_begin_link(&request, RTM_GETLINK, NLM_F_DUMP, 0, NULL)->ifi_family = family;
		mnl_attr_put_u32(&request.header, IFLA_EXT_MASK, RTEXT_FILTER_SKIP_STATS);
		/* What is left of the last dump would keep the socket from starting another. */
		rtnl_close();
	} while (rtnl_send(&request, visit_one, &visit) == -EINTR);
}
