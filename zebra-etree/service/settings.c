// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/darr.h"
#include "lib/yang_wrappers.h"

#include "zebra-etree/bpf/layout.h"
#include "zebra-etree/service/settings.h"

/* By hash, which takes a fraction of the time of an XPath. */
const struct lyd_node *setting_node(const struct lyd_node *parent, const char *name)
{
	const struct lysc_node *schema = lys_find_child(parent->schema, parent->schema->module,
							name, 0, 0, 0);
	struct lyd_node *node = NULL;

	lyd_find_sibling_val(lyd_child(parent), schema, NULL, 0, &node);
	return node;
}

static const char *setting_text(const struct lyd_node *parent, const char *name)
{
	return lyd_get_value(setting_node(parent, name)) ?: "";
}

uint32_t setting_number(const struct lyd_node *parent, const char *name)
{
	return strtoul(setting_text(parent, name), NULL, 10);
}

bool setting_is(const struct lyd_node *parent, const char *name, const char *value)
{
	return strmatch(setting_text(parent, name), value);
}

struct ipaddr setting_address(const struct lyd_node *parent, const char *name)
{
	struct ipaddr address;

	str2ipaddr(setting_text(parent, name), &address);
	return address;
}

bool setting_vlans(const struct lyd_node *parent, struct vpls_vlans *vlans)
{
	vlans->root = setting_number(parent, "root-vlan");
	vlans->leaf = setting_number(parent, "leaf-vlan");
	return vlans->root;
}

static struct circuit_id read_circuit_id(const struct lyd_node *dnode)
{
	struct circuit_id id = {
		.vlan = setting_number(dnode, "vlan"),
		.inner_vlan = setting_number(dnode, "inner-vlan"),
	};

	strlcpy(id.ifname, setting_text(dnode, "interface"), sizeof(id.ifname));
	return id;
}

static struct circuit_settings read_circuit(const struct lyd_node *dnode)
{
	struct circuit_settings circuit = {
		.id = read_circuit_id(dnode),
		.leaf = setting_is(dnode, "role", "leaf"),
		.flood_limit = setting_number(dnode, "flood-limit"),
	};

	if (!setting_is(dnode, "tag-type", "auto"))
		circuit.tpid = setting_is(dnode, "tag-type", "dot1q") ? DP_TPID_C : DP_TPID_S;
	return circuit;
}

static struct static_mac_settings read_static_mac(const struct lyd_node *dnode)
{
	struct static_mac_settings entry = { .peer = setting_address(dnode, "pseudowire") };

	yang_dnode_get_mac(&entry.mac, setting_node(dnode, "address"), NULL);
	if (IS_IPADDR_NONE(&entry.peer))
		entry.circuit = read_circuit_id(setting_node(dnode, "attachment"));
	return entry;
}

struct vpls_settings settings_read(const struct lyd_node *service)
{
	const struct lyd_node *etree = setting_node(service, "etree"), *entry;
	struct vpls_settings settings = {
		.signalling = yang_dnode_get_enum(setting_node(service, "signalling"), NULL),
		.pe.address = setting_address(service, "local-address"),
		.pe.mtu = setting_number(service, "mtu"),
		.pe.encapsulation = VPLS_ENCAPSULATION_VPLS,
		.pe.sequencing = setting_is(service, "sequencing", "true"),
		.pe.sends_flow_label = setting_is(service, "flow-label", "true"),
		.ignore_mtu = setting_is(service, "mtu-check", "ignore"),
		.udp = setting_is(service, "transport", "udp"),
		.udp_checksum = setting_is(service, "udp-checksum", "true"),
		.delimiting_vlan = setting_number(service, "delimiting-vlan"),
		.hold_down = setting_number(service, "hold-down"),
		.mac_limit = setting_number(service, "mac-limit"),
		.mac_ageing = setting_number(service, "mac-ageing"),
		.s_tag = setting_is(etree, "tag-type", "dot1ad"),
	};
	struct vpls_pe *pe = &settings.pe;

	pe->has_vlans = setting_vlans(etree, &pe->vlans);
	pe->can_map = pe->has_vlans && setting_is(etree, "vlan-mapping", "true");
	pe->control_word = pe->sequencing || setting_is(service, "control-word", "true");
	pe->takes_flow_label = pe->sends_flow_label;
	LY_LIST_FOR (lyd_child(service), entry) {
		if (strmatch(LYD_NAME(entry), "attachment"))
			darr_push(settings.circuits, read_circuit(entry));
		else if (strmatch(LYD_NAME(entry), "static-mac"))
			darr_push(settings.static_macs, read_static_mac(entry));
	}
	return settings;
}

void settings_free(struct vpls_settings *settings)
{
	darr_free(settings->circuits);
	darr_free(settings->static_macs);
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
