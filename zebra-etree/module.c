// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/module.h"

FRR_MODULE_SETUP(.name = "zebra_etree", .version = ETREE_VERSION,
		 .description = "VPLS and E-Tree");
