// SPDX-License-Identifier: GPL-2.0-or-later
/* The frr-evpn-on-demand model, as zebra holds it. */
#ifndef ETREE_ZEBRA_ON_DEMAND_CONFIG_H
#define ETREE_ZEBRA_ON_DEMAND_CONFIG_H

#include "lib/vpls_rd.h"
#include "zebra-etree/on_demand/bpf/evpn_maps.h"

#define ON_DEMAND_XPATH "/frr-evpn-on-demand:evpn-on-demand"

struct lyd_node;

/* Zeros stand for a leaf that is not set. */
struct evpn_default_entry {
	uint32_t vni;
	struct in_addr next_hop;
	struct vpls_rt target;
};

struct on_demand_config {
	uint32_t ageing;
	uint32_t request_limit;
	uint32_t request_rate;
	uint16_t mobility_wait;
	uint16_t udp_port;
	/* A darr. */
	struct evpn_default_entry *default_entries;
};

extern struct on_demand_config on_demand_config;

/* Brings a program's settings up to date. */
void on_demand_config_export(struct evpn_settings *settings);

/* Takes the model's top container. */
void on_demand_config_read(const struct lyd_node *dnode);
void on_demand_config_load_defaults(void);

#endif
