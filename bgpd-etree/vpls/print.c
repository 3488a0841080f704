// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/darr.h"

#include "bgpd-etree/vpls/print.h"

#include "bgpd/bgp_aspath.h"
#include "bgpd/bgp_community.h"
#include "bgpd/bgp_ecommunity.h"
#include "bgpd/bgp_lcommunity.h"

#define INDENT "      "

/* Only the two PEs know whether two of the bits are about flow labels or about E-Tree. */
static const struct control_flag {
	uint8_t mask;
	const char *letters;
	const char *meaning;
} control_flags[] = {
	{ VPLS_FLAG_DOWN, "D", "site down" },
	{ VPLS_FLAG_FORWARDER, "F", "forwarder" },
	{ VPLS_FLAG_SENDS_FLOW_LABEL, "T/P", "sends flow labels, or leaf-only" },
	{ VPLS_FLAG_TAKES_FLOW_LABEL, "R/V", "takes flow labels, or can map VLANs" },
	{ VPLS_FLAG_CONTROL_WORD, "C", "control word" },
	{ VPLS_FLAG_SEQUENCING, "S", "sequencing" },
};

static const struct origin {
	char code;
	const char *name;
} origins[] = {
	[BGP_ORIGIN_IGP] = { 'i', "IGP" },
	[BGP_ORIGIN_EGP] = { 'e', "EGP" },
	[BGP_ORIGIN_INCOMPLETE] = { '?', "incomplete" },
};

#define has_attribute(attr, type) CHECK_FLAG((attr)->flag, ATTR_FLAG_BIT(type))

static bool path_has(const struct bgp_path_info *path, uint32_t flag)
{
	return path && CHECK_FLAG(path->flags, flag);
}

static bool path_is_ours(const struct bgp_path_info *path)
{
	return path->peer == path->peer->bgp->peer_self;
}

/* The extended communities that bgpd itself can name. Free with ecommunity_strfree(). */
static char *other_communities(const struct attr *attr)
{
	const struct ecommunity *all = bgp_attr_get_ecommunity(attr);
	struct ecommunity others = { .unit_size = ECOMMUNITY_SIZE };
	char *text;

	for (size_t i = 0; all && i < all->size; i++) {
		const uint8_t *value = all->val + i * ECOMMUNITY_SIZE;
		struct vpls_signal signal = {};

		vpls_communities_decode(value, 1, &signal);
		if (signal.has_layer2 || signal.has_etree)
			continue;
		memcpy(darr_append_n(others.val, ECOMMUNITY_SIZE), value, ECOMMUNITY_SIZE);
		others.size++;
	}
	text = ecommunity_ecom2str(&others, ECOMMUNITY_FORMAT_DISPLAY, 0);
	darr_free(others.val);
	return text;
}

void vpls_print_heading(struct vty *vty)
{
	vty_out(vty, "Status codes: * valid, > best, i internal, S stale\n");
	vty_out(vty, "Origin codes: i IGP, e EGP, ? incomplete\n\n");
	vty_out(vty, "     VE ID Offset  Size    Base  %-15s %10s %10s  Path\n", "Next Hop",
		"Metric", "LocPrf");
}

static void text_number(struct vty *vty, bool present, uint32_t number)
{
	if (present)
		vty_out(vty, " %10u", number);
	else
		vty_out(vty, " %10s", "");
}

static void text_row(struct vty *vty, const struct vpls_printed_route *route)
{
	const struct bgp_path_info *path = route->path;
	const struct vpls_nlri *nlri = &route->nlri;
	const struct attr *attr = route->attr;
	struct ipaddr next_hop = vpls_route_next_hop(attr);
	const char *as_path = aspath_print(attr->aspath);

	vty_out(vty, "%c%c%c%c", path_has(path, BGP_PATH_STALE) ? 'S' : ' ',
		path_has(path, BGP_PATH_VALID) ? '*' : ' ',
		path_has(path, BGP_PATH_SELECTED) ? '>' : ' ',
		path && !path_is_ours(path) && path->peer->sort == BGP_PEER_IBGP ? 'i' : ' ');
	if (nlri->discovery)
		vty_out(vty, " discovery %-16pI4", &nlri->pe_address);
	else
		vty_out(vty, " %5u %6u %5u %7u", nlri->ve_id, nlri->block.offset, nlri->block.size,
			nlri->block.base);
	vty_out(vty, "  %-15pIA", &next_hop);
	text_number(vty, has_attribute(attr, BGP_ATTR_MULTI_EXIT_DISC), attr->med);
	text_number(vty, has_attribute(attr, BGP_ATTR_LOCAL_PREF), attr->local_pref);
	vty_out(vty, "  %s%s%c\n", as_path, *as_path ? " " : "", origins[attr->origin].code);
}

static void text_layer2(struct vty *vty, const struct vpls_layer2_info *layer2)
{
	vty_out(vty, INDENT "Layer2 Info: encapsulation %u, MTU %u, preference %u, flags 0x%02x",
		layer2->encapsulation, layer2->mtu, layer2->preference, layer2->flags);
	for (size_t i = 0; i < array_size(control_flags); i++)
		if (layer2->flags & control_flags[i].mask)
			vty_out(vty, ", %s (%s)", control_flags[i].letters,
				control_flags[i].meaning);
	vty_out(vty, "\n");
}

static void text_signal(struct vty *vty, const struct vpls_printed_route *route)
{
	struct vpls_signal signal = vpls_route_signal(route->attr);
	char *others = other_communities(route->attr);

	if (*others)
		vty_out(vty, INDENT "%s\n", others);
	ecommunity_strfree(&others);

	if (signal.has_layer2)
		text_layer2(vty, &signal.layer2);
	if (signal.has_etree)
		vty_out(vty, INDENT "E-Tree: root VLAN %u, leaf VLAN %u%s%s\n",
			signal.etree.root_vlan, signal.etree.leaf_vlan,
			signal.etree.leaf_only ? ", P (leaf-only)" : "",
			signal.etree.can_map ? ", V (can map VLANs)" : "");
	if (signal.has_nlri_flags)
		vty_out(vty, INDENT "NLRI flags: 0x%02x%s\n", signal.nlri_flags,
			signal.nlri_flags & VPLS_NLRI_FLAG_LEAF_ONLY ? ", P (leaf-only)" : "");
	else if (route->nlri.trailer_size)
		vty_out(vty, INDENT "NLRI TLVs: %*pHXn\n", (int)route->nlri.trailer_size,
			route->nlri.trailer);
}

static void text_source(struct vty *vty, const struct bgp_path_info *path)
{
	char age[BGP_UPTIME_LEN];

	if (path_is_ours(path))
		vty_out(vty, INDENT "Originated here");
	else
		vty_out(vty, INDENT "From %s (%pI4)", path->peer->host, &path->peer->remote_id);
	if (path->addpath_rx_id)
		vty_out(vty, ", path id %u", path->addpath_rx_id);
	vty_out(vty, ", weight %u, age %s\n", path->attr->weight,
		peer_uptime(path->uptime, age, sizeof(age), false, NULL));

	if (!path_has(path, BGP_PATH_VALID))
		vty_out(vty, INDENT "Not used: there is no route to the next hop\n");
	else if (path_has(path, BGP_PATH_SELECTED))
		vty_out(vty, INDENT "Best: %s\n", bgp_path_selection_reason2str(path->net->reason));
}

static void text_detail(struct vty *vty, const struct vpls_printed_route *route)
{
	const struct attr *attr = route->attr;
	const struct cluster_list *clusters = bgp_attr_get_cluster(attr);

	if (bgp_attr_get_community(attr))
		vty_out(vty, INDENT "Community: %s\n",
			community_str(bgp_attr_get_community(attr), false, true));
	if (bgp_attr_get_lcommunity(attr))
		vty_out(vty, INDENT "Large Community: %s\n",
			lcommunity_str(bgp_attr_get_lcommunity(attr), false, true));
	if (has_attribute(attr, BGP_ATTR_ORIGINATOR_ID))
		vty_out(vty, INDENT "Originator: %pI4\n", &attr->originator_id);
	if (clusters) {
		vty_out(vty, INDENT "Cluster list:");
		for (int i = 0; i < clusters->length / IPV4_MAX_BYTELEN; i++)
			vty_out(vty, " %pI4", &clusters->list[i]);
		vty_out(vty, "\n");
	}
	if (route->path)
		text_source(vty, route->path);
}

void vpls_print_text(struct vty *vty, const struct vpls_printed_route *route, bool detail)
{
	text_row(vty, route);
	text_signal(vty, route);
	if (detail)
		text_detail(vty, route);
}

static void json_nlri(struct json_object *json, const struct vpls_nlri *nlri)
{
	char rd[VPLS_RD_TEXT_SIZE];

	json_object_string_add(json, "type", nlri->discovery ? "auto-discovery" : "label-block");
	json_object_string_add(json, "rd", vpls_rd_format(&nlri->rd, rd));
	if (nlri->discovery) {
		json_object_string_addf(json, "peAddress", "%pI4", &nlri->pe_address);
		return;
	}
	json_object_int_add(json, "veId", nlri->ve_id);
	json_object_int_add(json, "blockOffset", nlri->block.offset);
	json_object_int_add(json, "blockSize", nlri->block.size);
	json_object_int_add(json, "labelBase", nlri->block.base);
	if (nlri->trailer_size > VPLS_NLRI_FLAG_SIZE)
		json_object_string_addf(json, "nlriTlvs", "%*pHXn", (int)nlri->trailer_size,
					nlri->trailer);
}

static struct json_object *json_layer2(const struct vpls_layer2_info *layer2)
{
	struct json_object *json = json_object_new_object();
	struct json_object *names = json_object_new_array();

	json_object_int_add(json, "encapsulation", layer2->encapsulation);
	json_object_int_add(json, "mtu", layer2->mtu);
	json_object_int_add(json, "preference", layer2->preference);
	json_object_int_add(json, "flags", layer2->flags);
	for (size_t i = 0; i < array_size(control_flags); i++)
		if (layer2->flags & control_flags[i].mask)
			json_array_string_add(names, control_flags[i].letters);
	json_object_object_add(json, "flagNames", names);
	return json;
}

static struct json_object *json_etree(const struct vpls_etree_info *etree)
{
	struct json_object *json = json_object_new_object();

	json_object_int_add(json, "rootVlan", etree->root_vlan);
	json_object_int_add(json, "leafVlan", etree->leaf_vlan);
	json_object_boolean_add(json, "leafOnly", etree->leaf_only);
	json_object_boolean_add(json, "vlanMapping", etree->can_map);
	return json;
}

static void json_signal(struct json_object *json, const struct attr *attr)
{
	struct vpls_signal signal = vpls_route_signal(attr);
	char *others = other_communities(attr);

	json_object_string_add(json, "extendedCommunities", others);
	ecommunity_strfree(&others);
	if (signal.has_layer2)
		json_object_object_add(json, "layer2Info", json_layer2(&signal.layer2));
	if (signal.has_etree)
		json_object_object_add(json, "etree", json_etree(&signal.etree));
	if (signal.has_nlri_flags)
		json_object_int_add(json, "nlriFlags", signal.nlri_flags);
}

static void json_attributes(struct json_object *json, const struct attr *attr)
{
	const struct cluster_list *clusters = bgp_attr_get_cluster(attr);
	struct ipaddr next_hop = vpls_route_next_hop(attr);

	json_object_string_addf(json, "nextHop", "%pIA", &next_hop);
	json_object_string_add(json, "path", aspath_print(attr->aspath));
	json_object_string_add(json, "origin", origins[attr->origin].name);
	json_object_int_add(json, "weight", attr->weight);
	if (has_attribute(attr, BGP_ATTR_MULTI_EXIT_DISC))
		json_object_int_add(json, "metric", attr->med);
	if (has_attribute(attr, BGP_ATTR_LOCAL_PREF))
		json_object_int_add(json, "locPrf", attr->local_pref);
	if (bgp_attr_get_community(attr))
		json_object_string_add(json, "communities",
				       community_str(bgp_attr_get_community(attr), false, true));
	if (bgp_attr_get_lcommunity(attr))
		json_object_string_add(json, "largeCommunities",
				       lcommunity_str(bgp_attr_get_lcommunity(attr), false, true));
	if (has_attribute(attr, BGP_ATTR_ORIGINATOR_ID))
		json_object_string_addf(json, "originatorId", "%pI4", &attr->originator_id);
	if (clusters) {
		struct json_object *list = json_object_new_array();

		for (int i = 0; i < clusters->length / IPV4_MAX_BYTELEN; i++)
			json_array_string_addf(list, "%pI4", &clusters->list[i]);
		json_object_object_add(json, "clusterList", list);
	}
}

static void json_source(struct json_object *json, const struct bgp_path_info *path)
{
	json_object_boolean_add(json, "valid", path_has(path, BGP_PATH_VALID));
	json_object_boolean_add(json, "best", path_has(path, BGP_PATH_SELECTED));
	json_object_boolean_add(json, "stale", path_has(path, BGP_PATH_STALE));
	json_object_boolean_add(json, "local", path_is_ours(path));
	if (!path_is_ours(path))
		json_object_string_add(json, "peer", path->peer->host);
	if (path->addpath_rx_id)
		json_object_int_add(json, "pathId", path->addpath_rx_id);
	json_object_int_add(json, "ageSeconds", monotime(NULL) - path->uptime);
}

struct json_object *vpls_print_json(const struct vpls_printed_route *route)
{
	struct json_object *json = json_object_new_object();

	json_nlri(json, &route->nlri);
	json_attributes(json, route->attr);
	json_signal(json, route->attr);
	if (route->path)
		json_source(json, route->path);
	return json;
}
