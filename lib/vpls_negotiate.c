// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/vpls_negotiate.h"

static const char *const reason_names[VPLS_REASON_COUNT] = {
	[VPLS_LEAF_TO_LEAF] = "leaf-to-leaf",
	[VPLS_VLAN_MAPPING_UNSUPPORTED] = "vlan-mapping-unsupported",
	[VPLS_INVALID_VLANS] = "invalid-vlans",
	[VPLS_MTU_MISMATCH] = "mtu-mismatch",
	[VPLS_SEQUENCING_MISMATCH] = "sequencing-mismatch",
	[VPLS_ENCAPSULATION_MISMATCH] = "encapsulation-mismatch",
	[VPLS_OUT_OF_RANGE] = "out-of-range",
	[VPLS_INVALID_LABEL] = "invalid-label",
	[VPLS_LABEL_UNAVAILABLE] = "label-unavailable",
	[VPLS_VE_ID_COLLISION] = "ve-id-collision",
	[VPLS_DUPLICATE_PEER] = "duplicate-peer",
	[VPLS_DUPLICATE_PW_ID] = "duplicate-pw-id",
	[VPLS_NO_SESSION] = "no-session",
	[VPLS_NO_REMOTE_LABEL] = "no-remote-label",
	[VPLS_LABEL_RELEASED] = "label-released",
	[VPLS_NO_TRANSPORT] = "no-transport",
	[VPLS_REMOTE_DOWN] = "remote-down",
	[VPLS_LOCAL_DOWN] = "local-down",
	[VPLS_STANDBY] = "standby",
	[VPLS_HOLD_DOWN] = "hold-down",
	[VPLS_SERVICE_INACTIVE] = "service-inactive",
	[VPLS_DATAPLANE_FAILED] = "dataplane-failed",
	[VPLS_CONTROL_WORD_MISMATCH] = "control-word-mismatch",
	[VPLS_REMOTE_STANDBY] = "remote-standby",
	[VPLS_ADDRESS_FAMILY_MISMATCH] = "address-family-mismatch",
	[VPLS_IPSEC_POLICY] = "ipsec-policy",
};

static const char *const mode_names[VPLS_MODE_COUNT] = {
	[VPLS_MODE_VLAN_MAPPING] = "vlan-mapping",
	[VPLS_MODE_OPTIMIZED] = "optimized",
	[VPLS_MODE_COMPATIBLE] = "compatible",
};

const char *vpls_reason_name(enum vpls_reason reason)
{
	return reason_names[reason];
}

const char *vpls_mode_name(enum vpls_mode mode)
{
	return mode_names[mode];
}

int vpls_address_cmp(const struct ipaddr *a, const struct ipaddr *b)
{
	if (a->ipa_type != b->ipa_type)
		return a->ipa_type < b->ipa_type ? -1 : 1;
	if (IS_IPADDR_NONE(a))
		return 0;
	return memcmp(&a->ip, &b->ip, IPADDRSZ(a));
}

static bool vlan_valid(uint16_t vlan)
{
	return vlan >= VPLS_VLAN_MIN && vlan <= VPLS_VLAN_MAX;
}

bool vpls_vlans_valid(struct vpls_vlans vlans)
{
	return vlan_valid(vlans.root) && vlan_valid(vlans.leaf) && vlans.root != vlans.leaf;
}

static bool vlans_same(struct vpls_vlans a, struct vpls_vlans b)
{
	return a.root == b.root && a.leaf == b.leaf;
}

static void refuse_if(struct vpls_agreement *agreement, bool condition, enum vpls_reason reason)
{
	if (condition)
		agreement->reasons |= VPLS_REASON_BIT(reason);
}

static bool vlans_crossed(struct vpls_vlans a, struct vpls_vlans b)
{
	return a.root == b.leaf || a.leaf == b.root;
}

/* If a peer that may not map really does not, crossed VLANs turn leaves into roots. */
static bool may_leave_mapping_to(const struct vpls_pe *local, const struct vpls_pe *remote)
{
	return remote->can_map &&
	       !(remote->mapping_ambiguous && vlans_crossed(local->vlans, remote->vlans));
}

/* RFC 7796 §6.2: one PE maps both directions, so the wire carries the other's pair. */
static void choose_wire_vlans(const struct vpls_pe *local, const struct vpls_pe *remote,
			      struct vpls_agreement *agreement)
{
	agreement->tagged = true;
	agreement->wire = remote->vlans;

	if (!vpls_vlans_valid(remote->vlans)) {
		agreement->reasons |= VPLS_REASON_BIT(VPLS_INVALID_VLANS);
		return;
	}
	if (!local->has_vlans || vlans_same(local->vlans, remote->vlans))
		return;

	if (local->can_map &&
	    (!remote->can_map || vpls_address_cmp(&local->address, &remote->address) < 0))
		agreement->modes |= VPLS_MODE_BIT(VPLS_MODE_VLAN_MAPPING);
	else if (may_leave_mapping_to(local, remote))
		agreement->wire = local->vlans;
	else
		agreement->reasons |= VPLS_REASON_BIT(VPLS_VLAN_MAPPING_UNSUPPORTED);
}

static void negotiate_etree(const struct vpls_pe *local, const struct vpls_pe *remote,
			    struct vpls_agreement *agreement)
{
	if (remote->has_vlans && (local->has_vlans || remote->vlans_fixed))
		choose_wire_vlans(local, remote, agreement);
	if (!local->has_vlans)
		return;

	if (!agreement->tagged) {
		agreement->modes |= VPLS_MODE_BIT(VPLS_MODE_COMPATIBLE);
		/* Taking a leaf-only peer's frames for roots' would leak them to our leaves. */
		agreement->raw_is_leaf = remote->leaf_only;
	}
	if (remote->leaf_only && !local->leaf_only)
		agreement->modes |= VPLS_MODE_BIT(VPLS_MODE_OPTIMIZED);
	refuse_if(agreement, remote->leaf_only && local->leaf_only, VPLS_LEAF_TO_LEAF);
}

/* Raw Ethernet frames are those of VPLS; tagged ones fit only if the tag is the E-Tree's. */
static bool encapsulation_fits(uint8_t encapsulation, bool tagged)
{
	return encapsulation == VPLS_ENCAPSULATION_VPLS ||
	       encapsulation == (tagged ? VPLS_ENCAPSULATION_TAGGED : VPLS_ENCAPSULATION_RAW);
}

struct vpls_agreement vpls_negotiate(const struct vpls_pe *local, const struct vpls_pe *remote,
				     const struct vpls_conditions *conditions)
{
	struct vpls_agreement agreement = {
		.reasons = conditions->reasons,
		.control_word = local->control_word && remote->control_word,
		.send_flow_label = local->sends_flow_label && remote->takes_flow_label,
	};

	negotiate_etree(local, remote, &agreement);
	if (remote->delimited) {
		uint16_t vlan = remote->requested_vlan ?: conditions->delimiting_vlan;

		agreement.tagged = true;
		agreement.any_tag = true;
		agreement.wire = (struct vpls_vlans){ vlan, vlan };
		refuse_if(&agreement, vlan > VPLS_VLAN_MAX, VPLS_INVALID_VLANS);
	}

	/* RFC 8614 §3.2; the numbers travel in the control word. */
	agreement.sequencing = local->sequencing && remote->sequencing && agreement.control_word;
	refuse_if(&agreement, (local->sequencing || remote->sequencing) && !agreement.sequencing,
		  VPLS_SEQUENCING_MISMATCH);
	refuse_if(&agreement, !conditions->ignore_mtu && remote->mtu && remote->mtu != local->mtu,
		  VPLS_MTU_MISMATCH);
	refuse_if(&agreement, !encapsulation_fits(remote->encapsulation, agreement.tagged),
		  VPLS_ENCAPSULATION_MISMATCH);
	refuse_if(&agreement, remote->down, VPLS_REMOTE_DOWN);
	refuse_if(&agreement, !conditions->has_transport, VPLS_NO_TRANSPORT);
	/* It does no harm if the session and the path are had in another way. */
	refuse_if(&agreement,
		  remote->other_family &&
			  (!conditions->has_transport ||
			   (conditions->reasons & VPLS_REASON_BIT(VPLS_NO_SESSION))),
		  VPLS_ADDRESS_FAMILY_MISMATCH);
	return agreement;
}

bool vpls_meaning_changed(const struct vpls_pe *before, const struct vpls_pe *after)
{
	if (before->has_vlans != after->has_vlans || before->control_word != after->control_word)
		return true;
	if (!after->has_vlans)
		return false;
	return !vlans_same(before->vlans, after->vlans) || before->can_map != after->can_map ||
	       vpls_address_cmp(&before->address, &after->address) != 0;
}

bool vpls_former_advert_leaks(const struct vpls_pe *peer, const struct vpls_pe *former,
			      const struct vpls_agreement *ours)
{
	struct vpls_agreement theirs = {};

	/* A PE that knows no E-Tree has only roots, or is sent no leaf's frames. */
	if (!peer->has_vlans || !ours->tagged)
		return false;
	if (former->has_vlans)
		choose_wire_vlans(peer, former, &theirs);
	if (theirs.reasons || !encapsulation_fits(peer->encapsulation, theirs.tagged))
		return false;
	/* Four octets out of step, the peer finds its tag in what the customer has written. */
	if ((peer->control_word && former->control_word) != ours->control_word)
		return true;
	return !theirs.tagged || theirs.wire.root == ours->wire.leaf;
}

bool vpls_isolation_rests_on_addresses(const struct vpls_pe *local, const struct vpls_pe *remote)
{
	return local->has_vlans && remote->has_vlans && local->can_map && remote->can_map &&
	       vlans_crossed(local->vlans, remote->vlans);
}
