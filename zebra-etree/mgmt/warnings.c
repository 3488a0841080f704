// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/vrf.h"

#include "zebra-etree/service/mac.h"
#include "zebra-etree/signalling/bgp/site.h"
#include "zebra-etree/kernel/monitor.h"
#include "zebra-etree/underlay/labels/quarantine.h"
#include "zebra-etree/signalling/ldp/protocol.h"
#include "zebra-etree/mgmt/warnings.h"
#include "zebra-etree/underlay/ports.h"
#include "zebra-etree/underlay/transport.h"

static void warn_of_links_without_mpls(char ***warnings, const struct transport *transport)
{
	const struct transport_path *path;

	darr_foreach_p (transport->paths, path) {
		const struct interface *ifp = if_lookup_by_index(path->ifindex, VRF_DEFAULT);

		if (ifp && !port_takes_mpls(ifp))
			add_warning(
				warnings,
				"Frames that come back by %s are not taken. Set mpls enable on it.",
				ifp->name);
	}
}

static void add_isolation_warnings(const struct vpls_pseudowire *pw, char ***warnings)
{
	if (pw->up && hold_keeps_leaves(pw))
		add_warning(
			warnings,
			"Leaves' frames are held back, because by our former settings the peer would take them for roots'. They flow as soon as any frame arrives on our new label.");
	if (pw->up && hold_peer_unconfirmed(pw))
		add_warning(
			warnings,
			"The peer has changed its settings and has not answered on its new label. Until it does, its frames reach only roots.");
	if (vpls_isolation_rests_on_addresses(pseudowire_local(pw), &pw->remote.pe))
		add_warning(
			warnings,
			"The VLANs are crossed, and both PEs can map. If the peer compares other addresses than we do, leaves become roots. Choose other VLANs, or set no etree vlan-mapping on one PE.");
}

char **pseudowire_warnings(const struct vpls_pseudowire *pw)
{
	uint32_t carried = pseudowire_payload_max(pw), mtu = pw->service->local.mtu;
	char **warnings = NULL;

	if (carried && carried < mtu)
		add_warning(
			&warnings,
			"The core carries %u octets of payload, less than the service MTU of %u. Raise the core's MTU by %u.",
			carried, mtu, mtu - carried);
	add_isolation_warnings(pw, &warnings);
	if (pw->remote.flags_disagree)
		add_warning(
			&warnings,
			"The peer's control flags disagree with its E-Tree community, so it may be a flow-label peer. Use etree encoding rfc7796 with it.");
	if (pw->transport && pw->transport->inherited)
		add_warning(
			&warnings,
			"zebra has restarted and has no route to the peer yet. Frames take the path that they took before.");
	if (pw->transport && !pw->transport->udp)
		warn_of_links_without_mpls(&warnings, pw->transport);
	return warnings;
}

static void add_site_warnings(const struct heard_routes *routes, char ***warnings)
{
	if (routes->stale_count)
		add_warning(warnings, "bgpd is restarting, and %u stale routes are in use.",
			    routes->stale_count);
	if (routes->over_limit)
		add_warning(
			warnings,
			"Route limit: label blocks from %pIA are ignored. The limits are %d for a PE, %d for a service and %d for all services.",
			&routes->ignored_pe, HEARD_PER_PE_MAX, HEARD_PER_SERVICE_MAX, HEARD_MAX);
}

char **service_warnings(const struct vpls_service *service)
{
	char **warnings = NULL;

	ldp_service_warnings(service, &warnings);
	label_quarantine_warnings(&warnings);
	history_warnings(&warnings);
	kernel_warnings(service, &warnings);
	if (bgp_site_of(service)) {
		add_site_warnings(&bgp_site_of(service)->routes, &warnings);
		election_warnings(bgp_site_of(service), &warnings);
	}
	if (service->fault[0])
		add_warning(&warnings, "The data path failed: %s.", service->fault);
	if (mac_alarm_active(service, DP_EVENT_MAC_LIMIT))
		add_warning(
			&warnings,
			"The MAC table is full, and frames from new addresses are dropped. Raise mac-limit above %u.",
			service->settings.mac_limit);
	if (mac_alarm_active(service, DP_EVENT_MAC_MOVE))
		add_warning(&warnings, "MAC move alarm: %pEA keeps moving. Look for a loop.",
			    &service->macs.alarm_mac[DP_EVENT_MAC_MOVE]);
	if (service->recovering)
		add_warning(
			&warnings,
			"zebra has restarted. Pseudowires forward as before until signalling confirms or withdraws them.");
	if (monitor_overrun_alarm())
		add_warning(
			&warnings,
			"Netlink overrun: some of the kernel's notifications were lost, so what they were about was checked again.");
	return warnings;
}
