// SPDX-License-Identifier: GPL-2.0-or-later
/* What the user configured for a service. yang/frr-etree.yang describes each field. */
#ifndef ETREE_ZEBRA_SERVICE_SETTINGS_H
#define ETREE_ZEBRA_SERVICE_SETTINGS_H

#include "lib/if.h"
#include "lib/prefix.h"
#include "lib/yang.h"

#include "lib/vpls_encoding.h"
#include "lib/vpls_rd.h"

/* The values are those of the YANG enumeration. */
enum vpls_signalling {
	VPLS_SIGNALLING_BGP,
	VPLS_SIGNALLING_LDP,
	VPLS_SIGNALLING_STATIC,
};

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
	/* Given by ldpd's l2vpn. These come last. */
	bool from_l2vpn;
};

struct static_pseudowire_settings {
	struct ipaddr address;
	uint32_t local_label;
	uint32_t remote_label;
	bool has_vlans;
	struct vpls_vlans vlans;
	bool leaf_only;
};

struct static_mac_settings {
	struct ethaddr mac;
	/* The remote PE, or IPADDR_NONE for an address on `circuit`. */
	struct ipaddr peer;
	struct circuit_id circuit;
};

struct vpls_settings {
	enum vpls_signalling signalling;
	bool has_ve_id;
	uint16_t ve_id;
	struct ipaddr local_address;
	bool multi_homed;
	uint16_t site_preference;
	bool has_rd;
	struct vpls_rd rd;
	uint16_t block_size;
	uint16_t first_offset;

	uint16_t mtu;
	bool ignore_mtu;
	bool control_word;
	bool sequencing;
	bool flow_label;
	bool udp;
	bool udp_checksum;
	uint16_t delimiting_vlan;
	uint16_t hold_down;
	uint32_t mac_limit;
	uint32_t mac_ageing;

	bool etree;
	struct vpls_vlans vlans;
	bool vlan_mapping;
	/* Root and leaf tags are sent with TPID 0x88A8. */
	bool s_tag;
	enum vpls_encoding encoding;

	/* Dynamic arrays (lib/darr.h). */
	struct vpls_rt *imports;
	struct vpls_rt *exports;
	struct circuit_settings *circuits;
	struct static_pseudowire_settings *pseudowires;
	struct static_mac_settings *static_macs;
};

/* Reads a /vpls/service entry. */
struct vpls_settings settings_read(const struct lyd_node *service);
void settings_free(struct vpls_settings *settings);

bool settings_have_role(const struct vpls_settings *settings, bool leaf);

#define CIRCUIT_NAME_SIZE (IFNAMSIZ + sizeof(" vlan 65535 inner-vlan 65535"))

int circuit_id_cmp(const struct circuit_id *a, const struct circuit_id *b);
/* As it is written after `attachment`. */
const char *circuit_id_format(const struct circuit_id *id, char name[CIRCUIT_NAME_SIZE]);

#endif
