// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * With --vrfwnetns each VRF is a network namespace, which names and numbers its
 * interfaces by itself. Our sockets and programs work in the default one only.
 */
#ifndef ETREE_ZEBRA_FRR_NAMESPACE_H
#define ETREE_ZEBRA_FRR_NAMESPACE_H

#include "lib/vrf.h"

static inline bool vrf_in_our_namespace(vrf_id_t vrf_id)
{
	return vrf_id == VRF_DEFAULT || !vrf_is_backend_netns();
}

#endif
