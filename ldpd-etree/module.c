// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * ldpd's share of VPLS (RFC 4762), E-Tree (RFC 7796) and pseudowire signalling (RFC 8077).
 *
 * ldpd owns the configuration, the sessions and the labels. zebra negotiates and forwards. This
 * module reports both ends' mappings to zebra, and has ldpd advertise and release what zebra
 * orders. It takes the pseudowires over only when zebra answers its hello; until then ldpd
 * signals them itself.
 *
 * Each of ldpd's three processes loads the module, and runs a part of it:
 *
 *   parent  relay.c           passes messages between zebra and the other two
 *   ldpe    mac_withdrawal.c  sends and reports MAC withdrawals
 *   lde     l2vpn.c           reports the configuration
 *           pseudowire.c      keeps the pseudowires, and queues those that an event concerns
 *           mapping.c         advertises, withdraws and releases labels
 *           label.c           gives each local label one meaning
 *           report.c          describes a pseudowire, for zebra and for the show commands
 *
 * Left out: the Generalized PWid FEC, multi-segment pseudowires, and LDP graceful restart.
 */
#include <zebra.h>

#include "lib/module.h"

#include "ldpd-etree/l2vpn.h"
#include "ldpd-etree/mac_withdrawal.h"
#include "ldpd-etree/mapping.h"
#include "ldpd-etree/pseudowire.h"
#include "ldpd-etree/relay.h"

static const struct l2vpn_dplane operations = {
	.iface = l2vpn_report_interface,
	.l2vpn = l2vpn_report,
	.member = l2vpn_report_member,
	.pw_init = pseudowire_add,
	.pw_exit = pseudowire_delete,
	.prepare_mapping = mapping_prepare,
	.recv_mapping = mapping_received,
	.recv_withdraw = mapping_withdrawn,
	.recv_release = mapping_released,
	.changed = pseudowires_schedule,
	.resumed_session_id = L2VPN_ZAPI_RESUMED_SESSION,
	.recv_mac_withdrawal = mac_withdrawal_report,
};

/* Ends ldpd's own signalling of the pseudowires, and starts them again under zebra's orders. */
static void take_over(void)
{
	struct l2vpn *l2vpn;

	RB_FOREACH (l2vpn, l2vpn_head, &ldeconf->l2vpn_tree)
		l2vpn_exit(l2vpn);
	global.l2vpn_dplane = &operations;
	l2vpn_report_all(l2vpn_init);
}

/* A restarted zebra may still forward on the labels, so they stay as they are advertised. */
static void report_again(struct l2vpn *l2vpn)
{
	struct l2vpn_pw *pw;

	l2vpn_report(l2vpn, true);
	RB_FOREACH (pw, l2vpn_pw_head, &l2vpn->pw_tree)
		pseudowire_report_again(pw);
}

static int lde_receive(uint32_t type, void *data, size_t size)
{
	if (type == L2VPN_ZAPI_HELLO && !global.l2vpn_dplane)
		take_over();
	else if (type == L2VPN_ZAPI_HELLO)
		l2vpn_report_all(report_again);
	else if (type == L2VPN_ZAPI_PW_ORDER && size == sizeof(struct l2vpn_zapi_order))
		pseudowire_take_order(data);
	return 0;
}

static int ldpe_receive(uint32_t type, void *data, size_t size)
{
	if (type == L2VPN_ZAPI_HELLO)
		global.l2vpn_dplane = &operations;
	else if (type == L2VPN_ZAPI_MAC_WITHDRAWAL && size == sizeof(struct mac_withdrawal))
		mac_withdrawal_send(data);
	return 0;
}

static int module_init(void)
{
	switch (ldpd_process) {
	case PROC_MAIN:
		relay_init();
		break;
	case PROC_LDP_ENGINE:
		hook_register(ldp_module_message, ldpe_receive);
		break;
	case PROC_LDE_ENGINE:
		hook_register(ldp_module_message, lde_receive);
		break;
	}
	return 0;
}

FRR_MODULE_SETUP(.name = "ldpd_etree", .version = ETREE_VERSION,
		 .description = "VPLS and E-Tree pseudowires", .init = module_init);
