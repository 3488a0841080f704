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

	frr_each (ldp_pws_const, &l2vpn->pseudowires, pw) {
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

void ldp_macs_withdraw(struct vpls_service *service, const struct ethaddr *macs)
{
	const struct ldp_l2vpn *l2vpn = ldp_l2vpn_find(service->name);
	struct mac_withdrawal withdrawal = {};

	for (size_t i = 0; l2vpn && i < darr_len(macs); i++) {
		memcpy(withdrawal.macs[withdrawal.count++], &macs[i], ETH_ALEN);
		if (withdrawal.count == array_size(withdrawal.macs) || i + 1 == darr_len(macs))
			send_to_peers(service, l2vpn, &withdrawal);
	}
}

static int port_cmp(const void *a, const void *b)
{
	return numcmp(*(const int *)a, *(const int *)b);
}

static bool any_missing_from(const int *ports, const int *sorted)
{
	const int *port;

	darr_foreach_p (ports, port)
		if (!sorted || !bsearch(port, sorted, darr_len(sorted), sizeof(*port), port_cmp))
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
	if (ports)
		qsort(ports, darr_len(ports), sizeof(*ports), port_cmp);
	return ports;
}

static void flush_as_asked(struct vpls_service *service, struct ldp_l2vpn *l2vpn)
{
	const struct vpls_pseudowire *spared = NULL;
	struct ldp_pseudowire *pw;
	uint32_t senders = 0;

	frr_each (ldp_pws, &l2vpn->pseudowires, pw) {
		const struct vpls_pseudowire *sender = ldp_service_pseudowire(service, pw);

		if (sender && pw->flush_own)
			mac_table_flush(service, sender->id);
		if (sender && pw->flush_others)
			spared = senders++ ? NULL : sender;
		pw->flush_own = pw->flush_others = false;
	}
	if (senders)
		mac_table_flush_others(service, spared ? spared->id : DP_NO_ENDPOINT);
}

void ldp_macs_sync(struct vpls_service *service, struct ldp_l2vpn *l2vpn)
{
	int *ports = find_open_ports(service, &l2vpn->bridge);

	/* We do not know behind which port of the user's bridge an address is. */
	if (l2vpn->bridge.circuit && any_missing_from(l2vpn->open_ports, ports))
		mac_table_flush(service, fib_endpoint_of_link(l2vpn->bridge.circuit));
	flush_as_asked(service, l2vpn);

	/* A site that was reached through another PE may be behind the new circuit. */
	if (any_missing_from(ports, l2vpn->open_ports))
		send_to_peers(service, l2vpn, &(struct mac_withdrawal){});

	darr_free(l2vpn->open_ports);
	l2vpn->open_ports = ports;
}

static void obey(struct ldp_pseudowire *pw, const struct mac_withdrawal *withdrawal)
{
	struct vpls_service *service = service_find(pw->report.member.l2vpn);
	const struct vpls_pseudowire *sender = service ? ldp_service_pseudowire(service, pw) : NULL;

	if (!sender)
		return;
	for (size_t i = 0; i < withdrawal->count; i++) {
		const struct ethaddr *mac = (const struct ethaddr *)withdrawal->macs[i];

		if (mac_table_endpoint(service, mac) == sender->id)
			mac_table_clear(service, mac);
	}
	if (withdrawal->count)
		return;
	pw->flush_own |= withdrawal->negative;
	pw->flush_others |= !withdrawal->negative;
	service_schedule(service);
}

void ldp_macs_obey(const struct mac_withdrawal *withdrawal)
{
	const struct ldp_pseudowire key = {
		.report = { .lsr_id = withdrawal->lsr_id, .pwid = withdrawal->pwid },
	};

	for (struct ldp_pseudowire *pw = ldp_fecs_find_gteq(&ldp_fecs, &key);
	     pw && pw->report.pwid == key.report.pwid &&
	     IPV4_ADDR_SAME(&pw->report.lsr_id, &key.report.lsr_id);
	     pw = ldp_fecs_next(&ldp_fecs, pw))
		if (!pw->report.duplicate)
			obey(pw, withdrawal);
}
