// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include <netpacket/packet.h>

#include "zebra-etree/frr/zebra.h"
#include "zebra-etree/kernel/holds.h"
#include "zebra-etree/kernel/link.h"
#include "zebra-etree/kernel/link_facts.h"

static const unsigned int user_slots[PORT_USERS] = {
	[PORT_USER_VPLS] = TC_SLOT_BIT(TC_SLOT_VPLS_PORT),
	[PORT_USER_CFM] = TC_SLOTS_OF_CFM,
};

/* Receives nothing; its memberships hold ports in promiscuous mode. */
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

static void clear_flag(struct port *port)
{
	if (port->made_promiscuous)
		link_set_flag(port->ifindex, IFF_PROMISC, false);
	port->made_promiscuous = false;
}

struct port_use *port_use_of(int ifindex, enum port_user user)
{
	struct port *port = registry_find(ifindex);

	return port && port->uses[user].holds ? &port->uses[user] : NULL;
}

struct port_use *port_hold(int ifindex, enum port_user user)
{
	struct port_use *use = &registry_get(ifindex)->uses[user];

	use->holds++;
	return use;
}

void port_release(int ifindex, enum port_user user)
{
	struct port *port = registry_find(ifindex);
	struct port_use *use = &port->uses[user];

	if (use->holds > 1) {
		use->holds--;
		return;
	}
	/* An earlier zebra may have set it. */
	if (user == PORT_USER_VPLS && !use->promiscuous_holds)
		clear_flag(port);
	for (enum tc_slot slot = 0; slot < TC_SLOTS; slot++) {
		if (user_slots[user] & TC_SLOT_BIT(slot)) {
			tc_detach(ifindex, BPF_TC_INGRESS, slot);
			tc_detach(ifindex, BPF_TC_EGRESS, slot);
		}
	}
	*use = (struct port_use){ .promiscuous_holds = use->promiscuous_holds };
	registry_put(port);
}

int port_renew_promiscuous(struct port *port, enum port_user user)
{
	struct link_facts facts;
	int error;

	if (user != PORT_USER_VPLS)
		return change_membership(port->ifindex, PACKET_ADD_MEMBERSHIP);
	error = link_facts_get(port->ifindex, &facts);
	if (error || facts.flags & IFF_PROMISC)
		return error;
	error = link_set_flag(port->ifindex, IFF_PROMISC, true);
	port->made_promiscuous |= !error;
	return error;
}

int port_hold_promiscuous(int ifindex, enum port_user user)
{
	struct port *port = registry_get(ifindex);

	return port->uses[user].promiscuous_holds++ ? 0 : port_renew_promiscuous(port, user);
}

void port_release_promiscuous(int ifindex, enum port_user user)
{
	struct port *port = registry_find(ifindex);

	if (--port->uses[user].promiscuous_holds)
		return;
	if (user == PORT_USER_VPLS)
		clear_flag(port);
	else
		change_membership(ifindex, PACKET_DROP_MEMBERSHIP);
	registry_put(port);
}

void port_holds_finish(void)
{
	if (packet_socket >= 0)
		close(packet_socket);
	packet_socket = -1;
}
