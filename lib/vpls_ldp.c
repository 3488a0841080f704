// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/vpls_ldp.h"

#define REASON(name) VPLS_REASON_BIT(VPLS_##name)

/* The status bits of RFC 6870, of which neither is a fault. */
#define PW_STANDBY	      0x20
#define PW_REQUEST_SWITCHOVER 0x40

/* The peer knows of these better than we do. */
#define PEER_REASONS                                                                               \
	(REASON(NO_SESSION) | REASON(NO_REMOTE_LABEL) | REASON(REMOTE_DOWN) |                      \
	 REASON(REMOTE_STANDBY) | REASON(LABEL_RELEASED) | REASON(LEAF_TO_LEAF) |                  \
	 REASON(VLAN_MAPPING_UNSUPPORTED))

/* These hold only while we have the peer's mapping. */
#define MISMATCH_REASONS                                                                           \
	(REASON(INVALID_VLANS) | REASON(MTU_MISMATCH) | REASON(ENCAPSULATION_MISMATCH) |           \
	 REASON(CONTROL_WORD_MISMATCH))

static struct ipaddr lsr_address(struct in_addr lsr_id)
{
	return (struct ipaddr){ .ipa_type = IPADDR_V4, .ipaddr_v4 = lsr_id };
}

static struct etree_param etree_param_of(const struct vpls_pe *pe)
{
	if (!pe->has_vlans)
		return (struct etree_param){};
	return (struct etree_param){
		.flags = (pe->leaf_only ? F_ETREE_LEAF_ONLY : 0) |
			 (pe->can_map ? F_ETREE_VLAN_MAPPING : 0),
		.root_vlan = pe->vlans.root,
		.leaf_vlan = pe->vlans.leaf,
	};
}

/* Both ends must use one type, so an E-Tree follows a traditional PE to raw mode. */
static uint16_t etree_pw_type(const struct l2vpn_zapi_pw *pw)
{
	bool raw;

	if (pw->remote.pw_type)
		raw = !pw->remote.has_etree;
	else
		/* Such a peer may take its label away for a while, and expect ours to stay. */
		raw = pw->session_up && pw->local.has_etree &&
		      pw->local.pw_type == PW_TYPE_ETHERNET;
	return raw ? PW_TYPE_ETHERNET : PW_TYPE_ETHERNET_TAGGED;
}

static struct vpls_pe local_pe(const struct vpls_pe *service, uint16_t pw_type,
			       const struct l2vpn_zapi_pw *pw)
{
	return (struct vpls_pe){
		.address = lsr_address(pw->local_lsr_id),
		.mtu = pw->local.mtu,
		.encapsulation = service->has_vlans ? etree_pw_type(pw) : pw_type,
		.control_word = pw->local.cword,
		.down = service->down,
		.leaf_only = service->leaf_only,
		.can_map = service->can_map,
		.has_vlans = service->has_vlans,
		.vlans = service->vlans,
	};
}

/* No news of its status follows a release. */
static uint32_t status_of(const struct l2vpn_zapi_mapping *mapping)
{
	return mapping->released ? PW_FORWARDING : mapping->status;
}

static struct vpls_pe remote_pe(const struct vpls_pe *local, const struct l2vpn_zapi_pw *pw)
{
	static const struct l2vpn_zapi_mapping none;
	/* What the peer says of that PW ID is for the pseudowire that had it first. */
	const struct l2vpn_zapi_mapping *mapping = pw->duplicate ? &none : &pw->remote;
	struct vpls_pe pe = {
		.address = lsr_address(pw->lsr_id),
		.mtu = mapping->mtu,
		.encapsulation = mapping->pw_type ? mapping->pw_type : VPLS_ENCAPSULATION_VPLS,
		.control_word = mapping->cword,
		.down = status_of(mapping) & ~(PW_STANDBY | PW_REQUEST_SWITCHOVER),
		.leaf_only = mapping->etree.flags & F_ETREE_LEAF_ONLY,
		.can_map = mapping->etree.flags & F_ETREE_VLAN_MAPPING,
		.has_vlans = mapping->has_etree,
		.vlans = { mapping->etree.root_vlan, mapping->etree.leaf_vlan },
		.requested_vlan = mapping->requested_vlan,
		.other_family = pw->other_family,
	};

	/* An E-Tree's tag means a role, so only two plain services can share a mere delimiter. */
	pe.delimited = !local->has_vlans && !pe.has_vlans &&
		       local->encapsulation == PW_TYPE_ETHERNET_TAGGED &&
		       pe.encapsulation == PW_TYPE_ETHERNET_TAGGED;
	return pe;
}

static uint32_t release_reason(const struct l2vpn_zapi_mapping *mapping)
{
	if (!mapping->released)
		return 0;
	if (mapping->release_code == S_ETREE_LEAVES)
		return REASON(LEAF_TO_LEAF);
	if (mapping->release_code == S_ETREE_NO_MAP)
		return REASON(VLAN_MAPPING_UNSUPPORTED);
	return REASON(LABEL_RELEASED);
}

/* Until then, our label is the one that the peer knows by the old meaning. */
static bool ldpd_has_caught_up(const struct vpls_pe *local, const struct l2vpn_zapi_mapping *sent)
{
	struct etree_param wanted = etree_param_of(local);

	return sent->pw_type == local->encapsulation && sent->has_etree == local->has_vlans &&
	       !memcmp(&sent->etree, &wanted, sizeof(wanted));
}

static uint32_t remote_label_reason(const struct vpls_pe *local, const struct l2vpn_zapi_pw *pw)
{
	if (!pw->session_up)
		return REASON(NO_SESSION);
	if (pw->remote.pw_type && pw->remote.pw_type != local->encapsulation)
		return REASON(ENCAPSULATION_MISMATCH);
	if (pw->remote.cword && !local->control_word && pw->local.pw_type)
		return REASON(CONTROL_WORD_MISMATCH);
	return pw->remote.label ? 0 : REASON(NO_REMOTE_LABEL);
}

/* RFC 7796 §6.1 looks at the VLANs first, and at P only if they can be made to fit. */
static uint32_t release_code(const struct vpls_ldp_ends *ends)
{
	const struct vpls_conditions conditions = {};
	uint32_t reasons = vpls_negotiate(&ends->local, &ends->remote, &conditions).reasons;

	if (reasons & REASON(VLAN_MAPPING_UNSUPPORTED))
		return S_ETREE_NO_MAP;
	return reasons & REASON(LEAF_TO_LEAF) ? S_ETREE_LEAVES : 0;
}

struct vpls_ldp_ends vpls_ldp_ends(const struct vpls_pe *service, uint16_t pw_type,
				   const struct l2vpn_zapi_pw *pw)
{
	struct vpls_ldp_ends ends = { .local = local_pe(service, pw_type, pw) };

	ends.remote = remote_pe(&ends.local, pw);
	if (pw->duplicate) {
		ends.reasons = REASON(DUPLICATE_PW_ID);
		return ends;
	}

	ends.reasons = release_reason(&pw->local);
	if (status_of(&pw->remote) & PW_STANDBY)
		ends.reasons |= REASON(REMOTE_STANDBY);
	/* A label that we refuse is not missing. */
	if (!pw->remote.released || !release_code(&ends))
		ends.reasons |= remote_label_reason(&ends.local, pw);
	if (!ldpd_has_caught_up(&ends.local, &pw->local))
		ends.reasons |= REASON(HOLD_DOWN);
	else if (!pw->local.label)
		ends.reasons |= REASON(LABEL_UNAVAILABLE);
	return ends;
}

/* The status bits of RFC 4446 §3.5. */
static uint32_t local_status(uint32_t reasons, bool status_tlv)
{
	uint32_t status = PW_FORWARDING;

	/* The last only explains others. */
	reasons &= ~(PEER_REASONS | REASON(ADDRESS_FAMILY_MISMATCH));
	/* Two PEs that withdrew their labels over a mismatch would both forget it, for ever. */
	if (!status_tlv)
		reasons &= ~MISMATCH_REASONS;

	if (reasons & REASON(LOCAL_DOWN))
		status |= PW_LOCAL_RX_FAULT | PW_LOCAL_TX_FAULT;
	if (reasons & REASON(NO_TRANSPORT))
		status |= PW_PSN_TX_FAULT;
	if (reasons & ~(REASON(LOCAL_DOWN) | REASON(NO_TRANSPORT)))
		status |= PW_NOT_FORWARDING;
	return status;
}

void vpls_ldp_order(const struct vpls_ldp_ends *ends, const struct l2vpn_zapi_pw *pw,
		    uint32_t reasons, struct l2vpn_zapi_order *order)
{
	/* The padding is sent with the rest. */
	memset(order, 0, sizeof(*order));
	order->member = pw->member;
	order->id = pw->id;
	order->pw_type = ends->local.encapsulation;
	order->has_etree = ends->local.has_vlans;
	order->etree = etree_param_of(&ends->local);
	order->status = local_status(reasons, pw->status_tlv);
	order->forwarding = !reasons;
	order->remote_serial = pw->remote_serial;
	order->release_code = release_code(ends);
}

bool vpls_ldp_order_same(const struct l2vpn_zapi_order *a, const struct l2vpn_zapi_order *b)
{
	return a->id == b->id && a->pw_type == b->pw_type && a->has_etree == b->has_etree &&
	       !memcmp(&a->etree, &b->etree, sizeof(a->etree)) && a->status == b->status &&
	       a->forwarding == b->forwarding && a->remote_serial == b->remote_serial &&
	       a->release_code == b->release_code;
}

const char *vpls_ldp_status_names(uint32_t status, char text[VPLS_LDP_STATUS_NAMES_SIZE])
{
	static const struct {
		uint32_t bits;
		const char *name;
	} names[] = {
		{ PW_NOT_FORWARDING, "not forwarding" },
		{ PW_LOCAL_RX_FAULT, "circuit receive fault" },
		{ PW_LOCAL_TX_FAULT, "circuit transmit fault" },
		{ PW_PSN_RX_FAULT, "PSN receive fault" },
		{ PW_PSN_TX_FAULT, "PSN transmit fault" },
		{ PW_STANDBY, "standby" },
		{ PW_REQUEST_SWITCHOVER, "request switchover" },
		{ UINT32_MAX, "unknown bits" },
	};

	text[0] = '\0';
	for (size_t i = 0; i < array_size(names); i++) {
		if (!(status & names[i].bits))
			continue;
		if (text[0])
			strlcat(text, ", ", VPLS_LDP_STATUS_NAMES_SIZE);
		strlcat(text, names[i].name, VPLS_LDP_STATUS_NAMES_SIZE);
		status &= ~names[i].bits;
	}
	return text;
}
