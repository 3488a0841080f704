// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/hash.h"
#include "zebra/debug.h"
#include "zebra/zebra_vxlan.h"
#include "zebra/zebra_vxlan_if.h"
#include "zebra/zebra_evpn.h"
#include "zebra/zebra_evpn_mac.h"
#include "zebra/zebra_evpn_neigh.h"

#include "zebra-etree/frr/evpn.h"

void evpn_watch(const struct evpn_callbacks *callbacks)
{
	hook_register(zebra_evpn_state, callbacks->vni_changed);
	hook_register(zebra_evpn_local_macip, callbacks->local_mac_changed);
	hook_register(zebra_evpn_remote_mac_add, callbacks->remote_mac_added);
	hook_register(zebra_evpn_remote_mac_del, callbacks->remote_mac_deleted);
}

void evpn_unwatch(const struct evpn_callbacks *callbacks)
{
	hook_unregister(zebra_evpn_state, callbacks->vni_changed);
	hook_unregister(zebra_evpn_local_macip, callbacks->local_mac_changed);
	hook_unregister(zebra_evpn_remote_mac_add, callbacks->remote_mac_added);
	hook_unregister(zebra_evpn_remote_mac_del, callbacks->remote_mac_deleted);
}

struct evpn_facts evpn_facts(const struct zebra_evpn *zevpn)
{
	const struct interface *device = zevpn->vxlan_if;

	return (struct evpn_facts){
		.vni = zevpn->vni,
		.local_vtep = zevpn->local_vtep_ip,
		.vrf_id = zebra_vrf_get_evpn_id(),
		.device = device,
		.device_is_shared = device &&
				    !IS_ZEBRA_VXLAN_IF_VNI((const struct zebra_if *)device->info),
	};
}

static bool is_local_host(const struct zebra_mac *mac)
{
	return CHECK_FLAG(mac->flags, ZEBRA_MAC_LOCAL) &&
	       !CHECK_FLAG(mac->flags, ZEBRA_MAC_DEF_GW | ZEBRA_MAC_SVI);
}

struct evpn_mac_facts evpn_mac_facts(struct zebra_evpn *zevpn, const struct ethaddr *address)
{
	const struct zebra_mac *mac = zebra_evpn_mac_lookup(zevpn, address);
	struct evpn_mac_facts facts = {};

	if (!mac)
		return facts;
	facts.local = CHECK_FLAG(mac->flags, ZEBRA_MAC_LOCAL);
	facts.remote = CHECK_FLAG(mac->flags, ZEBRA_MAC_REMOTE);
	facts.sticky = CHECK_FLAG(mac->flags, ZEBRA_MAC_STICKY);
	facts.local_host = is_local_host(mac);
	if (facts.remote && !mac->es)
		facts.remote_vtep = mac->fwd_info.r_vtep_ip;
	return facts;
}

struct walk {
	bool (*visit)(const struct ethaddr *address, void *arg);
	void *arg;
};

static int visit_bucket(struct hash_bucket *bucket, void *arg)
{
	const struct zebra_mac *mac = bucket->data;
	const struct walk *walk = arg;

	return !is_local_host(mac) || walk->visit(&mac->macaddr, walk->arg) ? HASHWALK_CONTINUE
									    : HASHWALK_ABORT;
}

void evpn_each_local_host(struct zebra_evpn *zevpn,
			  bool (*visit)(const struct ethaddr *address, void *arg), void *arg)
{
	hash_walk(zevpn->mac_table, visit_bucket, &(struct walk){ visit, arg });
}

void evpn_mac_raise_sequence(struct zebra_evpn *zevpn, const struct ethaddr *address,
			     uint32_t least)
{
	struct zebra_mac *mac = zebra_evpn_mac_lookup(zevpn, address);

	if (mac)
		mac->loc_seq = MAX(mac->loc_seq, least);
}

void evpn_mac_advertise(struct zebra_evpn *zevpn, const struct ethaddr *address)
{
	struct zebra_mac *mac = zebra_evpn_mac_lookup(zevpn, address);

	if (!mac || !zebra_evpn_mac_is_ready_for_bgp(mac->flags))
		return;
	zebra_evpn_mac_send_add_del_to_client(mac, false, true);
	zebra_evpn_process_neigh_on_local_mac_change(zevpn, mac, true, false);
}
