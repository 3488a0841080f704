// SPDX-License-Identifier: GPL-2.0-or-later
/* MAC withdrawal (RFC 4762 §6.2), in both directions. */
#include <zebra.h>

#include "lib/darr.h"

#include "zebra-etree/service/mac.h"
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
		opaque_send_data(ldpd, L2VPN_ZAPI_MAC_WITHDRAWAL, withdrawal, sizeof(*withdrawal));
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

void ldp_macs_sync(struct vpls_service *service, struct ldp_l2vpn *l2vpn)
{
	struct ldp_bridge *bridge = &l2vpn->bridge;

	/* We do not know behind which port of the user's bridge an address is. */
	if (bridge->circuit && bridge->member_closed)
		mac_table_flush(service, fib_endpoint_of_link(bridge->circuit));

	/* A site that was reached through another PE may be behind the new circuit. */
	if (service->census.opened || bridge->member_opened)
		send_to_peers(service, l2vpn, &(struct mac_withdrawal){});
	bridge->member_opened = bridge->member_closed = false;
}

static void obey(const struct ldp_pseudowire *pw, const struct mac_withdrawal *withdrawal)
{
	struct vpls_service *service = service_find(pw->report.member.l2vpn);
	const struct vpls_pseudowire *sender = service ? ldp_service_pseudowire(service, pw) : NULL;

	if (!sender)
		return;
	for (size_t i = 0; i < withdrawal->count; i++) {
		const struct ethaddr *mac = (const struct ethaddr *)withdrawal->macs[i];
		struct mac_entry entry;

		if (fib_macs_find(service->index, mac, &entry) && entry.endpoint == sender->id)
			fib_macs_forget(service->index, mac);
	}
	if (withdrawal->count)
		return;
	if (withdrawal->negative)
		mac_table_flush(service, sender->id);
	else
		mac_table_flush_others(service, sender->id);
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
