// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/stream.h"

#include "ldpd-etree/relay.h"

static struct zclient *zebra;

void relay_send(enum l2vpn_zapi_type type, void *data, uint16_t size)
{
	if (ldpd_process == PROC_LDE_ENGINE)
		lde_imsg_compose_parent(IMSG_MODULE, type, data, size);
	else
		ldpe_imsg_compose_parent(IMSG_MODULE, type, data, size);
}

/* An order without a PW type tells lde that its report did not reach zebra. */
static void return_report(const struct l2vpn_zapi_pw *report)
{
	struct l2vpn_zapi_order order = {
		.member = report->member,
		.id = report->id,
		.remote_serial = report->remote_serial,
	};

	main_imsg_compose_lde(IMSG_MODULE, L2VPN_ZAPI_PW_ORDER, &order, sizeof(order));
}

static int to_zebra(uint32_t type, void *data, size_t size)
{
	if (zclient_send_opaque(zebra, type, data, size) != ZCLIENT_SEND_FAILURE)
		return 0;

	log_warnx("failed to send L2VPN state to zebra");
	if (type == L2VPN_ZAPI_PW_UPDATE)
		return_report(data);
	return 0;
}

static int from_zebra(uint32_t type, struct stream *s)
{
	if (type == L2VPN_ZAPI_HELLO || type == L2VPN_ZAPI_MAC_WITHDRAWAL)
		main_imsg_compose_ldpe(IMSG_MODULE, type, stream_pnt(s), STREAM_READABLE(s));
	if (type == L2VPN_ZAPI_HELLO || type == L2VPN_ZAPI_PW_ORDER)
		main_imsg_compose_lde(IMSG_MODULE, type, stream_pnt(s), STREAM_READABLE(s));
	return 0;
}

static int zebra_connected(struct zclient *zclient)
{
	zebra = zclient;
	if (zclient_send_opaque(zebra, L2VPN_ZAPI_HELLO, NULL, 0) == ZCLIENT_SEND_FAILURE)
		log_warnx("failed to send the L2VPN hello to zebra");
	return 0;
}

void relay_init(void)
{
	hook_register(ldp_zebra_connect, zebra_connected);
	hook_register(ldp_zebra_opaque, from_zebra);
	hook_register(ldp_module_message, to_zebra);
}
