// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/command.h"

#include "bgpd-etree/vpls/family.h"
#include "bgpd-etree/vpls/print.h"
#include "bgpd-etree/vpls/show.h"

#include "bgpd/bgp_advertise.h"
#include "bgpd/bgp_updgrp.h"
#include "bgpd/bgp_vty.h"

#include "bgpd-etree/vpls/show_clippy.c"

#define SHOW_VPLS_STR                                                                              \
	SHOW_STR BGP_STR "Layer 2 Virtual Private Network\nVirtual Private LAN Service\n"

/* One run of the command: what to list, and how far the output has come. */
struct listing {
	struct vty *vty;
	bool json;
	bool detail;
	/* NULL for all. */
	const struct vpls_rd *rd;
	struct peer *peer;
	void (*list_dest)(struct listing *listing, struct bgp_dest *dest);

	unsigned long count;
	struct vpls_rd last_rd;
};

/* Route by route, since a JSON tree of a large table would take gigabytes. */
static void list_as_json(struct listing *listing, const struct vpls_printed_route *route)
{
	struct json_object *json = vpls_print_json(route);

	vty_out(listing->vty, "%s\n%s", listing->count ? "," : "",
		json_object_to_json_string_ext(json, JSON_C_TO_STRING_NOSLASHESCAPE));
	json_object_free(json);
}

static void list_as_text(struct listing *listing, const struct vpls_printed_route *route)
{
	const struct vpls_rd *rd = &route->nlri.rd;
	char text[VPLS_RD_TEXT_SIZE];

	if (!listing->count)
		vpls_print_heading(listing->vty);
	if (!listing->count || memcmp(rd, &listing->last_rd, sizeof(*rd)) != 0)
		vty_out(listing->vty, "Route Distinguisher: %s\n", vpls_rd_format(rd, text));
	listing->last_rd = *rd;
	vpls_print_text(listing->vty, route, listing->detail);
}

static void list_route(struct listing *listing, const struct bgp_dest *dest,
		       const struct bgp_labels *labels, struct attr *attr,
		       const struct bgp_path_info *path)
{
	struct vpls_printed_route route = {
		.nlri = vpls_route_nlri(bgp_dest_get_prefix(dest), labels, attr),
		.attr = attr,
		.path = path,
	};

	if (listing->rd && memcmp(listing->rd, &route.nlri.rd, sizeof(*listing->rd)) != 0)
		return;
	if (listing->json)
		list_as_json(listing, &route);
	else
		list_as_text(listing, &route);
	listing->count++;
}

static void list_accepted(struct listing *listing, struct bgp_dest *dest)
{
	for (struct bgp_path_info *path = bgp_dest_get_bgp_path_info(dest); path; path = path->next)
		if (!CHECK_FLAG(path->flags, BGP_PATH_REMOVED) &&
		    (!listing->peer || path->peer == listing->peer))
			list_route(listing, dest, vpls_path_labels(path), path->attr, path);
}

static void list_received(struct listing *listing, struct bgp_dest *dest)
{
	for (struct bgp_adj_in *entry = dest->adj_in; entry; entry = entry->next)
		if (entry->peer == listing->peer)
			list_route(listing, dest, entry->labels, entry->attr, NULL);
}

static void list_advertised(struct listing *listing, struct bgp_dest *dest)
{
	const struct update_subgroup *subgroup = peer_subgroup(listing->peer, AFI_L2VPN, SAFI_VPLS);
	struct bgp_adj_out *entry;

	RB_FOREACH (entry, bgp_adj_out_rb, &dest->adj_out)
		if (entry->subgroup == subgroup && entry->attr)
			list_route(listing, dest, entry->labels, entry->attr, NULL);
}

static void list_neighbors_at_limit(const struct listing *listing, const struct bgp *bgp)
{
	const char *separator = "";
	struct listnode *node;
	struct peer *peer;

	for (ALL_LIST_ELEMENTS_RO(bgp->peer, node, peer)) {
		if (!vpls_neighbor_at_limit(peer))
			continue;
		if (listing->json)
			vty_out(listing->vty, "%s\"%s\"", separator, peer->host);
		else
			vty_out(listing->vty,
				"Route limit: %s has sent %d routes, and further ones are ignored\n",
				peer->host, VPLS_NEIGHBOR_ROUTES_MAX);
		separator = ",";
	}
}

static void list_table(struct listing *listing, const struct bgp *bgp)
{
	struct bgp_table *table = vpls_table(bgp);
	struct vty *vty = listing->vty;

	if (listing->json)
		vty_out(vty, "{\"tableVersion\":%" PRIu64 ",\"routerId\":\"%pI4\",\"routes\":[",
			table->version, &bgp->router_id);
	else
		vty_out(vty, "BGP table version is %" PRIu64 ", local router ID is %pI4\n",
			table->version, &bgp->router_id);

	for (struct bgp_dest *dest = bgp_table_top(table); dest; dest = bgp_route_next(dest))
		if (bgp_dest_get_prefix(dest)->prefixlen == VPLS_PREFIXLEN)
			listing->list_dest(listing, dest);

	if (listing->json)
		vty_out(vty, "],\n\"totalRoutes\":%lu,\"neighborsAtLimit\":[", listing->count);
	else
		vty_out(vty, "\nTotal number of routes %lu\n", listing->count);
	list_neighbors_at_limit(listing, bgp);
	if (listing->json)
		vty_out(vty, "]}\n");
}

static int refuse(const struct listing *listing, const char *reason)
{
	struct json_object *json;

	if (!listing->json) {
		vty_out(listing->vty, "%% %s\n", reason);
		return CMD_WARNING;
	}
	json = json_object_new_object();
	json_object_string_add(json, "warning", reason);
	vty_json(listing->vty, json);
	return CMD_WARNING;
}

static struct peer *neighbor_find(struct bgp *bgp, const char *name)
{
	union sockunion address;
	struct peer *peer;

	if (str2sockunion(name, &address) == 0)
		return peer_lookup(bgp, &address);
	peer = peer_lookup_by_conf_if(bgp, name);
	return peer ? peer : peer_lookup_by_hostname(bgp, name);
}

static int list_neighbor(struct listing *listing, struct bgp *bgp, const char *name)
{
	listing->peer = neighbor_find(bgp, name);
	if (!listing->peer || !listing->peer->afc[AFI_L2VPN][SAFI_VPLS])
		return refuse(listing, "No such neighbor in address-family l2vpn vpls");
	if (listing->list_dest == list_received &&
	    !peer_af_flag_check(listing->peer, AFI_L2VPN, SAFI_VPLS, PEER_FLAG_SOFT_RECONFIG))
		return refuse(listing, "The neighbor needs soft-reconfiguration inbound");

	list_table(listing, bgp);
	return CMD_SUCCESS;
}

DEFPY(show_bgp_vpls, show_bgp_vpls_cmd,
      "show bgp l2vpn vpls [rd ASN:NN_OR_IP-ADDRESS:NN$rd_text] [neighbors <A.B.C.D|X:X::X:X|WORD>$neighbor <routes|received-routes$received|advertised-routes$advertised>] [detail$detail] [json$json]",
      SHOW_VPLS_STR
      "Only the routes with one route distinguisher\n"
      "Route distinguisher\n"
      "Only the routes of one neighbor\n"
      "Neighbor address\n"
      "Neighbor IPv6 address\n"
      "Neighbor on a BGP configured interface\n"
      "The routes accepted from the neighbor\n"
      "The routes as the neighbor sent them\n"
      "The routes sent to the neighbor\n"
      "Also where each route came from, and its other attributes\n"
      JSON_STR)
{
	struct listing listing = { .vty = vty, .json = json, .detail = detail };
	struct bgp *bgp = vpls_instance();
	struct vpls_rd rd;

	if (!bgp)
		return refuse(&listing, "BGP instance not found");
	if (rd_text && !vpls_rd_parse(rd_text, &rd))
		return refuse(&listing, "A route distinguisher is ASN:NN or A.B.C.D:NN");
	listing.rd = rd_text ? &rd : NULL;

	listing.list_dest = list_accepted;
	if (received)
		listing.list_dest = list_received;
	if (advertised)
		listing.list_dest = list_advertised;

	if (neighbor)
		return list_neighbor(&listing, bgp, neighbor);
	list_table(&listing, bgp);
	return CMD_SUCCESS;
}

DEFPY(show_bgp_vpls_summary, show_bgp_vpls_summary_cmd,
      "show bgp l2vpn vpls summary [established$established|failed$failed] [neighbor <A.B.C.D|X:X::X:X|WORD>$neighbor] [terse$terse] [wide$wide] [json$json]",
      SHOW_VPLS_STR
      "Summary of BGP neighbor status\n"
      "Show only sessions in Established state\n"
      "Show only sessions not in Established state\n"
      "Show only the specified neighbor session\n"
      "Neighbor address\n"
      "Neighbor IPv6 address\n"
      "Neighbor on a BGP configured interface\n"
      "Shorten the information on BGP instances\n"
      "Increase table width for longer output\n"
      JSON_STR)
{
	uint16_t options = 0;

	COND_FLAG(options, BGP_SHOW_OPT_ESTABLISHED, established);
	COND_FLAG(options, BGP_SHOW_OPT_FAILED, failed);
	COND_FLAG(options, BGP_SHOW_OPT_TERSE, terse);
	COND_FLAG(options, BGP_SHOW_OPT_WIDE, wide);
	COND_FLAG(options, BGP_SHOW_OPT_JSON, json);
	return bgp_show_summary_vty(vty, NULL, AFI_L2VPN, SAFI_VPLS, neighbor, AS_UNSPECIFIED, 0,
				    options);
}

void vpls_show_init(void)
{
	install_element(VIEW_NODE, &show_bgp_vpls_cmd);
	install_element(VIEW_NODE, &show_bgp_vpls_summary_cmd);
}
