// SPDX-License-Identifier: GPL-2.0-or-later
/* What may lose frames without taking a pseudowire down. */
#include <zebra.h>

#include "lib/darr.h"
#include "lib/vrf.h"

#include "zebra-etree/frr/interface.h"
#include "zebra-etree/kernel/monitor.h"
#include "zebra-etree/kernel/netfilter.h"
#include "zebra-etree/mgmt/vpls_state.h"
#include "zebra-etree/service/mac.h"
#include "zebra-etree/signalling/bgp/election.h"
#include "zebra-etree/signalling/ldp/protocol.h"
#include "zebra-etree/underlay/labels/quarantine.h"
#include "zebra-etree/underlay/ports.h"

#define TAG_SIZE 4

void pseudowire_warnings(struct state *warnings, const struct vpls_pseudowire *pw)
{
	uint32_t carried = pseudowire_payload_max(pw), mtu = pw->service->local.mtu;
	const struct transport_path *path;

	warn_if(warnings, carried && carried < mtu,
		"The core carries %u octets of payload, less than the service MTU of %u. Raise the core's MTU by %u.",
		carried, mtu, mtu - carried);
	warn_if(warnings, pw->up && hold_keeps_leaves(pw),
		"Leaves' frames are held back, because by our former settings the peer would take them for roots'. They flow as soon as any frame arrives on our new label.");
	warn_if(warnings, pw->up && hold_peer_unconfirmed(pw),
		"The peer has changed its settings and has not answered on its new label. Until it does, its frames reach only roots.");
	warn_if(warnings, vpls_isolation_rests_on_addresses(pseudowire_local(pw), &pw->remote.pe),
		"The VLANs are crossed, and both PEs can map. If the peer compares other addresses than we do, leaves become roots. Choose other VLANs, or set no etree vlan-mapping on one PE.");
	warn_if(warnings, pw->remote.flags_disagree,
		"The peer's control flags disagree with its E-Tree community, so it may be a flow-label peer. Use etree encoding rfc7796 with it.");
	warn_if(warnings, pw->transport->inherited,
		"zebra has restarted and has no route to the peer yet. Frames take the path that they took before.");

	darr_foreach_p (pw->transport->paths, path) {
		const struct interface *ifp = if_lookup_by_index((int)path->entry.ifindex,
								 VRF_DEFAULT);

		warn_if(warnings, !pw->transport->udp && ifp && !port_takes_mpls(ifp),
			"Frames that come back by %s are not taken. Set mpls enable on it.",
			ifp->name);
	}
}

/* RFC 4448 §4.4.2. Linux allows for one tag beyond a port's MTU, but not for a second. */
static uint32_t mtu_needed(const struct vpls_service *service, const struct circuit_id *id)
{
	return service->local.mtu + (id->inner_vlan ? TAG_SIZE : 0);
}

static void check_mtu(struct state *warnings, const struct vpls_service *service,
		      const struct circuit_id *id)
{
	const struct interface *ifp = interface_find(id->ifname);
	uint32_t needed = mtu_needed(service, id);
	char name[CIRCUIT_NAME_SIZE];

	warn_if(warnings, ifp && ifp->mtu < needed,
		"Circuit %s drops long frames: its port has an MTU of %u, too small for the service MTU of %u. Run ip link set dev %s mtu %u, or lower the mtu of the %s on every PE.",
		circuit_id_format(id, name), ifp->mtu, service->local.mtu, ifp->name, needed,
		service_protocol(service) == &ldp_protocol ? "l2vpn" : "vpls");
}

static void check_circuits(struct state *warnings, const struct vpls_service *service)
{
	const struct circuit_id *last = NULL;
	const struct vpls_circuit *circuit;

	frr_each (circuit_tree_const, &service->circuits, circuit) {
		const struct circuit_id *id = &circuit->settings.id;

		/* A port's circuits follow each other, and one command corrects them all. */
		if (last && strmatch(last->ifname, id->ifname) &&
		    mtu_needed(service, id) <= mtu_needed(service, last))
			continue;
		check_mtu(warnings, service, id);
		last = id;
	}
}

/* Members in the l2vpn's own bridge are not circuits themselves. */
static void check_bridged_members(struct state *warnings, const struct vpls_service *service)
{
	const struct ldp_l2vpn *l2vpn = ldp_l2vpn_find(service->name);
	const struct ldp_name *member;
	struct circuit_id id = {};

	if (!l2vpn || !l2vpn->bridge.port)
		return;
	darr_foreach_p (l2vpn->members, member) {
		strlcpy(id.ifname, member->ifname, sizeof(id.ifname));
		if (ldp_bridge_port(&l2vpn->bridge, id.ifname))
			check_mtu(warnings, service, &id);
	}
}

/* Where PEs of other makes may elect another forwarder among those of a VE ID. */
static void check_election(struct state *warnings, const struct bgp_site *site, uint16_t ve_id,
			   const struct site_pe *pes)
{
	const struct site_pe *best = site_pes_best(pes), *pe, *misread = NULL, *preferred = NULL;
	const struct vpls_candidate own = election_candidate(site);
	bool own_site = site->settings.multi_homed && ve_id == site->settings.ve_id;
	bool we_win = own_site && vpls_candidate_beats(&own, &best->candidate);
	uint32_t local_pref = we_win ? vpls_candidate_local_pref(&own) : best->path->local_pref;
	char ours[VPLS_RD_TEXT_SIZE], theirs[VPLS_RD_TEXT_SIZE];

	darr_foreach_p (pes, pe) {
		/* RFC 4761 section 3.5: only routes with one RD are compared by BGP. */
		warn_if(warnings, own_site && memcmp(pe->rd, &site->rd, sizeof(site->rd)) != 0,
			"%pIA serves this site under another RD, %s there and %s here. A PE of another make may take them for two sites. If there is one, set the same rd on both.",
			&pe->path->next_hop, vpls_rd_format(pe->rd, theirs),
			vpls_rd_format(&site->rd, ours));
		if (!misread && (site_pe_is_misread(site->service, pe, best) ||
				 site_pe_is_misread(site->service, best, pe)))
			misread = pe;
		/* BGP's first rule, and the only one that all speakers of an AS see alike. */
		if (!preferred && !pe->candidate.down && pe->path->local_pref > local_pref)
			preferred = pe;
	}
	warn_if(warnings, misread && ve_id != site->settings.ve_id,
		"%pIA and %pIA share VE ID %u but differ in their E-Tree settings. Should both forward, the leaves of one could pass for roots. Give them the same etree lines and control-word.",
		&best->path->next_hop, &misread->path->next_hop, ve_id);
	warn_if(warnings, preferred,
		"BGP prefers %pIA for VE ID %u by LOCAL_PREF, but the site's preferences elect %pIA. A reflector or a PE of another make may choose the standby. Let LOCAL_PREF follow the preferences.",
		&preferred->path->next_hop, ve_id, we_win ? &own.pe_id : &best->candidate.pe_id);
}

static void check_site(struct state *warnings, struct bgp_site *site)
{
	const struct heard_route *route = route_tree_const_first(&site->routes.tree);
	bool multi_homed = site->settings.multi_homed;

	warn_if(warnings, site->routes.stale_count,
		"bgpd is restarting, and %u stale routes are in use.", site->routes.stale_count);
	warn_if(warnings, site->routes.over_limit,
		"Route limit: label blocks from %pIA are ignored. The limits are %d for a PE, %d for a service and %d for all services.",
		&site->routes.ignored_pe, HEARD_PER_PE_MAX, HEARD_PER_SERVICE_MAX, HEARD_MAX);
	warn_if(warnings, multi_homed && election_isolated(site),
		"This PE has no BGP session, so it blocks the multi-homed site. Another PE may be forwarding for it.");
	warn_if(warnings,
		multi_homed && !election_isolated(site) && site->election.sessions_awaited,
		"The route of this site's other PE came from a neighbour that is down. That PE may still be forwarding, so this one blocks the site.");

	while (route) {
		uint16_t ve_id = route->key.ve_id;
		struct site_pe *pes = site_pes_collect(site, &route);

		if (darr_len(pes))
			check_election(warnings, site, ve_id, pes);
		darr_free(pes);
	}
}

void service_warnings(struct state *warnings, const struct vpls_service *service)
{
	const char *chain = service->settings.udp ? netfilter_host_chain() : NULL;

	ldp_service_warnings(service, warnings);
	label_quarantine_warnings(warnings);
	history_warnings(warnings);
	check_circuits(warnings, service);
	check_bridged_members(warnings, service);
	warn_if(warnings, chain,
		"nftables does not filter the datagrams of transport udp, so chain %s has no effect on them. To filter those that arrive, use a tc ingress filter of priority 1.",
		chain);
	if (bgp_site_of(service))
		check_site(warnings, bgp_site_of(service));
	warn_if(warnings, service->fault[0], "The data path failed: %s.", service->fault);
	warn_if(warnings, mac_alarm_active(service, DP_EVENT_MAC_LIMIT),
		"The MAC table is full, and frames from new addresses are dropped. Raise mac-limit above %u.",
		service->settings.mac_limit);
	warn_if(warnings, mac_alarm_active(service, DP_EVENT_MAC_MOVE),
		"MAC move alarm: %pEA keeps moving. Look for a loop.",
		&service->macs.alarm_mac[DP_EVENT_MAC_MOVE]);
	warn_if(warnings, service->recovering,
		"zebra has restarted. Pseudowires forward as before until signalling confirms or withdraws them.");
	warn_if(warnings, monitor_overrun_alarm(),
		"Netlink overrun: some of the kernel's notifications were lost, so what they were about was checked again.");
}
