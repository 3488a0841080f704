// SPDX-License-Identifier: GPL-2.0-or-later
/* The connection to ldpd (lib/l2vpn_zapi.h). */
#include <zebra.h>

#include "lib/darr.h"

#include "lib/ldp_message.h"
#include "zebra-etree/frr/zebra.h"
#include "zebra-etree/signalling/ldp/protocol.h"
#include "zebra-etree/underlay/ports.h"

DEFINE_MTYPE_STATIC(ZEBRA, VPLS_L2VPN, "VPLS l2vpn of ldpd");
DEFINE_MTYPE_STATIC(ZEBRA, VPLS_LDP_PSEUDOWIRE, "VPLS pseudowire of ldpd");

/* How long an l2vpn goes on switching locally without ldpd, and then waits for its members. */
#define STALE_SECONDS	60
#define MEMBERS_SECONDS 3

struct in_addr ldp_lsr_id;
struct zserv *ldpd;
/* A dynamic array. */
static struct ldp_name *interfaces;

static int runs_on(const char *ifname)
{
	return !!names_find(interfaces, ifname);
}

/* ldpd has given up the pseudowire's local label, and may use it for anything. */
static void drop_label(const struct ldp_pseudowire *pw)
{
	if (pw->report.local.label)
		fib_label_remove(pw->report.local.label);
	zebra_pw_mirror(&pw->report, false);
}

static void drop_pseudowire(struct ldp_l2vpn *l2vpn, struct ldp_pseudowire *pw)
{
	drop_label(pw);
	ldp_pws_del(&l2vpn->pseudowires, pw);
	ldp_fecs_del(&ldp_fecs, pw);
	XFREE(MTYPE_VPLS_LDP_PSEUDOWIRE, pw);
}

static void drop_pseudowires(struct ldp_l2vpn *l2vpn)
{
	while (ldp_pws_count(&l2vpn->pseudowires))
		drop_pseudowire(l2vpn, ldp_pws_first(&l2vpn->pseudowires));
}

static void l2vpn_free(struct ldp_l2vpn *l2vpn)
{
	l2vpn_tree_del(&ldp_l2vpns, l2vpn);
	drop_pseudowires(l2vpn);
	ldp_bridge_remove(&l2vpn->bridge);
	ldp_service_refresh(l2vpn->config.name);

	event_cancel(&l2vpn->sweeper);
	darr_free(l2vpn->members);
	XFREE(MTYPE_VPLS_L2VPN, l2vpn);
}

static void sweep(struct event *event)
{
	struct ldp_l2vpn *l2vpn = EVENT_ARG(event);

	if (l2vpn->stale) {
		l2vpn_free(l2vpn);
		return;
	}
	for (ssize_t i = darr_lasti(l2vpn->members); i >= 0; i--)
		if (l2vpn->members[i].stale)
			darr_remove(l2vpn->members, i);
	ldp_service_refresh(l2vpn->config.name);
}

struct ldp_l2vpn *ldp_l2vpn_set(const struct l2vpn_zapi_config *config, bool stale)
{
	struct ldp_l2vpn *known = ldp_l2vpn_find(config->name);
	struct ldp_l2vpn *l2vpn = known ?: XCALLOC(MTYPE_VPLS_L2VPN, sizeof(*l2vpn));

	l2vpn->config = *config;
	if (!known)
		l2vpn_tree_add(&ldp_l2vpns, l2vpn);
	if (l2vpn->stale != stale) {
		event_cancel(&l2vpn->sweeper);
		event_add_timer(zebra_loop(), sweep, l2vpn, stale ? STALE_SECONDS : MEMBERS_SECONDS,
				&l2vpn->sweeper);
	}
	l2vpn->stale = stale;
	return l2vpn;
}

/* Peers drop our labels with the session, so only local switching can go on. */
static void lose_ldpd(void)
{
	struct ldp_name *member;
	struct ldp_l2vpn *l2vpn;

	ldpd = NULL;
	frr_each (l2vpn_tree, &ldp_l2vpns, l2vpn) {
		drop_pseudowires(l2vpn);
		ldp_l2vpn_set(&l2vpn->config, true);
		darr_foreach_p (l2vpn->members, member)
			member->stale = true;
		ldp_service_refresh(l2vpn->config.name);
	}
	darr_free(interfaces);
	ldp_chunks_set_connected(false);
}

static bool receive_l2vpn(struct stream *payload, bool present)
{
	struct l2vpn_zapi_config config;

	if (!ldp_config_decode(payload, &config))
		return false;
	if (present)
		ldp_service_refresh(ldp_l2vpn_set(&config, false)->config.name);
	else if (ldp_l2vpn_find(config.name))
		l2vpn_free(ldp_l2vpn_find(config.name));
	return true;
}

static struct ldp_pseudowire *find_pseudowire(struct ldp_l2vpn *l2vpn,
					      const struct l2vpn_zapi_member *member)
{
	return ldp_pws_find(&l2vpn->pseudowires,
			    &(struct ldp_pseudowire){ .report.member = *member });
}

static bool receive_pseudowire(struct stream *payload)
{
	struct l2vpn_zapi_pw report;
	struct ldp_pseudowire *pw;
	struct ldp_l2vpn *l2vpn;

	if (!ldp_report_decode(payload, &report))
		return false;
	l2vpn = ldp_l2vpn_find(report.member.l2vpn);
	if (!l2vpn)
		return true;

	pw = find_pseudowire(l2vpn, &report.member);
	if (pw) {
		ldp_fecs_del(&ldp_fecs, pw);
		if (pw->report.local.label != report.local.label)
			drop_label(pw);
	} else {
		pw = XCALLOC(MTYPE_VPLS_LDP_PSEUDOWIRE, sizeof(*pw));
		pw->report.member = report.member;
		ldp_pws_add(&l2vpn->pseudowires, pw);
	}
	pw->report = report;
	ldp_fecs_add(&ldp_fecs, pw);
	ldp_lsr_id = report.local_lsr_id;
	ldp_service_refresh(l2vpn->config.name);
	return true;
}

static bool receive_member(struct stream *payload, enum l2vpn_zapi_type type)
{
	struct l2vpn_zapi_member member;
	struct ldp_l2vpn *l2vpn;

	if (!ldp_member_decode(payload, &member))
		return false;
	l2vpn = ldp_l2vpn_find(member.l2vpn);
	if (!l2vpn)
		return true;

	if (type != L2VPN_ZAPI_PW_DELETE)
		names_set(&l2vpn->members, member.ifname, type == L2VPN_ZAPI_MEMBER_ADD);
	else if (find_pseudowire(l2vpn, &member))
		drop_pseudowire(l2vpn, find_pseudowire(l2vpn, &member));
	ldp_service_refresh(member.l2vpn);
	return true;
}

static bool receive_interface(struct stream *payload, bool present)
{
	char ifname[IFNAMSIZ];

	if (!ldp_interface_decode(payload, ifname))
		return false;
	names_set(&interfaces, ifname, present);
	ports_schedule();
	transports_schedule();
	return true;
}

static bool receive(struct zserv *client, uint32_t type, struct stream *payload)
{
	struct mac_withdrawal withdrawal;

	if (type == L2VPN_ZAPI_HELLO && client_protocol(client) == ZEBRA_ROUTE_LDP) {
		lose_ldpd();
		ldpd = client;
		ldp_chunks_set_connected(true);
		opaque_send(ldpd, opaque_begin(L2VPN_ZAPI_HELLO));
		return true;
	}
	if (client != ldpd)
		return false;

	switch (type) {
	case L2VPN_ZAPI_UPDATE:
	case L2VPN_ZAPI_DELETE:
		return receive_l2vpn(payload, type == L2VPN_ZAPI_UPDATE);
	case L2VPN_ZAPI_MEMBER_ADD:
	case L2VPN_ZAPI_MEMBER_DELETE:
	case L2VPN_ZAPI_PW_DELETE:
		return receive_member(payload, type);
	case L2VPN_ZAPI_PW_UPDATE:
		return receive_pseudowire(payload);
	case L2VPN_ZAPI_IFACE_ADD:
	case L2VPN_ZAPI_IFACE_DELETE:
		return receive_interface(payload, type == L2VPN_ZAPI_IFACE_ADD);
	}
	if (!ldp_withdrawal_decode(payload, &withdrawal))
		return false;
	ldp_macs_obey(&withdrawal);
	return true;
}

static int client_closed(struct zserv *client)
{
	if (client == ldpd) {
		lose_ldpd();
		ports_schedule();
		transports_schedule();
	}
	return 0;
}

void ldp_link_init(void)
{
	opaque_register(L2VPN_ZAPI_HELLO, L2VPN_ZAPI_IFACE_DELETE, receive);
	hook_register(port_distributes_labels, runs_on);
	hook_register(client_closed, client_closed);
}

void ldp_link_finish(void)
{
	struct ldp_l2vpn *l2vpn;

	ldpd = NULL;
	frr_each_safe (l2vpn_tree, &ldp_l2vpns, l2vpn)
		l2vpn_free(l2vpn);
	darr_free(interfaces);
}
