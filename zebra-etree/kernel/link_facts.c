// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/darr.h"
#include "lib/frrstr.h"

#include "zebra-etree/kernel/link_facts.h"

static bool is_on(const struct nlattr *nest, uint16_t type)
{
	const struct nlattr *flag = rtnl_nested(nest, type);

	return flag && mnl_attr_get_u8(flag);
}

static void parse_port_flags(const struct nlattr *nest, struct link_facts *facts)
{
	facts->isolated = is_on(nest, IFLA_BRPORT_ISOLATED);
	for (size_t i = 0; i < array_size(port_forwarding_flags); i++)
		facts->forwards |= is_on(nest, port_forwarding_flags[i]);
}

static void parse_kind(const struct nlattr *info, struct link_facts *facts)
{
	const struct nlattr *kind = rtnl_nested(info, IFLA_INFO_KIND);

	facts->is_bridge = kind && strmatch(mnl_attr_get_str(kind), "bridge");
	parse_port_flags(rtnl_nested(info, IFLA_INFO_SLAVE_DATA), facts);
}

struct link_facts link_facts_parse(const struct nlmsghdr *message)
{
	const struct ifinfomsg *link = mnl_nlmsg_get_payload(message);
	struct link_facts facts = { .ifindex = link->ifi_index, .flags = link->ifi_flags };
	const struct nlattr *attribute;

	mnl_attr_for_each (attribute, message, sizeof(*link)) {
		switch (mnl_attr_get_type(attribute)) {
		case IFLA_IFNAME:
			strlcpy(facts.name, mnl_attr_get_str(attribute), sizeof(facts.name));
			break;
		case IFLA_GROUP:
			facts.group = mnl_attr_get_u32(attribute);
			break;
		case IFLA_MTU:
			facts.mtu = mnl_attr_get_u32(attribute);
			break;
		case IFLA_MASTER:
			facts.master = (int)mnl_attr_get_u32(attribute);
			break;
		case IFLA_LINK:
			facts.peer = (int)mnl_attr_get_u32(attribute);
			break;
		case IFLA_PROMISCUITY:
			facts.promiscuity = mnl_attr_get_u32(attribute);
			break;
		case IFLA_LINKINFO:
			parse_kind(attribute, &facts);
			break;
		case IFLA_PROTINFO:
			parse_port_flags(attribute, &facts);
			break;
		default:
			break;
		}
	}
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

static int note_another(const struct nlmsghdr *message, void *arg)
{
	struct link_facts **all = arg;

	darr_push(*all, link_facts_parse(message));
	return MNL_CB_OK;
}

struct link_facts *link_facts_dump(uint8_t family)
{
	struct link_facts *all = NULL;
	struct rtnl_request request;

	/* A link that comes or goes meanwhile interrupts it. */
	do {
		darr_reset(all);
		rtnl_begin_link(&request, RTM_GETLINK, NLM_F_DUMP, 0, NULL)->ifi_family = family;
		mnl_attr_put_u32(&request.header, IFLA_EXT_MASK, RTEXT_FILTER_SKIP_STATS);
		/* What is left of the last dump would keep the socket from starting another. */
		rtnl_close();
	} while (rtnl_send(&request, note_another, &all) == -EINTR);
	return all;
}
