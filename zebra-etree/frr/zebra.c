// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "zebra/rib.h"
#include "zebra/router-id.h"
#include "zebra/zebra_router.h"

#include "zebra-etree/frr/zebra.h"

/* No header of zebra's declares it. */
extern int retain_mode;

struct event_loop *zebra_loop(void)
{
	return zrouter.master;
}

bool zebra_is_ready(void)
{
	return zrouter.startup_time;
}

struct in_addr zebra_router_id(void)
{
	struct prefix id;

	router_id_get(AFI_IP, &id, zebra_vrf_lookup_by_id(VRF_DEFAULT));
	return id.u.prefix4;
}

bool zebra_retains(void)
{
	return retain_mode;
}
