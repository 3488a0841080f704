// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "zebra/rib.h"
#include "zebra/router-id.h"
#include "zebra/zebra_nb.h"
#include "zebra/zebra_router.h"
#include "zebra/zebra_vrf.h"

#include "lib/l2vpn_zapi.h"
#include "zebra-etree/frr/zebra.h"

/* No header of zebra's declares it. */
extern int retain_mode;

struct event_loop *zebra_loop(void)
{
	return zrouter.master;
}

bool zebra_is_ready(void)
{
	return zrouter.startup_time;
}

struct in_addr zebra_router_id(void)
{
	struct prefix id;

	router_id_get(AFI_IP, &id, zebra_vrf_lookup_by_id(VRF_DEFAULT));
	return id.u.prefix4;
}

bool zebra_retains(void)
{
	return retain_mode;
}

void zebra_on_mgmtd_connection(int (*connected)(void))
{
	hook_register(zebra_mgmtd_connected, connected);
}

/* With this module, ldpd only adds and deletes these records. */
void zebra_pw_mirror(const struct l2vpn_zapi_pw *report, bool up)
{
	struct zebra_vrf *zvrf = zebra_vrf_lookup_by_id(VRF_DEFAULT);
	struct zebra_pw *record = zvrf ? zebra_pw_find(zvrf, report->member.ifname) : NULL;

	if (!record || record->protocol != ZEBRA_ROUTE_LDP)
		return;
	record->type = report->local.pw_type;
	record->af = ipaddr_family(&report->address);
	memcpy(&record->nexthop, &report->address.ip, IPADDRSZ(&report->address));
	record->local_label = report->local.label ?: MPLS_INVALID_LABEL;
	record->remote_label = report->remote.label ?: MPLS_INVALID_LABEL;
	record->flags = report->local.cword ? F_PSEUDOWIRE_CWORD : 0;
	record->data.ldp.lsr_id = report->lsr_id;
	record->data.ldp.pwid = report->pwid;
	strlcpy(record->data.ldp.vpn_name, report->member.l2vpn, sizeof(record->data.ldp.vpn_name));
	record->enabled = up;
	record->status = up ? PW_FORWARDING : PW_NOT_FORWARDING;
}
