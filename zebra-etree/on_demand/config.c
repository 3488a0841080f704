// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/darr.h"
#include "lib/northbound.h"

#include "zebra-etree/on_demand/config.h"

struct on_demand_config on_demand_config;

static int read_default_entry(const struct lyd_node *dnode, void *arg)
{
	struct evpn_default_entry *entry = darr_appendz(on_demand_config.default_entries);

	entry->vni = yang_dnode_get_uint32(dnode, "vni");
	if (yang_dnode_exists(dnode, "next-hop"))
		yang_dnode_get_ipv4(&entry->next_hop, dnode, "next-hop");
	if (yang_dnode_exists(dnode, "route-target"))
		vpls_rt_parse(yang_dnode_get_string(dnode, "route-target"), &entry->target);
	return YANG_ITER_CONTINUE;
}

void on_demand_config_read(const struct lyd_node *dnode)
{
	on_demand_config.ageing = yang_dnode_get_uint32(dnode, "ageing");
	on_demand_config.request_limit = yang_dnode_get_uint32(dnode, "request-limit");
	on_demand_config.request_rate = yang_dnode_get_uint32(dnode, "request-rate");
	on_demand_config.mobility_wait = yang_dnode_get_uint16(dnode, "mobility-wait");
	on_demand_config.udp_port = yang_dnode_get_uint16(dnode, "udp-port");
	darr_free(on_demand_config.default_entries);
	yang_dnode_iterate(read_default_entry, NULL, dnode, "default-entry");
}

void on_demand_config_export(struct evpn_settings *settings)
{
	settings->interval = EVPN_SECOND / on_demand_config.request_rate;
	settings->udp_port = htons(on_demand_config.udp_port);
}

void on_demand_config_load_defaults(void)
{
	on_demand_config.ageing = yang_get_default_uint32(ON_DEMAND_XPATH "/ageing");
	on_demand_config.request_limit = yang_get_default_uint32(ON_DEMAND_XPATH "/request-limit");
	on_demand_config.request_rate = yang_get_default_uint32(ON_DEMAND_XPATH "/request-rate");
	on_demand_config.mobility_wait = yang_get_default_uint16(ON_DEMAND_XPATH "/mobility-wait");
	on_demand_config.udp_port = yang_get_default_uint16(ON_DEMAND_XPATH "/udp-port");
}
