// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/darr.h"

#include "zebra-etree/base/clock.h"
#include "zebra-etree/frr/zebra.h"
#include "zebra-etree/service/circuit.h"
#include "zebra-etree/service/reconcile.h"
#include "zebra-etree/signalling/ldp/protocol.h"

/* How long after zebra's start mgmtd may still be about to send a vpls. */
#define STARTUP_MSEC 5000

struct l2vpn_record {
	char bridge[IFNAMSIZ];
	/* The veth to that bridge. */
	int32_t port;
	int32_t circuit;
	uint16_t mtu;
	uint16_t pw_type;
};

static_assert(sizeof(struct l2vpn_record) <= PROTOCOL_RECORD_SIZE, "it must fit");

static int64_t started;

/* Read from the model, so that they cannot differ from those of an empty `vpls`. */
static void configure_defaults(const char *name)
{
	struct lyd_node *tree = NULL;
	LY_ERR error;

	error = lyd_new_path(NULL, ly_native_ctx, "/frr-etree:vpls/service[name='-']/signalling",
			     "ldp", 0, &tree)
			?: lyd_new_implicit_tree(tree, LYD_IMPLICIT_NO_STATE, NULL);
	assert(!error);
	service_configure(service_get(name), lyd_child(tree));
	lyd_free_all(tree);
}

void ldp_service_refresh(const char *name)
{
	struct vpls_service *service = service_find(name);
	struct ldp_l2vpn *l2vpn = ldp_l2vpn_find(name);
	const struct vpls_service *inherited = service_find_inherited(name);

	if (inherited) {
		/* One that had a vpls waits for mgmtd. */
		if (l2vpn && !inherited->configured)
			configure_defaults(name);
	} else if (!service && l2vpn) {
		/* Its links are named after the service that it had. */
		ldp_bridge_remove(&l2vpn->bridge);
		l2vpn->alone_before = false;
		l2vpn->alone_since = clock_msec();
		configure_defaults(name);
	} else if (service && !l2vpn && !service->configured) {
		service_delete(service);
	} else if (service) {
		service_schedule(service);
	}
}

/*
 * ldpd and mgmtd read one file side by side, and the vpls that makes a member a
 * leaf may come second. So an l2vpn that stands alone forwards only after a while.
 */
static bool awaits_vpls(struct vpls_service *service, const struct ldp_l2vpn *l2vpn)
{
	int64_t held = l2vpn->alone_since + service->settings.hold_down;

	return !service->configured && !l2vpn->alone_before &&
	       service_waits_until(service, MAX(held, started + STARTUP_MSEC));
}

static void add_circuits(struct vpls_service *service)
{
	struct ldp_l2vpn *l2vpn = ldp_l2vpn_find(service->name);
	const struct ldp_name *member;

	if (!l2vpn)
		return;
	if (service_protocol(service) != &ldp_protocol || awaits_vpls(service, l2vpn)) {
		ldp_bridge_remove(&l2vpn->bridge);
		return;
	}

	/* Until zebra has read the interfaces, the bridge would seem to be gone. */
	if (zebra_is_ready())
		ldp_bridge_sync(service, l2vpn);
	if (l2vpn->bridge.port)
		circuit_imply(service, l2vpn->bridge.circuit_name);
	darr_foreach_p (l2vpn->members, member)
		if (!ldp_bridge_port(&l2vpn->bridge, member->ifname))
			circuit_imply(service, member->ifname);
}

/* An l2vpn outlasts its vpls. */
static void remove_service(struct vpls_service *service)
{
	ldp_service_refresh(service->name);
}

static void describe(struct vpls_service *service)
{
	const struct ldp_l2vpn *l2vpn = ldp_l2vpn_find(service->name);

	if (l2vpn)
		service->local.mtu = l2vpn->config.mtu;
	else
		darr_push(service->lacks, "l2vpn");
}

/* A new ldpd numbers its pseudowires anew, and the old one must not stay beside it. */
static void supersede_inherited(struct vpls_service *service, const struct ipaddr *address)
{
	struct vpls_pseudowire *pw = NULL;

	while ((pw = pseudowire_next_to(service, address, pw)))
		pw->inherited = false;
}

static void note_advert(struct vpls_service *service, const struct vpls_remote *remote)
{
	int64_t keep_msec = HISTORY_DEFAULT_MSEC + service->settings.hold_down;
	struct vpls_pe pe = remote->local;

	/* The peer's own mapping says whether it expects a control word on its label. */
	pe.control_word = true;
	history_note(&service->history, &pe, keep_msec, "pw-id %u %pIA", remote->pw_id,
		     &remote->pe.address);
}

static void report_pseudowires(struct vpls_service *service)
{
	struct ldp_l2vpn *l2vpn = ldp_l2vpn_find(service->name);
	const struct ldp_pseudowire *pw;
	uint32_t reasons = 0;

	ldp_l2vpn_mark_redundant(l2vpn);
	if (awaits_vpls(service, l2vpn))
		reasons |= VPLS_REASON_BIT(VPLS_HOLD_DOWN);
	if (service->census.all_down && !service->fault[0])
		reasons |= VPLS_REASON_BIT(VPLS_LOCAL_DOWN);

	frr_each (ldp_pws_const, &l2vpn->pseudowires, pw) {
		const struct l2vpn_zapi_pw *report = &pw->report;
		struct vpls_ldp_ends ends = vpls_ldp_ends(&service->local, l2vpn->config.pw_type,
							  report);
		const struct vpls_remote remote = {
			.address = report->address,
			.protocol = &ldp_protocol,
			.number = report->id,
			.pe = ends.remote,
			.local = ends.local,
			.local_label = report->local.label,
			.remote_label = report->remote.label,
			.reasons = ends.reasons | reasons,
			.pw_id = report->pwid,
			.pw_status = report->remote.status,
		};

		note_advert(service, &remote);
		if (service->recovering)
			supersede_inherited(service, &remote.address);
		if (!pw->redundant)
			pseudowire_report(service, &remote);
	}
}

struct vpls_pseudowire *ldp_service_pseudowire(struct vpls_service *service,
					       const struct ldp_pseudowire *pw)
{
	const struct vpls_remote key = { pw->report.address, &ldp_protocol, pw->report.id };

	return pseudowire_find(service, &key);
}

static void publish_pseudowire(struct vpls_service *service, const struct ldp_l2vpn *l2vpn,
			       struct ldp_pseudowire *pw)
{
	static const struct vpls_pe plain;
	const struct vpls_pseudowire *used = ldp_service_pseudowire(service, pw);
	uint32_t reasons = used ? used->agreement.reasons : VPLS_REASON_BIT(VPLS_SERVICE_INACTIVE);
	struct vpls_ldp_ends ends = vpls_ldp_ends(used ? &service->local : &plain,
						  l2vpn->config.pw_type, &pw->report);
	struct l2vpn_zapi_order order;

	/* So that what arrives meanwhile is counted. */
	if (reasons && pw->report.local.label)
		fib_label_bind(pw->report.local.label, service->index, DP_NO_ENDPOINT);
	zebra_pw_mirror(&pw->report, !reasons);

	vpls_ldp_order(&ends, &pw->report, reasons, &order);
	if (vpls_ldp_order_same(&order, &pw->order))
		return;
	pw->order = order;
	opaque_send_data(ldpd, L2VPN_ZAPI_PW_ORDER, &order, sizeof(order));
}

static void publish(struct vpls_service *service)
{
	struct ldp_l2vpn *l2vpn = ldp_l2vpn_find(service->name);
	struct ldp_pseudowire *pw;

	if (!l2vpn)
		return;
	frr_each (ldp_pws, &l2vpn->pseudowires, pw)
		publish_pseudowire(service, l2vpn, pw);
	ldp_macs_sync(service, l2vpn);
}

static void record(const struct vpls_service *service, void *area)
{
	const struct ldp_l2vpn *l2vpn = ldp_l2vpn_find(service->name);
	struct l2vpn_record *record = area;

	strlcpy(record->bridge, l2vpn->config.bridge, sizeof(record->bridge));
	record->port = l2vpn->bridge.port;
	record->circuit = l2vpn->bridge.circuit;
	record->mtu = l2vpn->config.mtu;
	record->pw_type = l2vpn->config.pw_type;
}

static void adopt(struct vpls_service *service, const void *area)
{
	const struct l2vpn_record *record = area;
	struct l2vpn_zapi_config config = { .mtu = record->mtu, .pw_type = record->pw_type };
	const struct vpls_circuit *circuit;
	struct ldp_l2vpn *l2vpn;

	strlcpy(config.name, service->name, sizeof(config.name));
	strlcpy(config.bridge, record->bridge, sizeof(config.bridge));
	l2vpn = ldp_l2vpn_set(&config, true);
	l2vpn->alone_before = !service->configured;
	ldp_bridge_adopt(&l2vpn->bridge, record->port, record->circuit);

	frr_each (circuit_tree_const, &service->circuits, circuit) {
		if (!circuit->settings.implied || circuit->ifindex == l2vpn->bridge.circuit)
			continue;
		names_set(&l2vpn->members, circuit->settings.id.ifname, true);
		l2vpn->members[darr_lasti(l2vpn->members)].stale = true;
	}
	ldp_service_refresh(service->name);
}

static bool recovering(struct vpls_service *service)
{
	const struct ldp_l2vpn *l2vpn = ldp_l2vpn_find(service->name);

	return l2vpn && l2vpn->sweeper;
}

/* ldpd takes new labels by itself, whenever what it advertises changes. */
const struct vpls_protocol ldp_protocol = {
	.name = "ldp",
	.id = 1,
	.per_peer_attributes = true,
	.foreign_labels = true,
	.remove = remove_service,
	.router_id = &ldp_lsr_id,
	.describe = describe,
	.sync = report_pseudowires,
	.add_circuits = add_circuits,
	.publish = publish,
	.withdraw_macs = ldp_macs_withdraw,
	.record = record,
	.adopt = adopt,
	.recovering = recovering,
};

void ldp_service_warnings(const struct vpls_service *service, struct state *warnings)
{
	const struct ldp_l2vpn *l2vpn = ldp_l2vpn_find(service->name);
	const struct circuit_settings *circuit;
	const struct ldp_pseudowire *pw;

	warn_if(warnings, l2vpn && service_protocol(service) != &ldp_protocol,
		"ldpd's l2vpn of this name is not used. Set signalling ldp, or rename one of the two.");
	if (!l2vpn || service_protocol(service) != &ldp_protocol)
		return;

	frr_each (ldp_pws_const, &l2vpn->pseudowires, pw)
		warn_if(warnings, pw->redundant,
			"Pseudowire %s is not used, as another goes to the same PE. Remove one of them.",
			pw->report.member.ifname);
	warn_if(warnings, l2vpn->bridge.problem, "The l2vpn's bridge %s is not connected: %s.",
		l2vpn->config.bridge, l2vpn->bridge.problem);
	darr_foreach_p (service->settings.circuits, circuit)
		warn_if(warnings, circuit->leaf && names_find(l2vpn->members, circuit->id.ifname),
			"Leaf %s would be a root if the l2vpn stood alone. Remove its member interface line.",
			circuit->id.ifname);
}

void ldp_protocol_init(void)
{
	protocol_register(&ldp_protocol);
	ldp_link_init();
	started = clock_msec();
}
