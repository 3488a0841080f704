// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/darr.h"
#include "lib/frrstr.h"
#include "lib/yang_wrappers.h"

#include "zebra-etree/bpf/layout.h"
#include "zebra-etree/service/settings.h"

static bool leaf_is(const struct lyd_node *dnode, const char *path, const char *value)
{
	return strmatch(yang_dnode_get_string(dnode, "%s", path), value);
}

static bool read_vlans(const struct lyd_node *dnode, struct vpls_vlans *vlans)
{
	if (!yang_dnode_exists(dnode, "root-vlan"))
		return false;
	vlans->root = yang_dnode_get_uint16(dnode, "root-vlan");
	vlans->leaf = yang_dnode_get_uint16(dnode, "leaf-vlan");
	return true;
}

static struct ipaddr read_address(const struct lyd_node *dnode, const char *path)
{
	struct ipaddr address = { .ipa_type = IPADDR_NONE };

	if (yang_dnode_exists(dnode, path))
		yang_dnode_get_ip(&address, dnode, "%s", path);
	return address;
}

static struct circuit_id read_circuit_id(const struct lyd_node *dnode)
{
	struct circuit_id id = {
		.vlan = yang_dnode_get_uint16(dnode, "vlan"),
		.inner_vlan = yang_dnode_get_uint16(dnode, "inner-vlan"),
	};

	strlcpy(id.ifname, yang_dnode_get_string(dnode, "interface"), sizeof(id.ifname));
	return id;
}

static struct circuit_settings read_circuit(const struct lyd_node *dnode)
{
	struct circuit_settings circuit = {
		.id = read_circuit_id(dnode),
		.leaf = leaf_is(dnode, "role", "leaf"),
	};

	if (!leaf_is(dnode, "tag-type", "auto"))
		circuit.tpid = leaf_is(dnode, "tag-type", "dot1q") ? DP_TPID_C : DP_TPID_S;
	if (yang_dnode_exists(dnode, "flood-limit"))
		circuit.flood_limit = yang_dnode_get_uint32(dnode, "flood-limit");
	return circuit;
}

static struct static_pseudowire_settings read_pseudowire(const struct lyd_node *dnode)
{
	struct static_pseudowire_settings pseudowire = {
		.address = read_address(dnode, "address"),
		.local_label = yang_dnode_get_uint32(dnode, "local-label"),
		.remote_label = yang_dnode_get_uint32(dnode, "remote-label"),
		.leaf_only = yang_dnode_get_bool(dnode, "leaf-only"),
	};

	pseudowire.has_vlans = read_vlans(dnode, &pseudowire.vlans);
	return pseudowire;
}

static struct static_mac_settings read_static_mac(const struct lyd_node *dnode)
{
	struct static_mac_settings entry = { .peer = read_address(dnode, "pseudowire") };

	yang_dnode_get_mac(&entry.mac, dnode, "address");
	if (IS_IPADDR_NONE(&entry.peer))
		entry.circuit = read_circuit_id(yang_dnode_get(dnode, "attachment"));
	return entry;
}

static void read_lists(const struct lyd_node *service, struct vpls_settings *settings)
{
	const struct lyd_node *entry;
	struct vpls_rt target;

	LY_LIST_FOR (lyd_child(service), entry) {
		if (strmatch(LYD_NAME(entry), "attachment"))
			darr_push(settings->circuits, read_circuit(entry));
		else if (strmatch(LYD_NAME(entry), "pseudowire"))
			darr_push(settings->pseudowires, read_pseudowire(entry));
		else if (strmatch(LYD_NAME(entry), "static-mac"))
			darr_push(settings->static_macs, read_static_mac(entry));
	}

	LY_LIST_FOR (lyd_child(yang_dnode_get(service, "route-target")), entry) {
		if (!vpls_rt_parse(lyd_get_value(entry), &target))
			continue;
		if (strmatch(LYD_NAME(entry), "import"))
			darr_push(settings->imports, target);
		else
			darr_push(settings->exports, target);
	}
}

struct vpls_settings settings_read(const struct lyd_node *service)
{
	struct vpls_settings settings = {
		.signalling = yang_dnode_get_enum(service, "signalling"),
		.has_ve_id = yang_dnode_exists(service, "ve-id"),
		.local_address = read_address(service, "local-address"),
		.multi_homed = yang_dnode_get_bool(service, "multi-homed"),
		.site_preference = yang_dnode_get_uint16(service, "site-preference"),
		.block_size = yang_dnode_get_uint16(service, "label-block/size"),
		.first_offset = yang_dnode_get_uint8(service, "label-block/first-offset"),
		.mtu = yang_dnode_get_uint16(service, "mtu"),
		.ignore_mtu = leaf_is(service, "mtu-check", "ignore"),
		.control_word = yang_dnode_get_bool(service, "control-word"),
		.sequencing = yang_dnode_get_bool(service, "sequencing"),
		.flow_label = yang_dnode_get_bool(service, "flow-label"),
		.udp = leaf_is(service, "transport", "udp"),
		.udp_checksum = yang_dnode_get_bool(service, "udp-checksum"),
		.delimiting_vlan = yang_dnode_get_uint16(service, "delimiting-vlan"),
		.hold_down = yang_dnode_get_uint16(service, "hold-down"),
		.mac_limit = yang_dnode_get_uint32(service, "mac-limit"),
		.mac_ageing = yang_dnode_get_uint32(service, "mac-ageing"),
		.vlan_mapping = yang_dnode_get_bool(service, "etree/vlan-mapping"),
		.s_tag = leaf_is(service, "etree/tag-type", "dot1ad"),
		.encoding = yang_dnode_get_enum(service, "etree/encoding"),
	};

	if (settings.has_ve_id)
		settings.ve_id = yang_dnode_get_uint16(service, "ve-id");
	settings.has_rd = yang_dnode_exists(service, "rd") &&
			  vpls_rd_parse(yang_dnode_get_string(service, "rd"), &settings.rd);
	settings.etree = read_vlans(yang_dnode_get(service, "etree"), &settings.vlans);
	read_lists(service, &settings);
	return settings;
}

void settings_free(struct vpls_settings *settings)
{
	darr_free(settings->imports);
	darr_free(settings->exports);
	darr_free(settings->circuits);
	darr_free(settings->pseudowires);
	darr_free(settings->static_macs);
}

bool settings_have_role(const struct vpls_settings *settings, bool leaf)
{
	const struct circuit_settings *circuit;

	darr_foreach_p (settings->circuits, circuit)
		if (circuit->leaf == leaf)
			return true;
	return false;
}

int circuit_id_cmp(const struct circuit_id *a, const struct circuit_id *b)
{
	return strverscmp(a->ifname, b->ifname)
	       ?: numcmp(a->vlan, b->vlan) ?: numcmp(a->inner_vlan, b->inner_vlan);
}

const char *circuit_id_format(const struct circuit_id *id, char name[CIRCUIT_NAME_SIZE])
{
	if (id->inner_vlan)
		snprintf(name, CIRCUIT_NAME_SIZE, "%s vlan %u inner-vlan %u", id->ifname, id->vlan,
			 id->inner_vlan);
	else if (id->vlan)
		snprintf(name, CIRCUIT_NAME_SIZE, "%s vlan %u", id->ifname, id->vlan);
	else
		strlcpy(name, id->ifname, CIRCUIT_NAME_SIZE);
	return name;
}
