// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/frrstr.h"

#include "zebra-etree/kernel/holds.h"
#include "zebra-etree/kernel/link.h"
#include "zebra-etree/kernel/link_repair.h"

/* It would get every flooded frame of the service, a leaf's too. */
static bool is_foreign_port(const struct link_intent *intent, const struct link_facts *facts)
{
	return link_is_ours(facts->master) && intent->master != facts->master && !intent->deleting;
}

static bool wrong_master(const struct link_intent *intent, const struct link_facts *facts)
{
	return (intent->master || intent->name[0]) && facts->master != intent->master;
}

static bool wrong_identity(const struct link_intent *intent, const struct link_facts *facts)
{
	return intent->name[0] &&
	       (facts->group != LINK_GROUP_LIVE || !strmatch(facts->name, intent->name));
}

static bool wrong_state(const struct link_intent *intent, const struct link_facts *facts)
{
	return intent->name[0] && intent->up != !!(facts->flags & IFF_UP);
}

static bool wrong_mtu(const struct link_intent *intent, const struct link_facts *facts)
{
	return intent->mtu && intent->mtu != facts->mtu;
}

static uint64_t wrong_port_flags(const struct link_intent *intent, const struct link_facts *facts)
{
	return (intent->port_flags ^ facts->port_flags) & intent->port_flags_set;
}

/* CFM's membership is lost when the link leaves the namespace, however soon it returns. */
static bool lacks_promiscuity(const struct port *port, enum port_user user,
			      const struct link_facts *facts)
{
	return port->uses[user].promiscuous_holds &&
	       !(user == PORT_USER_VPLS ? facts->flags & IFF_PROMISC : facts->promiscuity);
}

bool link_deviates(const struct link_facts *facts)
{
	static const struct port unknown;
	const struct port *port = registry_find(facts->ifindex) ?: &unknown;
	const struct link_intent *intent = &port->intent;

	return is_foreign_port(intent, facts) || wrong_master(intent, facts) ||
	       wrong_identity(intent, facts) || wrong_state(intent, facts) ||
	       wrong_mtu(intent, facts) || wrong_port_flags(intent, facts) ||
	       lacks_promiscuity(port, PORT_USER_VPLS, facts) ||
	       lacks_promiscuity(port, PORT_USER_CFM, facts);
}

bool link_port_deviates(const struct link_facts *facts)
{
	const struct port *port = registry_find(facts->ifindex);

	return port && wrong_port_flags(&port->intent, facts);
}

static void repair_identity(struct link_intent *intent, const struct link_facts *facts)
{
	/* Another link has taken the name. */
	if (link_index(intent->name) > 0)
		strlcpy(intent->name, facts->name, sizeof(intent->name));
	link_set_identity(facts->ifindex, intent->name);
}

static void repair_settings(struct port *port, const struct link_facts *facts)
{
	struct link_intent *intent = &port->intent;
	uint64_t wrong = wrong_port_flags(intent, facts);

	if (wrong)
		link_set_port_flags(port->ifindex, wrong, intent->port_flags);
	if (wrong_identity(intent, facts))
		repair_identity(intent, facts);
	if (wrong_mtu(intent, facts))
		link_set_mtu(port->ifindex, intent->mtu);
	for (enum port_user user = 0; user < PORT_USERS; user++)
		if (lacks_promiscuity(port, user, facts))
			port_renew_promiscuous(port, user);
	if (wrong_state(intent, facts))
		(intent->up ? link_set_up : link_set_down)(port->ifindex);
}

bool link_repair(struct port *port, const struct link_facts *facts)
{
	if (!link_deviates(facts))
		return true;

	if (is_foreign_port(&port->intent, facts)) {
		if (!registry_find(facts->master)->intent.deleting)
			zlog_warn("VPLS: %s does not belong in a service's bridge; taking it out",
				  facts->name);
		link_leave(port->ifindex, facts->master);
		return false;
	}
	if (wrong_master(&port->intent, facts) && port->intent.master)
		return false;

	zlog_warn("VPLS: repairing an external change to link %s", facts->name);
	if (wrong_master(&port->intent, facts))
		link_set_master(port->ifindex, 0);
	repair_settings(port, facts);
	return true;
}
