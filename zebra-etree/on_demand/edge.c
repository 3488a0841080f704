// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include <bpf/bpf.h>

#include "lib/vrf.h"

#include "zebra-etree/frr/zebra.h"
#include "zebra-etree/on_demand/config.h"
#include "zebra-etree/on_demand/edge.h"
#include "zebra-etree/kernel/ipsec.h"
#include "zebra-etree/frr/interface.h"
#include "zebra-etree/frr/rib.h"
#include "zebra-etree/kernel/loader.h"
#include "zebra-etree/kernel/tc.h"

#include "zebra-etree/on_demand/bpf/evpn_edge.skel.h"

DEFINE_MTYPE_STATIC(ZEBRA, EVPN_VNI, "EVPN on-demand VNI");

/* Lets a burst of route changes pass before the way to the reflector is looked up. */
#define REROUTE_DELAY_MS 10

struct edge_vnis_head edge_vnis = INIT_RBTREE_UNIQ(edge_vnis);

static struct evpn_edge_bpf *object;
DEFINE_LOADER(loader, evpn_edge_bpf, object, .ring = "reports");
static struct event *reroute_timer;

int edge_vni_compare(const struct edge_vni *a, const struct edge_vni *b)
{
	return numcmp(a->id, b->id);
}

struct edge_vni *edge_vni_find(uint32_t id)
{
	return edge_vnis_find(&edge_vnis, &(struct edge_vni){ .id = id });
}

struct edge_vni *edge_vni_get(struct zebra_evpn *zevpn)
{
	const uint32_t id = evpn_facts(zevpn).vni;
	struct edge_vni *vni = edge_vni_find(id);

	if (!vni) {
		vni = XCALLOC(MTYPE_EVPN_VNI, sizeof(*vni));
		vni->id = id;
		edge_vnis_add(&edge_vnis, vni);
	}
	vni->zevpn = zevpn;
	return vni;
}

static void detach(struct edge_vni *vni)
{
	if (!vni->ifindex)
		return;
	tc_detach(vni->ifindex, TC_SLOT_EVPN_OUT);
	bpf_map_delete_elem(bpf_map__fd(object->maps.ports), &vni->ifindex);
	vni->ifindex = 0;
	vni->port = (struct evpn_port){};
}

void edge_vni_delete(struct edge_vni *vni)
{
	detach(vni);
	edge_vnis_del(&edge_vnis, vni);
	XFREE(MTYPE_EVPN_VNI, vni);
}

const char *edge_vni_fault(const struct edge_vni *vni)
{
	if (vni->error == -EMEDIUMTYPE)
		return "the VNI needs a VXLAN device of its own";
	if (vni->error == -EXDEV)
		return "its VXLAN device is in another network namespace";
	return vni->error ? safe_strerror(-vni->error) : NULL;
}

/* The program names the interface, and the kernel finds the gateway on it. */
static uint32_t interface_towards(vrf_id_t vrf_id, struct in_addr address)
{
	const struct prefix host =
		host_prefix(&(struct ipaddr){ .ipa_type = IPADDR_V4, .ipaddr_v4 = address });
	const struct nexthop *nexthop = best_route_to(vrf_id, &host).nexthops;

	for (; nexthop; nexthop = nexthop_next(nexthop))
		if (nexthop_is_usable(nexthop))
			return nexthop->ifindex;
	return 0;
}

/* Under an IPsec policy the frames are left to the VXLAN device, which obeys it. */
static bool may_steer(const struct edge_vni *vni, struct in_addr local)
{
	const struct ipsec_flow flow = {
		.local = { .ipa_type = IPADDR_V4, .ipaddr_v4 = local },
		.peer = { .ipa_type = IPADDR_V4, .ipaddr_v4 = vni->relay },
		.port = ntohs(on_demand_config.programs.udp_port),
	};

	return vni->relay.s_addr && !ipsec_check(&flow).covered;
}

static int program_vni(struct edge_vni *vni)
{
	const struct evpn_facts facts = evpn_facts(vni->zevpn);
	const struct interface *device = facts.device;
	const struct evpn_port port = {
		.vni = vni->id,
		.local = facts.local_vtep.s_addr,
		.relay = vni->relay.s_addr,
		.relay_ifindex = may_steer(vni, facts.local_vtep)
					 ? interface_towards(facts.vrf_id, vni->relay)
					 : 0,
	};
	int error = 0;

	if (!device || vni->ifindex != device->ifindex)
		detach(vni);
	if (!device)
		return -ENODEV;
	if (!vrf_in_our_namespace(device->vrf->vrf_id))
		return -EXDEV;
	if (facts.device_is_shared)
		return -EMEDIUMTYPE;

	if (!vni->ifindex)
		error = tc_attach(device->ifindex, TC_SLOT_EVPN_OUT, object->progs.evpn_edge);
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

void edge_reconcile_vni(struct edge_vni *vni)
{
	const int before = vni->error;

	vni->error = object ? program_vni(vni) : loader.error;
	if (vni->error && vni->error != before)
		zlog_warn("VNI %u floods unknown unicast without asking for its MACs: %s", vni->id,
			  edge_vni_fault(vni));
}

void edge_reconcile(void)
{
	struct edge_vni *vni;

	if (object)
		object->bss->settings = on_demand_config.programs;
	frr_each (edge_vnis, &edge_vnis, vni)
		edge_reconcile_vni(vni);
}

static void reroute(struct event *event)
{
	edge_reconcile();
}

static int prefix_changed(const struct prefix *prefix)
{
	if (prefix->family == AF_INET)
		event_add_timer_msec(zebra_loop(), reroute, NULL, REROUTE_DELAY_MS, &reroute_timer);
	return 0;
}

static int policies_changed(void)
{
	edge_reconcile();
	return 0;
}

void edge_start(void (*missed)(const void *key))
{
	loader.received = missed;
	loader_load(&loader);
	hook_register(route_changed, prefix_changed);
	hook_register(ipsec_policies_changed, policies_changed);
}

void edge_stop(void)
{
	struct edge_vni *vni;

	hook_unregister(route_changed, prefix_changed);
	hook_unregister(ipsec_policies_changed, policies_changed);
	event_cancel(&reroute_timer);
	frr_each (edge_vnis, &edge_vnis, vni) {
		detach(vni);
		vni->error = 0;
	}
	loader_close(&loader);
}

uint64_t edge_last_frame(const struct evpn_mac_key *key)
{
	struct evpn_use use = {};

	if (object)
		bpf_map_lookup_elem(bpf_map__fd(object->maps.uses), key, &use);
	return use.last_frame;
}

void edge_track(const struct evpn_mac_key *key, bool resolved)
{
	const struct evpn_use use = { .last_frame = edge_last_frame(key), .resolved = resolved };

	if (object)
		bpf_map_update_elem(bpf_map__fd(object->maps.uses), key, &use, BPF_ANY);
}

void edge_forget(const struct evpn_mac_key *key)
{
	if (object)
		bpf_map_delete_elem(bpf_map__fd(object->maps.uses), key);
}

void edge_set_full(bool full)
{
	if (object)
		object->bss->full = full;
}

struct evpn_edge_counters edge_counters(void)
{
	return object ? object->bss->counters : (struct evpn_edge_counters){};
}
