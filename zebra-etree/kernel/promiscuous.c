// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include <netpacket/packet.h>

#include "zebra-etree/frr/zebra.h"
#include "zebra-etree/kernel/link.h"
#include "zebra-etree/kernel/link_facts.h"
#include "zebra-etree/kernel/registry.h"

/* Receives nothing; its memberships are CFM's holds. */
static int packet_socket = -1;

static int change_membership(int ifindex, int change)
{
	struct packet_mreq request = { .mr_ifindex = ifindex, .mr_type = PACKET_MR_PROMISC };

	if (packet_socket < 0)
		frr_with_privs (&zserv_privs)
			packet_socket = socket(AF_PACKET, SOCK_RAW | SOCK_CLOEXEC, 0);
	return setsockopt(packet_socket, SOL_PACKET, change, &request, sizeof(request)) ? -errno
											: 0;
}

static int set_flag(struct port *port)
{
	struct link_facts facts;
	int error = link_facts_get(port->ifindex, &facts);

	if (error || facts.flags & IFF_PROMISC)
		return error;
	error = link_set_flag(port->ifindex, IFF_PROMISC, true);
	port->made_promiscuous |= !error;
	return error;
}

void promiscuous_clear_flag(struct port *port)
{
	if (port->made_promiscuous)
		link_set_flag(port->ifindex, IFF_PROMISC, false);
	port->made_promiscuous = false;
}

int promiscuous_hold(int ifindex, enum port_user user)
{
	struct port *port = registry_get(ifindex);

	if (port->promiscuous_holds[user]++)
		return 0;
	return user == PORT_USER_VPLS ? set_flag(port)
				      : change_membership(ifindex, PACKET_ADD_MEMBERSHIP);
}

void promiscuous_release(int ifindex, enum port_user user)
{
	struct port *port = registry_find(ifindex);

	if (--port->promiscuous_holds[user])
		return;
	if (user == PORT_USER_VPLS)
		promiscuous_clear_flag(port);
	else
		change_membership(ifindex, PACKET_DROP_MEMBERSHIP);
	registry_put(ifindex);
}

bool promiscuous_repair(struct port *port, const struct link_facts *facts)
{
	bool lost_flag = port->promiscuous_holds[PORT_USER_VPLS] && !(facts->flags & IFF_PROMISC);
	/* That happens when the link leaves the namespace, however soon it returns. */
	bool lost_membership = port->promiscuous_holds[PORT_USER_CFM] && !facts->promiscuity;

	if (lost_flag)
		set_flag(port);
	if (lost_membership)
		change_membership(port->ifindex, PACKET_ADD_MEMBERSHIP);
	return lost_flag || lost_membership;
}

void promiscuous_finish(void)
{
	if (packet_socket >= 0)
		close(packet_socket);
	packet_socket = -1;
}
