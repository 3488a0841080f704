// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/flag.h"
#include "lib/vpls_block.h"
#include "zebra-etree/base/debug.h"
#include "zebra-etree/frr/zebra.h"
#include "zebra-etree/service/journal.h"
#include "zebra-etree/service/mac.h"
#include "zebra-etree/service/pseudowire.h"

DEFINE_MTYPE_STATIC(ZEBRA, VPLS_PSEUDOWIRE, "VPLS pseudowire");

/* A label, the control word and a tag are all this long. */
#define SHIM_SIZE 4

int pseudowire_cmp(const struct vpls_pseudowire *a, const struct vpls_pseudowire *b)
{
	return vpls_address_cmp(&a->remote.address, &b->remote.address)
	       ?: numcmp(a->remote.protocol->id, b->remote.protocol->id)
	       ?: numcmp(a->remote.number, b->remote.number);
}

struct vpls_pseudowire *pseudowire_find(struct vpls_service *service,
					const struct vpls_remote *remote)
{
	struct vpls_pseudowire key = { .remote = *remote };

	return pseudowire_tree_find(&service->pseudowires, &key);
}

struct vpls_pseudowire *pseudowire_at_endpoint(const struct vpls_service *service, uint32_t id)
{
	return fib_endpoint_owner(id, service->index, DP_ENDPOINT_PSEUDOWIRE);
}

struct vpls_pseudowire *pseudowire_next_to(struct vpls_service *service,
					   const struct ipaddr *address, struct vpls_pseudowire *pw)
{
	static const struct vpls_protocol lowest;
	struct pseudowire_tree_head *tree = &service->pseudowires;
	struct vpls_pseudowire key = { .remote = { *address, &lowest } };

	pw = pw ? pseudowire_tree_next(tree, pw) : pseudowire_tree_find_gteq(tree, &key);
	return pw && !vpls_address_cmp(&pw->remote.address, address) ? pw : NULL;
}

const struct vpls_pe *pseudowire_local(const struct vpls_pseudowire *pw)
{
	return pw->remote.protocol->per_peer_attributes ? &pw->remote.local : &pw->service->local;
}

uint32_t pseudowires_up(const struct vpls_service *service)
{
	const struct vpls_pseudowire *pw;
	uint32_t count = 0;

	frr_each (pseudowire_tree_const, &service->pseudowires, pw)
		count += pw->up;
	return count;
}

bool pseudowires_all_failed(const struct vpls_service *service)
{
	const struct vpls_pseudowire *pw;
	uint32_t labelled = 0, under_ipsec = 0;

	frr_each (pseudowire_tree_const, &service->pseudowires, pw) {
		if (pw->error)
			return !pseudowires_up(service);
		if (pw->remote.local_label == VPLS_NO_LABEL)
			continue;
		labelled++;
		under_ipsec += !!(pw->agreement.reasons & VPLS_REASON_BIT(VPLS_IPSEC_POLICY));
	}
	/* One that is down for another reason may be waiting for us, so we must not say down. */
	return labelled && under_ipsec == labelled;
}

uint32_t pseudowire_payload_max(const struct vpls_pseudowire *pw)
{
	const struct vpls_agreement *agreement = &pw->agreement;
	uint32_t room = pw->transport ? transport_room(pw->transport) : 0;
	uint32_t words = 1 + agreement->send_flow_label + agreement->control_word +
			 agreement->tagged;
	uint32_t overhead = words * SHIM_SIZE + ETH_HLEN;

	return room > overhead ? room - overhead : 0;
}

static void transport_changed(struct transport_user *user)
{
	service_schedule(container_of(user, struct vpls_pseudowire, transport_user)->service);
}

static struct vpls_pseudowire *pseudowire_new(struct vpls_service *service,
					      const struct vpls_remote *remote)
{
	struct vpls_pseudowire *pw = XCALLOC(MTYPE_VPLS_PSEUDOWIRE, sizeof(*pw));

	pw->service = service;
	pw->remote = *remote;
	pw->transport_user.changed = transport_changed;
	pw->last_change = monotime(NULL);
	pseudowire_tree_add(&service->pseudowires, pw);
	return pw;
}

void pseudowire_report(struct vpls_service *service, const struct vpls_remote *remote)
{
	struct vpls_pseudowire *pw = pseudowire_find(service, remote)
					     ?: pseudowire_new(service, remote);

	/* It has stopped forwarding for its site, perhaps for a PE that we do not hear. */
	if (pw->up && pw->remote.forwarder && !remote->forwarder)
		mac_table_flush(service, pw->id);
	hold_hear(pw, remote);
	pw->remote = *remote;
	pw->reported = true;
	pw->inherited = false;
}

static bool receives_on(uint32_t label, uint32_t id, const struct vpls_protocol *protocol)
{
	const struct label_range *range = labels_find(label);

	if (fib_label_endpoint(label) != id || fib_endpoint(id)->pw.local_label != label)
		return false;
	return protocol->foreign_labels || (range && range->set);
}

void pseudowire_adopt(struct vpls_service *service, uint32_t id,
		      const struct pseudowire_record *record)
{
	struct vpls_remote remote = record->remote;
	const struct dp_endpoint *entry = fib_endpoint(id);
	struct transport *transport;
	struct vpls_pseudowire *pw;

	remote.protocol = vpls_protocols[record->protocol];
	if (!service->bridge.ifindex || pseudowire_find(service, &remote) ||
	    !receives_on(remote.local_label, id, remote.protocol))
		return;
	transport = transport_adopt(&remote.address, entry->pw.flags & DP_PW_UDP,
				    entry->pw.next_hop);
	if (!transport)
		return;

	pw = pseudowire_new(service, &remote);
	pw->inherited = true;
	pw->transport = transport;
	transport_add_user(transport, &pw->transport_user);
	pw->up = true;
	pw->id = id;
	pw->hold.leaves_held = entry->flags & DP_LEAVES_HELD;
	pw->hold.unconfirmed = entry->flags & DP_UNCONFIRMED;
	pw->recorded = *record;
	fib_endpoint_adopt(id, pw);
}

static void publish_state(struct vpls_pseudowire *pw)
{
	uint32_t reasons = pw->agreement.reasons;
	/* Each change is logged once. A hold-down at the start is no news. */
	uint32_t lasting = reasons & ~VPLS_REASON_BIT(VPLS_HOLD_DOWN);
	bool flips = pw->up != !reasons;

	if (!flips && reasons == pw->published_reasons)
		return;
	if (flips) {
		pw->last_change = monotime(NULL);
		pw->flaps += pw->up;
	}
	pw->up = !reasons;
	journal_add(pw, flips || (lasting & ~pw->logged_reasons));
	pw->published_reasons = reasons;
	pw->logged_reasons = pw->up ? 0 : pw->logged_reasons | lasting;
}

static uint32_t reason_if(bool condition, enum vpls_reason reason)
{
	return flag_if(condition, VPLS_REASON_BIT(reason));
}

/* Two pseudowires to one PE would bring it every broadcast twice. */
static bool is_overridden(struct vpls_pseudowire *pw)
{
	protocols_each (protocol)
		if (protocol->manual && protocol != pw->remote.protocol &&
		    pseudowire_find(pw->service,
				    &(struct vpls_remote){ pw->remote.address, protocol }))
			return true;
	return false;
}

static uint32_t local_reasons(struct vpls_pseudowire *pw)
{
	struct vpls_service *service = pw->service;
	bool held_down = !pw->remote.protocol->manual &&
			 service_waits_until(service, service->hold_down_until);
	uint32_t label = pw->remote.remote_label;

	return reason_if(service->lacks, VPLS_SERVICE_INACTIVE) |
	       reason_if(service->standby, VPLS_STANDBY) |
	       reason_if(service->fault[0] || pw->error, VPLS_DATAPLANE_FAILED) |
	       reason_if(held_down, VPLS_HOLD_DOWN) |
	       reason_if(transport_ipsec(pw->transport, &service->local.address).covered,
			 VPLS_IPSEC_POLICY) |
	       reason_if(is_overridden(pw), VPLS_DUPLICATE_PEER) |
	       reason_if(label != VPLS_NO_LABEL && !vpls_label_usable(label), VPLS_INVALID_LABEL);
}

static void sync_transport(struct vpls_pseudowire *pw)
{
	struct transport *old = pw->transport;

	if (old && old->udp == pw->service->settings.udp)
		return;
	if (old)
		transport_release(old, &pw->transport_user);
	pw->transport = transport_get(&pw->remote.address, pw->service->settings.udp);
	transport_add_user(pw->transport, &pw->transport_user);
}

static bool has_transport(const struct vpls_pseudowire *pw)
{
	return (pw->transport->state == TRANSPORT_UP || pw->transport->rerouting) &&
	       (!pw->transport->udp ||
		pw->service->local.address.ipa_type == pw->remote.address.ipa_type);
}

static void negotiate(struct vpls_pseudowire *pw)
{
	struct vpls_conditions conditions = {
		.ignore_mtu = pw->service->settings.ignore_mtu,
		.delimiting_vlan = pw->service->settings.delimiting_vlan,
	};

	sync_transport(pw);
	pw->error = transport_error(pw->transport);
	conditions.has_transport = has_transport(pw);
	conditions.reasons = pw->remote.reasons | local_reasons(pw);
	pw->agreement = vpls_negotiate(pseudowire_local(pw), &pw->remote.pe, &conditions);
	if (!pw->agreement.reasons)
		hold_review(pw);
}

static uint32_t encapsulation_of(const struct vpls_pseudowire *pw)
{
	const struct vpls_agreement *agreement = &pw->agreement;
	const struct vpls_settings *settings = &pw->service->settings;

	return flag_if(agreement->control_word, DP_PW_CONTROL_WORD) |
	       flag_if(agreement->sequencing, DP_PW_SEQUENCING) |
	       flag_if(agreement->send_flow_label, DP_PW_FLOW_LABEL) |
	       flag_if(agreement->tagged, DP_PW_TAGGED) |
	       flag_if(agreement->any_tag, DP_PW_ANY_TAG) |
	       flag_if(agreement->raw_is_leaf, DP_PW_RAW_IS_LEAF) |
	       flag_if(settings->s_tag && !agreement->any_tag, DP_PW_S_TAG) |
	       flag_if(pw->transport->udp, DP_PW_UDP) |
	       flag_if(settings->udp_checksum, DP_PW_UDP_CHECKSUM) |
	       flag_if(IS_IPADDR_V6(&pw->remote.address), DP_PW_IPV6);
}

static struct dp_endpoint describe(const struct vpls_pseudowire *pw)
{
	bool leaf_only = pw->agreement.modes & VPLS_MODE_BIT(VPLS_MODE_OPTIMIZED);

	return (struct dp_endpoint){
		.service = pw->service->index,
		.kind = DP_ENDPOINT_PSEUDOWIRE,
		.group = DP_GROUP_MESH,
		.role = leaf_only ? DP_ROLE_LEAF : DP_ROLE_MIXED,
		.flags = DP_RECEIVES | DP_TRANSMITS | DP_LEARNS |
			 flag_if(pw->hold.leaves_held, DP_LEAVES_HELD) |
			 flag_if(pw->hold.unconfirmed, DP_UNCONFIRMED),
		.pw = {
			.flags = encapsulation_of(pw),
			.local_label = pw->remote.local_label,
			.remote_label = pw->remote.remote_label,
			.next_hop = pw->transport->id,
			.root_vlan = pw->agreement.wire.root,
			.leaf_vlan = pw->agreement.wire.leaf,
			.peer = fib_address(&pw->remote.address),
		},
	};
}

/* Writes what differs from the agreement. Returns 0 or -errno. */
static int install(struct vpls_pseudowire *pw)
{
	const struct dp_pseudowire old = fib_endpoint(pw->id)->pw;
	struct pseudowire_record record = { pw->remote, pw->remote.protocol->id };
	const struct dp_endpoint wanted = describe(pw);
	uint32_t label = wanted.pw.local_label;
	int error;

	record.remote.protocol = NULL;
	if (old.local_label != label)
		fib_label_unbind(old.local_label, pw->id);
	/* Both ends see a change of either label, so that is when both start counting again. */
	if (old.local_label != label || old.remote_label != wanted.pw.remote_label)
		fib_endpoint_state(pw->id)->sequence = (struct dp_sequence){};

	error = fib_endpoint_write(&pw->id, &wanted, pw);
	if (!error && fib_label_endpoint(label) != pw->id) {
		DEBUGD(&debug_dataplane,
		       "vpls %s: pseudowire %#x to %pIA receives on %u, sends on %u",
		       pw->service->name, pw->id, &pw->remote.address, label,
		       pw->remote.remote_label);
		error = fib_label_bind(label, pw->service->index, pw->id);
	}
	return error
		       ?: fib_record_write(FIB_ENDPOINT_RECORDS, pw->id, &record, &pw->recorded,
					   sizeof(record));
}

/* It keeps its endpoint, and with that its counters and sequence numbers. */
static void uninstall(struct vpls_pseudowire *pw)
{
	struct dp_endpoint entry = *fib_endpoint(pw->id);

	hold_stop_probing(pw);
	if (!entry.flags)
		return;
	fib_label_unbind(entry.pw.local_label, pw->id);
	fib_record_delete(FIB_ENDPOINT_RECORDS, pw->id);
	pw->recorded = (struct pseudowire_record){};
	entry.flags = 0;
	fib_endpoint_write(&pw->id, &entry, pw);
	mac_table_flush(pw->service, pw->id);
}

static void program(struct vpls_pseudowire *pw)
{
	if (!pw->agreement.reasons)
		pw->error = install(pw);
	if (pw->error) {
		pw->agreement.reasons |= VPLS_REASON_BIT(VPLS_DATAPLANE_FAILED);
		service_retry(pw->service);
	}
	if (pw->agreement.reasons)
		uninstall(pw);
	else
		hold_start_probing(pw);
	publish_state(pw);
}

static void pseudowire_free(struct vpls_pseudowire *pw)
{
	const struct vpls_service *service = pw->service;
	bool withdrawn = !service->deleted && !service->lacks && !pw->remote.protocol->manual;

	uninstall(pw);
	if (pw->up) {
		pw->agreement.reasons = VPLS_REASON_BIT(withdrawn ? VPLS_REMOTE_DOWN
								  : VPLS_SERVICE_INACTIVE);
		publish_state(pw);
	}
	fib_endpoint_free(&pw->id);
	if (pw->transport)
		transport_release(pw->transport, &pw->transport_user);
	pseudowire_tree_del(&pw->service->pseudowires, pw);
	XFREE(MTYPE_VPLS_PSEUDOWIRE, pw);
}

/* Manual ones come with the configuration, and so are never late. */
static bool awaits_report(const struct vpls_pseudowire *pw)
{
	return pw->inherited && pw->service->recovering && !pw->remote.protocol->manual;
}

void pseudowires_program(struct vpls_service *service)
{
	struct vpls_pseudowire *pw;

	frr_each_safe (pseudowire_tree, &service->pseudowires, pw) {
		if (pw->reported)
			pw->reported = false;
		else if (!awaits_report(pw))
			pseudowire_free(pw);
	}
	frr_each (pseudowire_tree, &service->pseudowires, pw) {
		negotiate(pw);
		program(pw);
	}
}

void pseudowires_uninstall(struct vpls_service *service)
{
	struct vpls_pseudowire *pw;

	frr_each (pseudowire_tree, &service->pseudowires, pw) {
		uninstall(pw);
		fib_endpoint_free(&pw->id);
	}
}
