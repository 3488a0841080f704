// SPDX-License-Identifier: GPL-2.0-or-later
/* `zebra -M etree`: starts and stops the parts of the module. */
#include <zebra.h>

#include "lib/libfrr.h"
#include "lib/module.h"

#include "zebra-etree/netlink.h"
#include "zebra-etree/opaque.h"

static int module_stop(void)
{
	opaque_finish();
	rtnl_close();
	return 0;
}

static int module_init(void)
{
	opaque_init();
	hook_register(frr_early_fini, module_stop);
	return 0;
}

FRR_MODULE_SETUP(.name = "zebra_etree", .version = ETREE_VERSION,
		 .description = "VPLS and E-Tree", .init = module_init);
