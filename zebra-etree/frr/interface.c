// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/vrf.h"
#include "zebra/interface.h"
#include "zebra/redistribute.h"

#include "zebra-etree/frr/interface.h"

DEFINE_HOOK(interface_changed, (struct interface * ifp), (ifp));

bool vrf_in_our_namespace(vrf_id_t vrf_id)
{
	return vrf_id == VRF_DEFAULT || !vrf_is_backend_netns();
}

static int pass_on_change(struct interface *ifp)
{
	return vrf_in_our_namespace(ifp->vrf->vrf_id) ? hook_call(interface_changed, ifp) : 0;
}

void interfaces_init(void)
{
	hook_register(zebra_if_changed, pass_on_change);
}

struct interface *interface_find(const char *name)
{
	struct vrf *vrf;

	RB_FOREACH (vrf, vrf_name_head, &vrfs_by_name) {
		struct interface *ifp = if_lookup_by_name_vrf(name, vrf);

		if (ifp && ifp->ifindex != IFINDEX_INTERNAL && vrf_in_our_namespace(vrf->vrf_id))
			return ifp;
	}
	return NULL;
}

struct interface *interface_at(ifindex_t ifindex)
{
	return if_lookup_by_index_per_ns(zebra_ns_lookup(NS_DEFAULT), ifindex);
}

bool interface_is_veth(const struct interface *ifp)
{
	return IS_ZEBRA_IF_VETH(ifp);
}

bool interface_is_bridge(const struct interface *ifp)
{
	return IS_ZEBRA_IF_BRIDGE(ifp);
}

const struct interface *interface_bridge(const struct interface *ifp)
{
	const struct zebra_if *zif = ifp->info;

	return IS_ZEBRA_IF_BRIDGE_SLAVE(ifp) ? interface_at(zif->brslave_info.bridge_ifindex)
					     : NULL;
}

bool interface_has_mpls(const struct interface *ifp, bool otherwise)
{
	const struct zebra_if *zif = ifp->info;

	/* Not zif->mpls, which stays on after `no mpls enable`. */
	return zif->mpls_config == IF_ZEBRA_DATA_UNSPEC ? otherwise
							: zif->mpls_config == IF_ZEBRA_DATA_ON;
}
