// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * bgpd's module. vpls/ is the L2VPN VPLS family, and mac_orf/ is the filter by
 * which a PE gets EVPN MAC routes on demand. Neither uses the other. Both reach
 * zebra's module through zebra/.
 */
#include <zebra.h>

#include "lib/libfrr.h"
#include "lib/module.h"

#include "bgpd-etree/mac_orf/mac_orf.h"
#include "bgpd-etree/vpls/family.h"
#include "bgpd-etree/vpls/service.h"
#include "bgpd-etree/vpls/show.h"
#include "bgpd-etree/zebra/link.h"

static int module_start(struct event_loop *loop)
{
	vpls_family_init();
	vpls_service_init();
	vpls_show_init();
	mac_orf_start();
	zebra_link_start(loop);
	return 0;
}

static int module_stop(void)
{
	vpls_service_finish();
	mac_orf_finish();
	zebra_link_stop();
	return 0;
}

static int module_init(void)
{
	hook_register(frr_late_init, module_start);
	hook_register(frr_early_fini, module_stop);
	return 0;
}

FRR_MODULE_SETUP(.name = "bgpd_etree", .version = ETREE_VERSION, .description = "VPLS and E-Tree",
		 .init = module_init);
