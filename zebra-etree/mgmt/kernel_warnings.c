// SPDX-License-Identifier: GPL-2.0-or-later
/* Warnings of kernel settings that do not fit a service: a port's MTU, and firewall rules. */
#include <zebra.h>

#include "zebra-etree/frr/interface.h"
#include "zebra-etree/service/circuit.h"
#include "zebra-etree/signalling/ldp/protocol.h"
#include "zebra-etree/kernel/netfilter.h"
#include "zebra-etree/mgmt/warnings.h"

#define TAG_SIZE 4

/* RFC 4448 §4.4.2. Linux allows for one tag beyond a port's MTU, but not for a second. */
static uint32_t mtu_needed(const struct vpls_service *service, const struct circuit_id *id)
{
	return service->local.mtu + (id->inner_vlan ? TAG_SIZE : 0);
}

static void check_mtu(const struct vpls_service *service, const struct circuit_id *id,
		      char ***warnings)
{
	const struct interface *ifp = interface_find(id->ifname);
	uint32_t needed = mtu_needed(service, id);
	char name[CIRCUIT_NAME_SIZE];

	if (!ifp || ifp->mtu >= needed)
		return;
	add_warning(
		warnings,
		"Circuit %s drops long frames: its port has an MTU of %u, too small for the service MTU of %u. Run ip link set dev %s mtu %u, or lower the mtu of the %s on every PE.",
		circuit_id_format(id, name), ifp->mtu, service->local.mtu, ifp->name, needed,
		service_protocol(service) == &ldp_protocol ? "l2vpn" : "vpls");
}

static void check_circuits(const struct vpls_service *service, char ***warnings)
{
	const struct circuit_id *last = NULL;
	const struct vpls_circuit *circuit;

	frr_each (circuit_tree_const, &service->circuits, circuit) {
		const struct circuit_id *id = &circuit->settings.id;

		/* A port's circuits follow each other, and one command corrects them all. */
		if (last && strmatch(last->ifname, id->ifname) &&
		    mtu_needed(service, id) <= mtu_needed(service, last))
			continue;
		check_mtu(service, id, warnings);
		last = id;
	}
}

/* Members in the l2vpn's own bridge are not circuits themselves. */
static void check_bridged_members(const struct vpls_service *service, char ***warnings)
{
	const struct ldp_l2vpn *l2vpn = ldp_l2vpn_find(service->name);
	const struct ldp_name *member;
	struct circuit_id id = {};

	if (!l2vpn || !l2vpn->bridge.port)
		return;
	darr_foreach_p (l2vpn->members, member) {
		strlcpy(id.ifname, member->ifname, sizeof(id.ifname));
		if (ldp_bridge_port(&l2vpn->bridge, id.ifname))
			check_mtu(service, &id, warnings);
	}
}

void kernel_warnings(const struct vpls_service *service, char ***warnings)
{
	const char *chain = service->settings.udp ? netfilter_host_chain() : NULL;

	check_circuits(service, warnings);
	check_bridged_members(service, warnings);
	if (chain)
		add_warning(
			warnings,
			"nftables does not filter the datagrams of transport udp, so chain %s has no effect on them. To filter those that arrive, use a tc ingress filter of priority 1.",
			chain);
}
