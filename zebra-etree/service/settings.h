// SPDX-License-Identifier: GPL-2.0-or-later
/* A service's settings, but for the protocols' own. yang/frr-etree.yang describes each. */
#ifndef ETREE_ZEBRA_SERVICE_SETTINGS_H
#define ETREE_ZEBRA_SERVICE_SETTINGS_H

#include "lib/if.h"
#include "lib/prefix.h"
#include "lib/yang.h"

#include "lib/vpls_negotiate.h"

struct circuit_id {
	char ifname[IFNAMSIZ];
	/* 0 for none. */
	uint16_t vlan;
	uint16_t inner_vlan;
};

struct circuit_settings {
	struct circuit_id id;
	bool leaf;
	/* 0 follows the customer. */
	uint16_t tpid;
	/* 0 for none. */
	uint32_t flood_limit;
	/* Added by a protocol. */
	bool implied;
};

struct static_mac_settings {
	struct ethaddr mac;
	/* The remote PE, or IPADDR_NONE for an address on `circuit`. */
	struct ipaddr peer;
	struct circuit_id circuit;
};

struct vpls_settings {
	/* A protocol's id. */
	uint8_t signalling;
	/* This PE, as far as it is configured. An E-Tree has VLANs. */
	struct vpls_pe pe;
	bool ignore_mtu;
	bool udp;
	bool udp_checksum;
	uint16_t delimiting_vlan;
	uint16_t hold_down;
	uint32_t mac_limit;
	uint32_t mac_ageing;
	/* Root and leaf tags are sent with TPID 0x88A8. */
	bool s_tag;

	/* Dynamic arrays (lib/darr.h). */
	struct circuit_settings *circuits;
	struct static_mac_settings *static_macs;
};

/* Reads a /vpls/service entry. */
struct vpls_settings settings_read(const struct lyd_node *service);
void settings_free(struct vpls_settings *settings);

/* For the protocols too. An absent child reads as NULL, 0, false or IPADDR_NONE. */
const struct lyd_node *setting_node(const struct lyd_node *parent, const char *name);
uint32_t setting_number(const struct lyd_node *parent, const char *name);
bool setting_is(const struct lyd_node *parent, const char *name, const char *value);
struct ipaddr setting_address(const struct lyd_node *parent, const char *name);
bool setting_vlans(const struct lyd_node *parent, struct vpls_vlans *vlans);

#define CIRCUIT_NAME_SIZE (IFNAMSIZ + sizeof(" vlan 65535 inner-vlan 65535"))

int circuit_id_cmp(const struct circuit_id *a, const struct circuit_id *b);
/* As it is written after `attachment`. */
const char *circuit_id_format(const struct circuit_id *id, char name[CIRCUIT_NAME_SIZE]);

#endif
