// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "zebra-etree/on_demand/config.h"
#include "zebra-etree/on_demand/northbound.h"
#include "zebra-etree/on_demand/pe.h"
#include "zebra-etree/on_demand/relay.h"
#include "zebra-etree/on_demand/requests.h"

static void apply(struct nb_cb_apply_finish_args *args)
{
	on_demand_config_read(args->dnode);
	edge_reconcile();
	relay_reconcile();
}

const struct frr_yang_module_info on_demand_northbound = {
	.name = "frr-evpn-on-demand",
	.ignore_cfg_cbs = true,
	.use_listed_cbs = true,
	.nodes = {
		{ .xpath = ON_DEMAND_XPATH, .cbs.apply_finish = apply },
		{ .xpath = NULL },
	},
};
