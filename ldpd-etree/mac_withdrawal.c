// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "ldpd-etree/mac_withdrawal.h"
#include "ldpd-etree/relay.h"

void mac_withdrawal_send(struct mac_withdrawal *withdrawal)
{
	struct nbr *neighbor = nbr_find_ldpid(withdrawal->lsr_id.s_addr);
	struct map fec = {
		.type = MAP_TYPE_PWID,
		.fec.pwid = { .type = withdrawal->pw_type, .pwid = withdrawal->pwid },
		.flags = F_MAP_PW_ID,
	};

	if (neighbor && neighbor->state == NBR_STA_OPER &&
	    withdrawal->count <= array_size(withdrawal->macs))
		send_mac_withdrawal(neighbor, &fec, (uint8_t *)withdrawal->macs, withdrawal->count);
}

void mac_withdrawal_report(struct mac_withdrawal *withdrawal)
{
	relay_send(L2VPN_ZAPI_MAC_WITHDRAWAL, withdrawal, sizeof(*withdrawal));
}
