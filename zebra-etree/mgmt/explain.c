// SPDX-License-Identifier: GPL-2.0-or-later
/* Says in plain words why something does not forward, mostly as text forms of lib/state.h. */
#include <zebra.h>

#include "lib/darr.h"
#include "lib/vrf.h"

#include "lib/vpls_ldp.h"
#include "zebra-etree/mgmt/vpls_state.h"
#include "zebra-etree/signalling/bgp/site.h"
#include "zebra-etree/signalling/ldp/protocol.h"

/* clang-format off */
static const char *const reason_forms[] = {
	[VPLS_LEAF_TO_LEAF] = "Both PEs have only leaves, so no frame may cross. It comes up when either gets a root circuit.",
	[VPLS_VLAN_MAPPING_UNSUPPORTED] =
		"The root and leaf VLANs are {local/rootVlan} and {local/leafVlan} here but {remote/rootVlan} and {remote/leafVlan} there, "
		"and neither PE maps. Use one pair, or allow etree vlan-mapping.",
	[VPLS_INVALID_VLANS] =
		"{delimited?The peer requests VLAN {requestedVlan}. Set one from 1 to 4094 there.|"
		"The peer's root and leaf VLANs are {remote/rootVlan} and {remote/leafVlan}. Set two different ones from 1 to 4094 there.}",
	[VPLS_MTU_MISMATCH] = "The MTU is {local/mtu} here but {remote/mtu} there. Set the same mtu on both, or mtu-check ignore.",
	[VPLS_SEQUENCING_MISMATCH] =
		"Sequencing is {local/sequencing?on|off} here and {remote/sequencing?on|off} there, where the control word is {remote/controlWord?on|off}. "
		"Set sequencing and the control word on both, or sequencing on neither.",
	[VPLS_ENCAPSULATION_MISMATCH] =
		"The encapsulation is {local/encapsulation} here but {remote/encapsulation} there, "
		"which does not fit a {tagged?tagged|raw} pseudowire. Have the peer signal VPLS (19).",
	[VPLS_OUT_OF_RANGE] = "No label block of the peer's (VE ID {veId}) covers our VE ID {localVeId}. Widen its range, or choose a ve-id inside it.",
	[VPLS_INVALID_LABEL] = "The peer gives us label {remoteLabel?{remoteLabel}|0}, which is reserved or too large. Correct its label base.",
	[VPLS_LABEL_UNAVAILABLE] =
		"{signalling=static?Label {localLabel} is taken, or lies in the dynamic block (see show debugging label-table). "
		"Choose another local-label, or keep it free with mpls label dynamic-block.|"
		"No label block could be had for VE ID {veId}: the label range is used up, the BPF map of labels is full, the service has its {blocksMax} blocks, "
		"or all services together have their {labelsMax} labels. Widen mpls label dynamic-block, or change label-block size.}",
	[VPLS_VE_ID_COLLISION] =
		"{sameVeId?Both PEs have VE ID {localVeId}. Give each its own ve-id, or set multi-homed if they serve one site.|"
		"Another PE has our VE ID {localVeId}, and peers prefer it. Give each its own ve-id.}",
	[VPLS_DUPLICATE_PEER] = "A static pseudowire to {peer} is used instead. Remove it to use this one.",
	[VPLS_DUPLICATE_PW_ID] = "Another pseudowire to {peerId} has PW ID {pwId}. Give each its own pw-id.",
	[VPLS_NO_SESSION] = "There is no LDP session with {peerId}. See show mpls ldp discovery.",
	[VPLS_NO_REMOTE_LABEL] = "The peer has given no label for PW ID {pwId}. Check its pw-id; without PW status, this is also how it tells of a fault.",
	[VPLS_LABEL_RELEASED] = "The peer has released our label for PW ID {pwId}. Look for the cause there.",
	[VPLS_NO_TRANSPORT] =
		"{unreachableForBgp?bgpd does not count the route to {peer} for a next hop. See show bgp nexthop.|"
		"UDP to {peer} needs a source of the same family. Set local-address to one.}",
	[VPLS_REMOTE_DOWN] = "The peer says that it cannot forward. Check its circuits and its data path.",
	[VPLS_LOCAL_DOWN] = "No circuit here is up, and the peer has been told. Check the circuits in show vpls.",
	[VPLS_STANDBY] =
		"{sameVeId?Both PEs serve site {localVeId}, with preference {localPreference} here and {remotePreference} there, and need no pseudowire between them.|"
		"{standby?This PE, with preference {localPreference}, does not forward for site {localVeId} now. Raise site-preference to make it.|"
		"Another PE forwards for site {veId}; this peer's preference is {remotePreference}. Nothing needs to change.}}",
	[VPLS_HOLD_DOWN] = "The service has just started or changed, and is silent for {holdDown} ms so that peers hear of it first.",
	[VPLS_SERVICE_INACTIVE] = "The service is incomplete. Configure: {missing}.",
	[VPLS_DATAPLANE_FAILED] = "The data path could not be programmed, and is being tried again: {fault}.",
	[VPLS_CONTROL_WORD_MISMATCH] =
		"The peer signals the control word (C=1), and has not followed our C=0. Turn it off there, or remove control-word exclude here if it is set.",
	[VPLS_REMOTE_STANDBY] =
		"The peer holds this pseudowire in standby (PW status 0x20), as another of a redundant set is active. Change its preference there to use this one.",
	[VPLS_ADDRESS_FAMILY_MISMATCH] =
		"The pseudowire goes to {peer}, but LDP runs only over {ipv4?IPv6|IPv4}. Set neighbor address to the peer's transport address.",
	[VPLS_IPSEC_POLICY] =
		"{ipsec/error?The IPsec policies could not be read, and are being tried again: {ipsec/error}.|"
		"An IPsec policy (dir {ipsec/inbound?in|out}, {ipsec/index?index {ipsec/index}|the default}) covers UDP between {ipsec/local} and {peer}, "
		"and transport udp cannot use IPsec. To run in clear, add a policy without a template for proto udp dport {ipsec/port}, with a lower priority number.}",
};

/* The next two take the place of those above. 4 is VPLS_ENCAPSULATION_TAGGED. */
static const char *const ldp_forms[VPLS_REASON_COUNT] = {
	[VPLS_ENCAPSULATION_MISMATCH] =
		("{bothEtrees?Both PEs are E-Trees, but the peer has yet to change its PW type to ethernet-tagged. If this lasts, look for the cause there.|"
		 "The PW type is {local/encapsulation=4?ethernet-tagged|ethernet} here and {remote/encapsulation=4?ethernet-tagged|ethernet} there. "
		 "Set the same vc type on both; beside an E-Tree, a plain VPLS needs ethernet.}"),
	[VPLS_LABEL_UNAVAILABLE] = "ldpd could get no label. Widen mpls label dynamic-block.",
	[VPLS_REMOTE_DOWN] = "The peer's PW status is {pwStatus}. Look for the cause there.",
};

static const char *const no_transport_forms[TRANSPORT_UP] = {
	[TRANSPORT_NO_ROUTE] = "There is no route to {peer}{transport/type=udp?|, or only a default route, which MPLS cannot use}. Check the core links and the IGP.",
	[TRANSPORT_NOT_ETHERNET] = "The route to {peer} leaves by {interface}, which is not Ethernet. Route it over an Ethernet link.",
	[TRANSPORT_NO_LABEL] =
		"The route to {peer} by {interface} has no label, or none for part of the way. Give it one (LDP, BGP-LU or a static label; implicit null counts), or use transport udp.",
	[TRANSPORT_MPLS_DISABLED] = "{peer} is on {interface}, which takes no labels. Set mpls enable on that interface, or use transport udp.",
	[TRANSPORT_TOO_MANY_LABELS] = "The route to {peer} has more than {stackMax} labels. Shorten its stack.",
	[TRANSPORT_NO_NEIGHBOR] = "The next hop {gateway} on {interface} has not answered ARP or neighbour discovery. Check that link.",
};

static const char *const circuit_texts[CIRCUIT_UP + 1] = {
	[CIRCUIT_ABSENT] = "There is no such interface yet.",
	[CIRCUIT_IN_USE] = "The interface belongs to another bridge, bond or VRF. Take it out of that. The PE's own vpls links cannot be circuits.",
	[CIRCUIT_LINK_DOWN] = "The link is down.",
	[CIRCUIT_OAM_DOWN] = "Its MEP has a fault.",
	[CIRCUIT_BLOCKED] = "This PE is not the site's forwarder.",
};
/* clang-format on */

static_assert(array_size(reason_forms) == VPLS_REASON_COUNT, "each reason needs its sentence");

static void add_ipsec(struct state *state, const struct vpls_pseudowire *pw)
{
	struct ipsec_verdict verdict = transport_ipsec(pw->transport, &pw->service->local.address);

	state_add_text(state, "error", verdict.error ? safe_strerror(-verdict.error) : NULL);
	state_add_flag(state, "inbound", verdict.inbound);
	state_add_number(state, "index", verdict.index);
	state_add_textf(state, "local", "%pIA", &pw->service->local.address);
	state_add_number(state, "port", MPLS_UDP_PORT);
}

/* What the forms need, and the description of a pseudowire lacks. */
static void add_causes(struct state *state, const struct vpls_pseudowire *pw)
{
	const struct vpls_service *service = pw->service;
	const struct vpls_remote *remote = &pw->remote;
	const struct transport_path *hop = &pw->transport->nearest;
	char names[VPLS_LDP_STATUS_NAMES_SIZE];

	state_add_texts(state_add_list(state, "missing", NULL), service->lacks);
	state_add_flag(state, "standby", service->standby);
	state_add_number(state, "holdDown", service->settings.hold_down);
	state_add_text(state, "fault",
		       service->fault[0] ? service->fault : fib_strerror(pw->error));
	state_add_flag(state, "tagged", pw->agreement.tagged);

	state_add_flag(state, "sameVeId",
		       remote->protocol == &bgp_protocol &&
			       remote->number == bgp_settings_of(service)->ve_id);
	state_add_flag(state, "unreachableForBgp",
		       remote->reasons & VPLS_REASON_BIT(VPLS_NO_TRANSPORT));
	state_add_number(state, "blocksMax", VPLS_BLOCKS_MAX);
	state_add_number(state, "labelsMax", SITE_LABELS_SHARED);

	state_add_textf(state, "peerId", "%pIA", &remote->pe.address);
	state_add_flag(state, "ipv4", IS_IPADDR_V4(&remote->address));
	state_add_flag(state, "bothEtrees", remote->local.has_vlans && remote->pe.has_vlans);
	state_add_flag(state, "delimited", remote->pe.delimited);
	state_add_number(state, "requestedVlan", remote->pe.requested_vlan);
	state_add_textf(state, "pwStatus", "%#x: %s", remote->pw_status,
			vpls_ldp_status_names(remote->pw_status, names));

	state_add_text(state, "interface", ifindex2ifname((int)hop->entry.ifindex, VRF_DEFAULT));
	state_add_textf(state, "gateway", "%pIA", &hop->gateway);
	state_add_number(state, "stackMax", DP_LABEL_STACK_MAX);
	if (pw->agreement.reasons & VPLS_REASON_BIT(VPLS_IPSEC_POLICY))
		add_ipsec(state_add_object(state, "ipsec"), pw);
}

static const char *form_of(const struct vpls_pseudowire *pw, enum vpls_reason reason)
{
	if (reason == VPLS_NO_TRANSPORT && pw->transport->state != TRANSPORT_UP)
		return no_transport_forms[pw->transport->state];
	if (pw->remote.protocol == &ldp_protocol && ldp_forms[reason])
		return ldp_forms[reason];
	return reason_forms[reason];
}

void explain_pseudowire(struct state *explanations, const struct vpls_pseudowire *pw)
{
	if (pw->agreement.reasons)
		add_causes(state_text_only(explanations->parent), pw);
	for (enum vpls_reason reason = 0; reason < VPLS_REASON_COUNT; reason++) {
		char *text = NULL;

		if (pw->agreement.reasons & VPLS_REASON_BIT(reason))
			render_text(&text, explanations->parent, form_of(pw, reason));
		state_add_text(explanations, vpls_reason_name(reason), text);
		darr_free(text);
	}
}

const char *explain_circuit(const struct vpls_circuit *circuit, char text[EXPLAIN_TEXT_SIZE])
{
	if (circuit->state == CIRCUIT_BLOCKED && circuit->service->lacks)
		return "The service is incomplete.";
	if (circuit->state != CIRCUIT_FAILED)
		return circuit_texts[circuit->state];
	if (circuit->service->fault[0])
		return "The service has no data path.";
	if (circuit->error == -EMEDIUMTYPE)
		return "The interface is not Ethernet.";
	if (circuit->error == -EBUSY)
		return "The interface has an ingress qdisc. Replace that with clsact.";
	snprintf(text, EXPLAIN_TEXT_SIZE, "It could not be attached: %s.",
		 fib_strerror(circuit->error));
	return text;
}
