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

static void port_free(struct port *port)
{
	pacer_cancel(&port->check);
	ports_del(&ports, port);
	XFREE(MTYPE_VPLS_PORT, port);
}

void registry_put(int ifindex)
{
	struct port *port = registry_get(ifindex);
	bool needed = port->intent.name[0] || port->intent.deleting || port->intent.master ||
		      port->filled || pacer_is_queued(&port->check);

	for (size_t user = 0; user < PORT_USERS; user++)
		needed |= port->uses[user].holds || port->promiscuous_holds[user];
	if (!needed)
		port_free(port);
}

void registry_forget(int ifindex)
{
	struct port *port = registry_get(ifindex);

	port->intent = (struct link_intent){};
	port->filled = port->broken = 0;
	registry_put(ifindex);
}

struct port *registry_after(int ifindex)
{
	return ifindex < INT_MAX ? ports_find_gteq(&ports, &(struct port){ .ifindex = ifindex + 1 })
				 : NULL;
}

void registry_finish(void)
{
	while (ports_count(&ports))
		port_free(ports_first(&ports));
}
