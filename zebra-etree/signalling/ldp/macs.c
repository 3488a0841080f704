// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/darr.h"

#include "zebra-etree/service/circuit.h"
#include "zebra-etree/service/mac.h"
#include "zebra-etree/signalling/ldp/macs.h"
#include "zebra-etree/signalling/ldp/protocol.h"

static void send_to_peers(struct vpls_service *service, const struct ldp_l2vpn *l2vpn,
			  struct mac_withdrawal *withdrawal)
{
	const struct ldp_pseudowire *pw;

	darr_foreach_p (l2vpn->pseudowires, pw) {
		const struct vpls_pseudowire *used = ldp_service_pseudowire(service, pw);

		if (!used || !used->up)
			continue;
		withdrawal->lsr_id = pw->report.lsr_id;
		withdrawal->pwid = pw->report.pwid;
		withdrawal->pw_type = pw->report.local.pw_type;
		ldp_link_send(L2VPN_ZAPI_MAC_WITHDRAWAL, withdrawal, sizeof(*withdrawal));
	}
	withdrawal->count = 0;
}

static bool has_port(const int *ports, int ifindex)
{
	const int *port;

	darr_foreach_p (ports, port)
		if (*port == ifindex)
			return true;
	return false;
}

struct announcement {
	struct vpls_service *service;
	const struct ldp_l2vpn *l2vpn;
	struct mac_withdrawal withdrawal;
};

static void announce(const struct mac_entry *entry, void *arg)
{
	struct announcement *announcement = arg;
	struct mac_withdrawal *withdrawal = &announcement->withdrawal;

	memcpy(withdrawal->macs[withdrawal->count++], &entry->mac, ETH_ALEN);
	if (withdrawal->count == array_size(withdrawal->macs))
		send_to_peers(announcement->service, announcement->l2vpn, withdrawal);
}

/* Lists the addresses that have been flushed from circuits. */
static void withdraw_flushed(struct vpls_service *service, const struct ldp_l2vpn *l2vpn)
{
	struct announcement announcement = { service, l2vpn };

	mac_table_each_flushed(service, announce, &announcement);
	if (announcement.withdrawal.count)
		send_to_peers(service, l2vpn, &announcement.withdrawal);
}

static bool any_missing_from(const int *ports, const int *others)
{
	const int *port;

	darr_foreach_p (ports, port)
		if (!has_port(others, *port))
			return true;
	return false;
}

/* Circuits count by their negated endpoints, and members of the bridge by their ifindexes. */
static int *find_open_ports(const struct vpls_service *service, const struct ldp_bridge *bridge)
{
	const struct vpls_circuit *circuit;
	const int *member;
	int *ports = NULL;

	frr_each (circuit_tree_const, &service->circuits, circuit)
		if (circuit->state == CIRCUIT_UP)
			darr_push(ports, -(int)circuit->id);
	darr_foreach_p (bridge->live_members, member)
		darr_push(ports, *member);
	return ports;
}

void ldp_macs_announce(struct vpls_service *service, struct ldp_l2vpn *l2vpn)
{
	int *ports = find_open_ports(service, &l2vpn->bridge);

	/* We do not know behind which port of the user's bridge an address is. */
	if (l2vpn->bridge.circuit && any_missing_from(l2vpn->open_ports, ports))
		mac_table_flush(service, fib_endpoint_of_link(l2vpn->bridge.circuit));
	withdraw_flushed(service, l2vpn);

	/* A site that was reached through another PE may be behind the new circuit. */
	if (any_missing_from(ports, l2vpn->open_ports))
		send_to_peers(service, l2vpn, &(struct mac_withdrawal){});

	darr_free(l2vpn->open_ports);
	l2vpn->open_ports = ports;
}

static void obey(const struct ldp_l2vpn *l2vpn, const struct vpls_pseudowire *sender,
		 const struct mac_withdrawal *withdrawal)
{
	struct vpls_service *service = sender->service;

	for (size_t i = 0; i < withdrawal->count; i++) {
		const struct ethaddr *mac = (const struct ethaddr *)withdrawal->macs[i];

		if (mac_table_endpoint(service, mac) == sender->id)
			mac_table_clear(service, mac);
	}
	if (withdrawal->count)
		return;

	/* Our own pending flushes are news for the peers. The ones that follow are not. */
	withdraw_flushed(service, l2vpn);
	if (withdrawal->negative)
		fib_endpoint_flush(sender->id);
	else
		fib_endpoints_flush(service->index, sender->id);
	mac_table_sync(service);
	fib_macs_sweep(service->index);
}

void ldp_macs_obey(const struct mac_withdrawal *withdrawal)
{
	const struct ldp_pseudowire *pw;
	struct ldp_l2vpn *l2vpn;

	frr_each (l2vpn_tree, &ldp_l2vpns, l2vpn) {
		darr_foreach_p (l2vpn->pseudowires, pw) {
			const struct vpls_pseudowire *sender;
			struct vpls_service *service;

			if (pw->report.pwid != withdrawal->pwid || pw->report.duplicate ||
			    !IPV4_ADDR_SAME(&pw->report.lsr_id, &withdrawal->lsr_id))
				continue;
			service = service_find(l2vpn->config.name);
			sender = service ? ldp_service_pseudowire(service, pw) : NULL;
			if (sender)
				obey(l2vpn, sender, withdrawal);
		}
	}
}
