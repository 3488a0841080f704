// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include <bpf/bpf.h>

#include "zebra/rib.h"
#include "zebra/zebra_vxlan.h"
#include "zebra/zebra_vxlan_if.h"
#include "zebra/zebra_evpn.h"
#include "zebra/zebra_vrf.h"

#include "zebra-etree/frr/zebra.h"
#include "zebra-etree/on_demand/config.h"
#include "zebra-etree/on_demand/edge.h"
#include "zebra-etree/kernel/ipsec.h"
#include "zebra-etree/frr/address.h"
#include "zebra-etree/frr/interface.h"
#include "zebra-etree/frr/rib.h"
#include "zebra-etree/kernel/loader.h"
#include "zebra-etree/kernel/tc.h"

#include "zebra-etree/on_demand/bpf/evpn_edge.skel.h"

DEFINE_MTYPE_STATIC(ZEBRA, EVPN_VNI, "EVPN on-demand VNI");

/* Lets a burst of route changes pass before the way to the reflector is looked up. */
#define REROUTE_DELAY_MS 10

struct evpn_vnis_head evpn_vnis = INIT_RBTREE_UNIQ(evpn_vnis);

static struct evpn_edge_bpf *object;
DEFINE_LOADER(loader, evpn_edge_bpf, object, .ring = "reports");
static struct event *reroute_timer;

int evpn_vni_compare(const struct evpn_vni *a, const struct evpn_vni *b)
{
	return numcmp(a->id, b->id);
}

struct evpn_vni *evpn_vni_find(uint32_t id)
{
	const struct evpn_vni key = { .id = id };

	return evpn_vnis_find(&evpn_vnis, &key);
}

struct evpn_vni *evpn_vni_get(struct zebra_evpn *zevpn)
{
	struct evpn_vni *vni = evpn_vni_find(zevpn->vni);

	if (!vni) {
		vni = XCALLOC(MTYPE_EVPN_VNI, sizeof(*vni));
		vni->id = zevpn->vni;
		evpn_vnis_add(&evpn_vnis, vni);
	}
	vni->zevpn = zevpn;
	return vni;
}

static void detach(struct evpn_vni *vni)
{
	if (!vni->ifindex)
		return;
	tc_detach(vni->ifindex, BPF_TC_EGRESS, TC_SLOT_EVPN);
	bpf_map_delete_elem(bpf_map__fd(object->maps.ports), &vni->ifindex);
	vni->ifindex = 0;
	vni->port = (struct evpn_port){};
}

void evpn_vni_delete(struct evpn_vni *vni)
{
	detach(vni);
	evpn_vnis_del(&evpn_vnis, vni);
	XFREE(MTYPE_EVPN_VNI, vni);
}

const char *evpn_vni_fault(const struct evpn_vni *vni)
{
	if (vni->error == -EMEDIUMTYPE)
		return "the VNI needs a VXLAN device of its own";
	if (vni->error == -EXDEV)
		return "its VXLAN device is in another network namespace";
	return vni->error ? safe_strerror(-vni->error) : NULL;
}

/* The program names the interface, and the kernel finds the gateway on it. */
static uint32_t interface_towards(struct in_addr address)
{
	const struct prefix host =
		host_prefix(&(struct ipaddr){ .ipa_type = IPADDR_V4, .ipaddr_v4 = address });
	const struct nexthop *nexthop = best_route_to(zebra_vrf_get_evpn_id(), &host).nexthops;

	for (; nexthop; nexthop = nexthop_next(nexthop))
		if (nexthop_is_usable(nexthop))
			return nexthop->ifindex;
	return 0;
}

/* Under an IPsec policy the frames are left to the VXLAN device, which obeys it. */
static bool may_steer(const struct evpn_vni *vni)
{
	const struct ipsec_flow flow = {
		.local = { .ipa_type = IPADDR_V4, .ipaddr_v4 = vni->zevpn->local_vtep_ip },
		.peer = { .ipa_type = IPADDR_V4, .ipaddr_v4 = vni->relay },
		.port = evpn_config.udp_port,
	};

	return vni->relay.s_addr && !ipsec_check(&flow).covered;
}

static int program_vni(struct evpn_vni *vni)
{
	const struct interface *device = vni->zevpn->vxlan_if;
	const struct evpn_port port = {
		.vni = vni->id,
		.local = vni->zevpn->local_vtep_ip.s_addr,
		.relay = vni->relay.s_addr,
		.relay_ifindex = may_steer(vni) ? interface_towards(vni->relay) : 0,
	};
	int error = 0;

	if (!device || vni->ifindex != device->ifindex)
		detach(vni);
	if (!device)
		return -ENODEV;
	if (!vrf_in_our_namespace(device->vrf->vrf_id))
		return -EXDEV;
	if (!IS_ZEBRA_VXLAN_IF_VNI((const struct zebra_if *)device->info))
		return -EMEDIUMTYPE;

	if (!vni->ifindex)
		error = tc_attach(device->ifindex, BPF_TC_EGRESS, TC_SLOT_EVPN,
				  object->progs.evpn_edge);
	if (error)
		return error;
	vni->ifindex = device->ifindex;

	if (memcmp(&port, &vni->port, sizeof(port)) != 0)
		error = bpf_map_update_elem(bpf_map__fd(object->maps.ports), &vni->ifindex, &port,
					    BPF_ANY);
	if (!error)
		vni->port = port;
	return error;
}

void evpn_edge_reconcile_vni(struct evpn_vni *vni)
{
	const int before = vni->error;

	vni->error = object ? program_vni(vni) : loader.error;
	if (vni->error && vni->error != before)
		zlog_warn("VNI %u floods unknown unicast without asking for its MACs: %s", vni->id,
			  evpn_vni_fault(vni));
}

void evpn_edge_reconcile(void)
{
	struct evpn_vni *vni;

	if (object)
		evpn_config_export(&object->bss->settings);
	frr_each (evpn_vnis, &evpn_vnis, vni)
		evpn_edge_reconcile_vni(vni);
}

static void reroute(struct event *event)
{
	evpn_edge_reconcile();
}

static int prefix_changed(const struct prefix *prefix)
{
	if (prefix->family == AF_INET)
		event_add_timer_msec(zebra_loop(), reroute, NULL, REROUTE_DELAY_MS, &reroute_timer);
	return 0;
}

static int policies_changed(void)
{
	evpn_edge_reconcile();
	return 0;
}

void evpn_edge_start(void (*missed)(const void *key))
{
	loader.options.received = missed;
	loader_load(&loader);
	hook_register(route_changed, prefix_changed);
	hook_register(ipsec_policies_changed, policies_changed);
	evpn_edge_reconcile();
}

void evpn_edge_stop(void)
{
	struct evpn_vni *vni;

	hook_unregister(route_changed, prefix_changed);
	hook_unregister(ipsec_policies_changed, policies_changed);
	event_cancel(&reroute_timer);
	frr_each (evpn_vnis, &evpn_vnis, vni) {
		detach(vni);
		vni->error = 0;
	}
	loader_close(&loader);
}

uint64_t evpn_edge_last_frame(const struct evpn_mac_key *key)
{
	struct evpn_use use = {};

	if (object)
		bpf_map_lookup_elem(bpf_map__fd(object->maps.uses), key, &use);
	return use.last_frame;
}

void evpn_edge_track(const struct evpn_mac_key *key, bool resolved)
{
	const struct evpn_use use = { .last_frame = evpn_edge_last_frame(key),
				      .resolved = resolved };

	if (object)
		bpf_map_update_elem(bpf_map__fd(object->maps.uses), key, &use, BPF_ANY);
}

void evpn_edge_forget(const struct evpn_mac_key *key)
{
	if (object)
		bpf_map_delete_elem(bpf_map__fd(object->maps.uses), key);
}

void evpn_edge_set_full(bool full)
{
	if (object)
		object->bss->settings.full = full;
}

struct evpn_edge_counters evpn_edge_counters(void)
{
	return object ? object->bss->counters : (struct evpn_edge_counters){};
}
