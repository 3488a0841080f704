// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/darr.h"

#include "zebra-etree/on_demand/config.h"

struct on_demand_config on_demand_config;

static uint32_t number(const struct lyd_node *dnode, const char *leaf)
{
	return yang_str2uint32(dnode ? yang_dnode_get_string(dnode, "%s", leaf)
				     : yang_get_default_string(ON_DEMAND_XPATH "/%s", leaf));
}

static int read_default_entry(const struct lyd_node *dnode, void *arg)
{
	struct evpn_record entry = { EVPN_RECORD_RELAY_ADD, number(dnode, "vni") };

	if (yang_dnode_exists(dnode, "next-hop"))
		yang_dnode_get_ipv4(&entry.address, dnode, "next-hop");
	if (yang_dnode_exists(dnode, "route-target"))
		vpls_rt_parse(yang_dnode_get_string(dnode, "route-target"), &entry.target);
	darr_push(on_demand_config.default_entries, entry);
	return YANG_ITER_CONTINUE;
}

void on_demand_config_read(const struct lyd_node *dnode)
{
	on_demand_config.ageing = number(dnode, "ageing");
	on_demand_config.request_limit = number(dnode, "request-limit");
	on_demand_config.request_rate = number(dnode, "request-rate");
	on_demand_config.mobility_wait = number(dnode, "mobility-wait");
	on_demand_config.programs.interval = EVPN_SECOND / on_demand_config.request_rate;
	on_demand_config.programs.udp_port = htons(number(dnode, "udp-port"));
	darr_free(on_demand_config.default_entries);
	if (dnode)
		yang_dnode_iterate(read_default_entry, NULL, dnode, "default-entry");
}
