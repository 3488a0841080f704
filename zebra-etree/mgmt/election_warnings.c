// SPDX-License-Identifier: GPL-2.0-or-later
/* Why a multi-homed site is blocked, and where other makers' PEs may elect another forwarder. */
#include <zebra.h>

#include "zebra-etree/signalling/bgp/election.h"
#include "zebra-etree/mgmt/warnings.h"

static void warn_of_sessions(const struct bgp_site *site, char ***warnings)
{
	if (election_isolated(site))
		add_warning(
			warnings,
			"This PE has no BGP session, so it blocks the multi-homed site. Another PE may be forwarding for it.");
	else if (site->election.sessions_awaited)
		add_warning(
			warnings,
			"The route of this site's other PE came from a neighbour that is down. That PE may still be forwarding, so this one blocks the site.");
}

/* RFC 4761 section 3.5: only routes with one RD are compared by BGP. */
static void warn_of_rd(const struct bgp_site *site, const struct site_pe *pe, char ***warnings)
{
	char ours[VPLS_RD_TEXT_SIZE], theirs[VPLS_RD_TEXT_SIZE];

	add_warning(
		warnings,
		"%pIA serves this site under another RD, %s there and %s here. A PE of another make may take them for two sites. If there is one, set the same rd on both.",
		&pe->path->next_hop, vpls_rd_format(pe->rd, theirs),
		vpls_rd_format(&site->rd, ours));
}

/* LOCAL_PREF is BGP's first rule, and the only one that all speakers of an AS see alike. */
static void warn_of_local_pref(uint16_t ve_id, const struct vpls_candidate *winner,
			       uint32_t local_pref, const struct site_pe *pes, char ***warnings)
{
	const struct site_pe *pe;

	darr_foreach_p (pes, pe) {
		if (pe->candidate.down || pe->path->local_pref <= local_pref)
			continue;
		add_warning(
			warnings,
			"BGP prefers %pIA for VE ID %u by LOCAL_PREF, but the site's preferences elect %pIA. A reflector or a PE of another make may choose the standby. Let LOCAL_PREF follow the preferences.",
			&pe->path->next_hop, ve_id, &winner->pe_id);
		return;
	}
}

static void warn_of_settings(const struct vpls_service *service, uint16_t ve_id,
			     const struct site_pe *pes, char ***warnings)
{
	const struct site_pe *best = site_pes_best(pes), *pe;

	darr_foreach_p (pes, pe) {
		if (!site_pe_is_misread(service, pe, best) &&
		    !site_pe_is_misread(service, best, pe))
			continue;
		add_warning(
			warnings,
			"%pIA and %pIA share VE ID %u but differ in their E-Tree settings. Should both forward, the leaves of one could pass for roots. Give them the same etree lines and control-word.",
			&best->path->next_hop, &pe->path->next_hop, ve_id);
		return;
	}
}

static void check_site(const struct bgp_site *site, uint16_t ve_id, const struct site_pe *pes,
		       char ***warnings)
{
	const struct bgp_settings *settings = site->settings;
	const struct site_pe *best = site_pes_best(pes), *pe;
	struct vpls_candidate own = election_candidate(site);
	bool own_site = settings->multi_homed && ve_id == settings->ve_id;

	if (!best)
		return;
	if (ve_id != settings->ve_id)
		warn_of_settings(site->service, ve_id, pes, warnings);
	darr_foreach_p (pes, pe)
		if (own_site && memcmp(pe->rd, &site->rd, sizeof(site->rd)) != 0)
			warn_of_rd(site, pe, warnings);

	if (own_site && vpls_candidate_beats(&own, &best->candidate))
		warn_of_local_pref(ve_id, &own, vpls_candidate_local_pref(&own), pes, warnings);
	else
		warn_of_local_pref(ve_id, &best->candidate, best->path->local_pref, pes, warnings);
}

void election_warnings(struct bgp_site *site, char ***warnings)
{
	const struct heard_route *route = route_tree_const_first(&site->routes.tree);

	if (site->settings->multi_homed)
		warn_of_sessions(site, warnings);
	while (route) {
		uint16_t ve_id = route->key.ve_id;
		struct site_pe *pes = site_pes_collect(site, &route);

		check_site(site, ve_id, pes, warnings);
		darr_free(pes);
	}
}
