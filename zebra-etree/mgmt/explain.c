// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/darr.h"
#include "lib/printfrr.h"
#include "lib/vrf.h"

#include "lib/vpls_ldp.h"
#include "lib/vpls_message.h"
#include "zebra-etree/signalling/static/protocol.h"
#include "zebra-etree/signalling/ldp/protocol.h"
#include "zebra-etree/signalling/bgp/site.h"
#include "zebra-etree/fib/fib.h"
#include "zebra-etree/mgmt/explain.h"
#include "zebra-etree/underlay/transport.h"

#define SAY(...) (snprintfrr(text, EXPLAIN_TEXT_SIZE, __VA_ARGS__), text)

const char *encoding_name(enum vpls_encoding encoding)
{
	static const char *const names[] = { "rfc7796", "control-flags", "nlri-flag" };

	return names[encoding];
}

static const char *explain_lacks(const char **lacks, char *text)
{
	strlcpy(text, "The service is incomplete. Configure: ", EXPLAIN_TEXT_SIZE);
	for (size_t i = 0; i < darr_len(lacks); i++) {
		strlcat(text, lacks[i], EXPLAIN_TEXT_SIZE);
		strlcat(text, i + 1 < darr_len(lacks) ? ", " : ".", EXPLAIN_TEXT_SIZE);
	}
	return text;
}

static const char *on_off(bool on)
{
	return on ? "on" : "off";
}

static const char *explain_transport(const struct vpls_pseudowire *pw, char *text)
{
	const struct transport_path *hop = &pw->transport->nearest;
	const char *ifname = ifindex2ifname(hop->ifindex, VRF_DEFAULT);
	const struct ipaddr *peer = &pw->remote.address;

	switch (pw->transport->state) {
	case TRANSPORT_NO_ROUTE:
		return SAY(
			"There is no route to %pIA, or only a default route, which MPLS cannot use. Check the core links and the IGP.",
			peer);
	case TRANSPORT_NOT_ETHERNET:
		return SAY(
			"The route to %pIA leaves by %s, which is not Ethernet. Route it over an Ethernet link.",
			peer, ifname);
	case TRANSPORT_NO_LABEL:
		return SAY(
			"The route to %pIA by %s has no label, or none for part of the way. Give it one (LDP, BGP-LU or a static label; implicit null counts), or use transport udp.",
			peer, ifname);
	case TRANSPORT_MPLS_DISABLED:
		return SAY(
			"%pIA is on %s, which takes no labels. Set mpls enable on that interface, or use transport udp.",
			peer, ifname);
	case TRANSPORT_TOO_MANY_LABELS:
		return SAY("The route to %pIA has more than %d labels. Shorten its stack.", peer,
			   DP_LABEL_STACK_MAX);
	case TRANSPORT_NO_NEIGHBOR:
		return SAY(
			"The next hop %pIA on %s has not answered ARP or neighbour discovery. Check that link.",
			&hop->gateway, ifname);
	case TRANSPORT_UP:
		break;
	}
	if (pw->remote.reasons & VPLS_REASON_BIT(VPLS_NO_TRANSPORT))
		return SAY(
			"bgpd does not count the route to %pIA for a next hop. See show bgp nexthop.",
			peer);
	return SAY("UDP to %pIA needs a source of the same family. Set local-address to one.",
		   peer);
}

static const char *explain_ipsec(const struct vpls_pseudowire *pw, char *text)
{
	struct ipsec_verdict verdict = transport_ipsec(pw->transport, &pw->service->local.address);
	char which[sizeof("index 4294967295")] = "the default";

	if (verdict.error)
		return SAY("The IPsec policies could not be read, and are being tried again: %s.",
			   safe_strerror(-verdict.error));
	if (verdict.index)
		snprintf(which, sizeof(which), "index %u", verdict.index);
	return SAY(
		"An IPsec policy (dir %s, %s) covers UDP between %pIA and %pIA, and transport udp cannot use IPsec. To run in clear, add a policy without a template for proto udp dport %d, with a lower priority number.",
		verdict.inbound ? "in" : "out", which, &pw->service->local.address,
		&pw->remote.address, MPLS_UDP_PORT);
}

static const char *explain_label(const struct vpls_pseudowire *pw, char *text)
{
	if (pw->remote.protocol == &static_protocol)
		return SAY(
			"Label %u is taken, or lies in the dynamic block (see show debugging label-table). Choose another local-label, or keep it free with mpls label dynamic-block.",
			pw->remote.local_label);
	return SAY(
		"No label block could be had for VE ID %u: the label range is used up, the BPF map of labels is full, the service has its %d blocks, or all services together have their %d labels. Widen mpls label dynamic-block, or change label-block size.",
		pw->remote.number, VPLS_BLOCKS_MAX, SITE_LABELS_SHARED);
}

static const char *explain_collision(const struct vpls_pseudowire *pw, char *text)
{
	uint16_t own = bgp_settings_of(pw->service)->ve_id;

	if (pw->remote.number == own)
		return SAY(
			"Both PEs have VE ID %u. Give each its own ve-id, or set multi-homed if they serve one site.",
			own);
	return SAY("Another PE has our VE ID %u, and peers prefer it. Give each its own ve-id.",
		   own);
}

static const char *explain_standby(const struct vpls_pseudowire *pw, char *text)
{
	const struct bgp_settings *settings = bgp_settings_of(pw->service);

	if (pw->remote.protocol == &bgp_protocol && pw->remote.number == settings->ve_id)
		return SAY(
			"Both PEs serve site %u, with preference %u here and %u there, and need no pseudowire between them.",
			settings->ve_id, settings->site_preference, pw->remote.site_preference);
	if (pw->service->standby)
		return SAY(
			"This PE, with preference %u, does not forward for site %u now. Raise site-preference to make it.",
			settings->site_preference, settings->ve_id);
	return SAY(
		"Another PE forwards for site %u; this peer's preference is %u. Nothing needs to change.",
		pw->remote.number, pw->remote.site_preference);
}

static const char *pw_type_name(uint8_t encapsulation)
{
	return encapsulation == VPLS_ENCAPSULATION_TAGGED ? "ethernet-tagged" : "ethernet";
}

/* NULL for a reason that is the same under any signalling. */
static const char *explain_ldp_reason(const struct vpls_pseudowire *pw, enum vpls_reason reason,
				      char *text)
{
	const struct vpls_remote *remote = &pw->remote;
	char names[VPLS_LDP_STATUS_NAMES_SIZE];

	switch (reason) {
	case VPLS_NO_SESSION:
		return SAY("There is no LDP session with %pIA. See show mpls ldp discovery.",
			   &remote->pe.address);
	case VPLS_NO_REMOTE_LABEL:
		return SAY(
			"The peer has given no label for PW ID %u. Check its pw-id; without PW status, this is also how it tells of a fault.",
			remote->pw_id);
	case VPLS_LABEL_RELEASED:
		return SAY(
			"The peer has released our label for PW ID %u. Look for the cause there.",
			remote->pw_id);
	case VPLS_DUPLICATE_PW_ID:
		return SAY("Another pseudowire to %pIA has PW ID %u. Give each its own pw-id.",
			   &remote->pe.address, remote->pw_id);
	case VPLS_ENCAPSULATION_MISMATCH:
		if (remote->local.has_vlans && remote->pe.has_vlans)
			return SAY(
				"Both PEs are E-Trees, but the peer has yet to change its PW type to ethernet-tagged. If this lasts, look for the cause there.");
		return SAY(
			"The PW type is %s here and %s there. Set the same vc type on both; beside an E-Tree, a plain VPLS needs ethernet.",
			pw_type_name(remote->local.encapsulation),
			pw_type_name(remote->pe.encapsulation));
	case VPLS_LABEL_UNAVAILABLE:
		return SAY("ldpd could get no label. Widen mpls label dynamic-block.");
	case VPLS_REMOTE_DOWN:
		return SAY("The peer's PW status is %#x: %s. Look for the cause there.",
			   remote->pw_status, vpls_ldp_status_names(remote->pw_status, names));
	case VPLS_REMOTE_STANDBY:
		return SAY(
			"The peer holds this pseudowire in standby (PW status 0x20), as another of a redundant set is active. Change its preference there to use this one.");
	case VPLS_CONTROL_WORD_MISMATCH:
		return SAY(
			"The peer signals the control word (C=1), and has not followed our C=0. Turn it off there, or remove control-word exclude here if it is set.");
	case VPLS_ADDRESS_FAMILY_MISMATCH:
		return SAY(
			"The pseudowire goes to %pIA, but LDP runs only over IPv%d. Set neighbor address to the peer's transport address.",
			&remote->address, IS_IPADDR_V4(&remote->address) ? 6 : 4);
	default:
		return NULL;
	}
}

const char *explain_reason(const struct vpls_pseudowire *pw, enum vpls_reason reason,
			   char text[EXPLAIN_TEXT_SIZE])
{
	const struct vpls_service *service = pw->service;
	const struct vpls_pe *local = pseudowire_local(pw), *remote = &pw->remote.pe;

	if (pw->remote.protocol == &ldp_protocol && explain_ldp_reason(pw, reason, text))
		return text;

	switch (reason) {
	case VPLS_LEAF_TO_LEAF:
		return "Both PEs have only leaves, so no frame may cross. It comes up when either gets a root circuit.";
	case VPLS_VLAN_MAPPING_UNSUPPORTED:
		return SAY(
			"The root and leaf VLANs are %u and %u here but %u and %u there, and neither PE maps. Use one pair, or allow etree vlan-mapping.",
			local->vlans.root, local->vlans.leaf, remote->vlans.root,
			remote->vlans.leaf);
	case VPLS_INVALID_VLANS:
		if (remote->delimited)
			return SAY("The peer requests VLAN %u. Set one from 1 to 4094 there.",
				   remote->requested_vlan);
		return SAY(
			"The peer's root and leaf VLANs are %u and %u. Set two different ones from 1 to 4094 there.",
			remote->vlans.root, remote->vlans.leaf);
	case VPLS_MTU_MISMATCH:
		return SAY(
			"The MTU is %u here but %u there. Set the same mtu on both, or mtu-check ignore.",
			local->mtu, remote->mtu);
	case VPLS_SEQUENCING_MISMATCH:
		return SAY(
			"Sequencing is %s here and %s there, where the control word is %s. Set sequencing and the control word on both, or sequencing on neither.",
			on_off(local->sequencing), on_off(remote->sequencing),
			on_off(remote->control_word));
	case VPLS_ENCAPSULATION_MISMATCH:
		return SAY(
			"The encapsulation is %u here but %u there, which does not fit a %s pseudowire. Have the peer signal VPLS (19).",
			local->encapsulation, remote->encapsulation,
			pw->agreement.tagged ? "tagged" : "raw");
	case VPLS_OUT_OF_RANGE:
		return SAY(
			"No label block of the peer's (VE ID %u) covers our VE ID %u. Widen its range, or choose a ve-id inside it.",
			pw->remote.number, bgp_settings_of(service)->ve_id);
	case VPLS_INVALID_LABEL:
		return SAY(
			"The peer gives us label %u, which is reserved or too large. Correct its label base.",
			pw->remote.remote_label);
	case VPLS_LABEL_UNAVAILABLE:
		return explain_label(pw, text);
	case VPLS_VE_ID_COLLISION:
		return explain_collision(pw, text);
	case VPLS_DUPLICATE_PEER:
		return SAY(
			"A static pseudowire to %pIA is used instead. Remove it to use this one.",
			&pw->remote.address);
	case VPLS_NO_TRANSPORT:
		return explain_transport(pw, text);
	case VPLS_IPSEC_POLICY:
		return explain_ipsec(pw, text);
	case VPLS_REMOTE_DOWN:
		return "The peer says that it cannot forward. Check its circuits and its data path.";
	case VPLS_LOCAL_DOWN:
		return "No circuit here is up, and the peer has been told. Check the circuits in show vpls.";
	case VPLS_STANDBY:
		return explain_standby(pw, text);
	case VPLS_HOLD_DOWN:
		return SAY(
			"The service has just started or changed, and is silent for %u ms so that peers hear of it first.",
			service->settings.hold_down);
	case VPLS_SERVICE_INACTIVE:
		return explain_lacks(service->lacks, text);
	case VPLS_DUPLICATE_PW_ID:
	case VPLS_NO_SESSION:
	case VPLS_NO_REMOTE_LABEL:
	case VPLS_LABEL_RELEASED:
	case VPLS_CONTROL_WORD_MISMATCH:
	case VPLS_REMOTE_STANDBY:
	case VPLS_ADDRESS_FAMILY_MISMATCH:
	case VPLS_DATAPLANE_FAILED:
	case VPLS_REASON_COUNT:
		break;
	}
	return SAY("The data path could not be programmed, and is being tried again: %s.",
		   service->fault[0] ? service->fault : fib_strerror(pw->error));
}

const char *explain_circuit(const struct vpls_circuit *circuit, char text[EXPLAIN_TEXT_SIZE])
{
	switch (circuit->state) {
	case CIRCUIT_ABSENT:
		return "There is no such interface yet.";
	case CIRCUIT_IN_USE:
		return "The interface belongs to another bridge, bond or VRF. Take it out of that. The PE's own vpls links cannot be circuits.";
	case CIRCUIT_FAILED:
		if (circuit->service->fault[0])
			return "The service has no data path.";
		if (circuit->error == -EMEDIUMTYPE)
			return "The interface is not Ethernet.";
		if (circuit->error == -EBUSY)
			return "The interface has an ingress qdisc. Replace that with clsact.";
		return SAY("It could not be attached: %s.", fib_strerror(circuit->error));
	case CIRCUIT_LINK_DOWN:
		return "The link is down.";
	case CIRCUIT_OAM_DOWN:
		return "Its MEP has a fault.";
	case CIRCUIT_BLOCKED:
		return circuit->service->lacks ? "The service is incomplete."
					       : "This PE is not the site's forwarder.";
	case CIRCUIT_UP:
		break;
	}
	return NULL;
}
