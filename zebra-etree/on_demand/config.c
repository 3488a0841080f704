// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/darr.h"
#include "lib/northbound.h"

#include "zebra-etree/on_demand/config.h"

struct evpn_config evpn_config;

static int read_default_entry(const struct lyd_node *dnode, void *arg)
{
	struct evpn_default_entry *entry = darr_appendz(evpn_config.default_entries);

	entry->vni = yang_dnode_get_uint32(dnode, "vni");
	if (yang_dnode_exists(dnode, "next-hop"))
		yang_dnode_get_ipv4(&entry->next_hop, dnode, "next-hop");
	if (yang_dnode_exists(dnode, "route-target"))
		vpls_rt_parse(yang_dnode_get_string(dnode, "route-target"), &entry->target);
	return YANG_ITER_CONTINUE;
}

void evpn_config_read(const struct lyd_node *dnode)
{
	evpn_config.ageing = yang_dnode_get_uint32(dnode, "ageing");
	evpn_config.request_limit = yang_dnode_get_uint32(dnode, "request-limit");
	evpn_config.request_rate = yang_dnode_get_uint32(dnode, "request-rate");
	evpn_config.mobility_wait = yang_dnode_get_uint16(dnode, "mobility-wait");
	evpn_config.udp_port = yang_dnode_get_uint16(dnode, "udp-port");
	darr_free(evpn_config.default_entries);
	yang_dnode_iterate(read_default_entry, NULL, dnode, "default-entry");
}

void evpn_config_export(struct evpn_settings *settings)
{
	settings->interval = EVPN_SECOND / evpn_config.request_rate;
	settings->udp_port = htons(evpn_config.udp_port);
}

void evpn_config_load_defaults(void)
{
	evpn_config.ageing = yang_get_default_uint32(EVPN_XPATH "/ageing");
	evpn_config.request_limit = yang_get_default_uint32(EVPN_XPATH "/request-limit");
	evpn_config.request_rate = yang_get_default_uint32(EVPN_XPATH "/request-rate");
	evpn_config.mobility_wait = yang_get_default_uint16(EVPN_XPATH "/mobility-wait");
	evpn_config.udp_port = yang_get_default_uint16(EVPN_XPATH "/udp-port");
}

void evpn_config_finish(void)
{
	darr_free(evpn_config.default_entries);
}
