// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "zebra-etree/frr/zebra.h"
#include "zebra-etree/kernel/registry.h"

DEFINE_MTYPE_STATIC(ZEBRA, VPLS_PORT, "VPLS port");

static int port_cmp(const struct port *a, const struct port *b)
{
	return numcmp(a->ifindex, b->ifindex);
}

DECLARE_RBTREE_UNIQ(ports, struct port, item, port_cmp);

static struct ports_head ports = INIT_RBTREE_UNIQ(ports);

struct port *registry_find(int ifindex)
{
	return ports_find(&ports, &(struct port){ .ifindex = ifindex });
}

struct port *registry_get(int ifindex)
{
	struct port *port = registry_find(ifindex);

	if (!port) {
		port = XCALLOC(MTYPE_VPLS_PORT, sizeof(*port));
		port->ifindex = ifindex;
		ports_add(&ports, port);
	}
	return port;
}

void registry_put(struct port *port)
{
	bool needed = port->checks_due || port->intent.master || port_is_ours(port);

	for (size_t slot = 0; slot < TC_SLOTS; slot++)
		needed |= port->filters[slot][0].program_id || port->filters[slot][1].program_id;
	for (size_t user = 0; user < PORT_USERS; user++)
		needed |= port->uses[user].holds || port->uses[user].promiscuous_holds;
	if (needed)
		return;
	ports_del(&ports, port);
	XFREE(MTYPE_VPLS_PORT, port);
}

void registry_forget(int ifindex)
{
	struct port *port = registry_get(ifindex);

	port->intent = (struct link_intent){};
	memset(port->filters, 0, sizeof(port->filters));
	registry_put(port);
}

struct port *registry_after(int ifindex)
{
	return ifindex < INT_MAX ? ports_find_gteq(&ports, &(struct port){ .ifindex = ifindex + 1 })
				 : NULL;
}

void registry_finish(void)
{
	struct port *port;

	while ((port = ports_pop(&ports)))
		XFREE(MTYPE_VPLS_PORT, port);
}
