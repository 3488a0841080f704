// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "ldpd-etree/relay.h"
#include "ldpd-etree/report.h"

static void describe_name(struct l2vpn_pw *pw, struct l2vpn_zapi_member *name)
{
	strlcpy(name->l2vpn, pw->l2vpn->name, sizeof(name->l2vpn));
	strlcpy(name->ifname, pw->ifname, sizeof(name->ifname));
}

static void describe_local(struct l2vpn_pw *pw, struct fec_node *node,
			   struct l2vpn_zapi_mapping *local)
{
	const struct l2vpn_dplane_pw *state = pw->dplane;

	local->pw_type = state->pw_type;
	if (node && node->local_label != NO_LABEL)
		local->label = node->local_label;
	local->mtu = pw->l2vpn->mtu;
	local->cword = CHECK_FLAG(pw->flags, F_PW_CWORD);
	local->status = state->order.status;
	local->has_etree = state->order.has_etree;
	local->etree = state->order.etree;
	local->released = state->released;
	local->release_code = state->released ? state->release_code : 0;
}

static void describe_remote(struct l2vpn_pw *pw, struct lde_nbr *neighbor,
			    struct l2vpn_zapi_pw *report)
{
	uint16_t pw_type = pw->dplane->pw_type ?: pw->l2vpn->pw_type;
	struct lde_map *mapping = pw_remote_mapping(pw, neighbor, pw_type);
	struct l2vpn_zapi_mapping *remote = &report->remote;
	struct fec_node *node;

	if (!mapping)
		mapping = pw_remote_mapping(pw, neighbor, other_pw_type(pw_type));
	if (!mapping)
		return;
	node = (struct fec_node *)fec_find(&ft, &mapping->fec);

	report->remote_serial = mapping->serial;
	remote->pw_type = mapping->map.fec.pwid.type;
	remote->requested_vlan = mapping->map.fec.pwid.requested_vlan;
	remote->mtu = mapping->map.fec.pwid.ifmtu;
	remote->cword = CHECK_FLAG(mapping->map.flags, F_MAP_PW_CWORD);
	if (CHECK_FLAG(pw->flags, F_PW_STATUSTLV))
		remote->status = node->pw_remote_status;
	remote->has_etree = CHECK_FLAG(mapping->map.flags, F_MAP_PW_ETREE);
	remote->etree = mapping->map.fec.pwid.etree;
	remote->released = mapping->release_code != 0;
	remote->release_code = mapping->release_code;
	if (node->data == pw && remote->cword == report->local.cword &&
	    LIST_FIRST(&node->nexthops)->remote_label != NO_LABEL)
		remote->label = mapping->map.label;
}

/* Without a session, it is our own configuration that tells. */
static bool in_other_family(struct l2vpn_pw *pw, struct lde_nbr *neighbor)
{
	bool v4 = CHECK_FLAG(ldeconf->ipv4.flags, F_LDPD_AF_ENABLED);
	bool v6 = CHECK_FLAG(ldeconf->ipv6.flags, F_LDPD_AF_ENABLED);

	if (neighbor) {
		v4 = neighbor->v4_enabled;
		v6 = neighbor->v6_enabled;
	}
	return pw->af == AF_INET ? v6 && !v4 : v4 && !v6;
}

static uint8_t down_reason(const struct l2vpn_zapi_pw *report)
{
	uint32_t code = report->remote.release_code ?: report->local.release_code;

	if (code == S_ETREE_LEAVES)
		return F_PW_LEAF_TO_LEAF;
	if (code == S_ETREE_NO_MAP)
		return F_PW_VLAN_MISMATCH;
	if (!report->remote.label)
		return F_PW_NO_REMOTE_LABEL;
	if (report->remote.mtu != report->local.mtu)
		return F_PW_MTU_MISMATCH;
	if (report->local.status == PW_FORWARDING && report->remote.status != PW_FORWARDING)
		return F_PW_REMOTE_NOT_FWD;
	return F_PW_LOCAL_NOT_FWD;
}

static void update_shown_state(struct l2vpn_pw *pw, const struct l2vpn_zapi_pw *report)
{
	pw->enabled = pw->dplane->order.forwarding && report->remote.label;
	pw->local_status = report->local.status;
	pw->remote_status = report->remote.pw_type ? report->remote.status : PW_NOT_FORWARDING;
	/* zebra knows which status bits are no fault. */
	if (pw->enabled)
		pw->remote_status = PW_FORWARDING;
	pw->reason = pw->enabled ? F_PW_NO_ERR : down_reason(report);
}

void report_update(struct l2vpn_pw *pw, struct lde_nbr *neighbor, struct fec_node *node)
{
	struct l2vpn_dplane_pw *state = pw->dplane;
	struct l2vpn_zapi_pw report;

	/* The padding is compared and sent too. */
	memset(&report, 0, sizeof(report));
	describe_name(pw, &report.member);
	report.id = state->id;
	report.pwid = pw->pwid;
	report.local_lsr_id.s_addr = ldp_rtr_id_get(ldeconf);
	report.lsr_id = pw->lsr_id;
	report.address.ipa_type = pw->af == AF_INET ? IPADDR_V4 : IPADDR_V6;
	memcpy(&report.address.ip, &pw->addr, IPADDRSZ(&report.address));
	report.session_up = neighbor != NULL;
	report.status_tlv = CHECK_FLAG(pw->flags, F_PW_STATUSTLV);
	report.duplicate = state->order.pw_type && !state->pw_type;
	report.other_family = in_other_family(pw, neighbor);
	describe_local(pw, node, &report.local);
	describe_remote(pw, neighbor, &report);
	update_shown_state(pw, &report);

	/* NOLINTNEXTLINE(bugprone-suspicious-memory-comparison) */
	if (memcmp(&report, &state->reported, sizeof(report)) == 0)
		return;
	memcpy(&state->reported, &report, sizeof(report));
	relay_send(L2VPN_ZAPI_PW_UPDATE, &report, sizeof(report));
}

void report_delete(struct l2vpn_pw *pw)
{
	struct l2vpn_zapi_member name = {};

	describe_name(pw, &name);
	relay_send(L2VPN_ZAPI_PW_DELETE, &name, sizeof(name));
}
