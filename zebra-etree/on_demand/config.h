// SPDX-License-Identifier: GPL-2.0-or-later
/* The frr-evpn-on-demand model, as zebra holds it. */
#ifndef ETREE_ZEBRA_ON_DEMAND_CONFIG_H
#define ETREE_ZEBRA_ON_DEMAND_CONFIG_H

#include "lib/yang.h"

#include "lib/evpn_message.h"
#include "zebra-etree/on_demand/bpf/evpn_maps.h"

#define ON_DEMAND_XPATH "/frr-evpn-on-demand:evpn-on-demand"

struct on_demand_config {
	uint32_t ageing;
	uint32_t request_limit;
	uint32_t request_rate;
	uint16_t mobility_wait;
	/* The rate and the UDP port, as the programs read them. */
	struct evpn_settings programs;
	/* A dynamic array of the records that announce them to bgpd. */
	struct evpn_record *default_entries;
};

extern struct on_demand_config on_demand_config;

/* Takes the model's top container, or NULL for the defaults. */
void on_demand_config_read(const struct lyd_node *dnode);

#endif
