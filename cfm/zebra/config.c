// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include <net/ethernet.h>

#include "lib/darr.h"

#include "cfm/zebra/config.h"

const struct lyd_node *cfm_child(const struct lyd_node *parent, const char *name)
{
	struct lyd_node *child = NULL;

	lyd_find_sibling_val(lyd_child(parent),
			     lys_find_child(parent->schema, parent->schema->module, name, 0, 0, 0),
			     NULL, 0, &child);
	return child;
}

const char *cfm_child_text(const struct lyd_node *parent, const char *name)
{
	return lyd_get_value(cfm_child(parent, name));
}

uint32_t cfm_child_number(const struct lyd_node *parent, const char *name)
{
	const struct lyd_node_term *leaf = (const struct lyd_node_term *)cfm_child(parent, name);

	if (leaf->value.realtype->basetype == LY_TYPE_ENUM)
		return leaf->value.enum_item->value;
	return strtoul(lyd_get_value(&leaf->node), NULL, 10);
}

struct ethaddr cfm_child_mac(const struct lyd_node *parent, const char *name)
{
	struct ethaddr mac = {};

	yang_str2mac(cfm_child_text(parent, name), &mac);
	return mac;
}

static bool child_says(const struct lyd_node *parent, const char *name, const char *value)
{
	return strmatch(cfm_child_text(parent, name), value);
}

static struct cfm_point_spec read_mip(const struct lyd_node *node)
{
	struct cfm_point_spec spec = {
		.location.vlan = cfm_child_number(node, "vlan"),
		.location.inner_vlan = cfm_child_number(node, "inner-vlan"),
	};

	strlcpy(spec.location.ifname, cfm_child_text(node, "interface"), IFNAMSIZ);
	return spec;
}

static struct cfm_point_spec read_mep(const struct lyd_node *node)
{
	struct cfm_point_spec spec = read_mip(node);

	spec.id = cfm_child_number(node, "id");
	spec.facing = child_says(node, "direction", "up") ? CFM_BRIDGE : CFM_WIRE;
	spec.circuit_down = child_says(node, "fault-action", "circuit-down");
	if (cfm_child(node, "tag-type"))
		spec.tpid = child_says(node, "tag-type", "dot1ad") ? ETH_P_8021AD : ETH_P_8021Q;
	return spec;
}

static struct cfm_path read_path(const struct lyd_node *node)
{
	return (struct cfm_path){
		.destination = cfm_child_mac(node, "destination"),
		.source = cfm_child_mac(node, "source"),
		.vlan = cfm_child_number(node, "vlan"),
	};
}

static struct cfm_member read_member(const struct lyd_node *node)
{
	return (struct cfm_member){
		.id = cfm_child_number(node, "id"),
		.leaf = child_says(node, "role", "leaf"),
	};
}

static struct cfm_mep_settings read_settings(const struct lyd_node *node)
{
	const struct lyd_node *alarm = cfm_child(node, "alarm");

	return (struct cfm_mep_settings){
		.continuity_check = child_says(node, "continuity-check", "true"),
		.interval = cfm_child_number(node, "interval"),
		.priority = cfm_child_number(node, "priority"),
		.alarm_threshold = cfm_child_number(alarm, "threshold"),
		.alarm_delay = cfm_child_number(alarm, "delay") * CFM_MILLISECOND,
		.alarm_reset = cfm_child_number(alarm, "reset") * CFM_MILLISECOND,
	};
}

static int member_compare(const void *a, const void *b)
{
	return ((const struct cfm_member *)a)->id - ((const struct cfm_member *)b)->id;
}

static void read_lists(const struct lyd_node *node, struct cfm_association *association)
{
	const struct lyd_node *child;

	LY_LIST_FOR (lyd_child(node), child) {
		if (cfm_node_is(child, "path"))
			*darr_append(association->paths) = read_path(child);
		else if (cfm_node_is(child, "remote-mep"))
			*darr_append(association->members) = read_member(child);
		else if (cfm_node_is(child, "mep"))
			*darr_append(association->points) = read_mep(child);
		else if (cfm_node_is(child, "mip"))
			*darr_append(association->points) = read_mip(child);
	}
	if (association->members)
		qsort(association->members, darr_len(association->members),
		      sizeof(*association->members), member_compare);
}

static struct cfm_association read_association(const struct lyd_node *domain,
					       const struct lyd_node *node)
{
	struct cfm_association association = {
		.has_level = cfm_child(domain, "level"),
		.settings = read_settings(node),
	};

	strlcpy(association.domain, cfm_child_text(domain, "name"), sizeof(association.domain));
	strlcpy(association.name, cfm_child_text(node, "name"), sizeof(association.name));
	if (association.has_level)
		association.level = cfm_child_number(domain, "level");
	/* The model admits no names that this would refuse. */
	cfm_maid_build(&association.maid, cfm_child_number(domain, "name-format"),
		       association.domain, cfm_child_number(node, "name-format"), association.name);
	read_lists(node, &association);
	return association;
}

struct cfm_association *cfm_config_read(const struct lyd_node *cfm)
{
	struct cfm_association *associations = NULL;
	const struct lyd_node *domain, *node;

	LY_LIST_FOR (lyd_child(cfm), domain)
		LY_LIST_FOR (lyd_child(domain), node)
			if (cfm_node_is(node, "association"))
				*darr_append(associations) = read_association(domain, node);
	return associations;
}

void cfm_config_free(struct cfm_association *associations)
{
	struct cfm_association *association;

	darr_foreach_p (associations, association) {
		darr_free(association->paths);
		darr_free(association->members);
		darr_free(association->points);
	}
	darr_free(associations);
}
