// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/darr.h"

#include "zebra-etree/base/clock.h"
#include "zebra-etree/service/restart.h"
#include "zebra-etree/signalling/bgp/election.h"
#include "zebra-etree/signalling/bgp/link.h"

/* How long a multi-homed site listens: at least for redundant PEs, and at most for End-of-RIB. */
#define LISTEN_MSEC	1000
#define END_OF_RIB_MSEC 30000
/* A new candidate waits for the service's hold-down, and at least so long. */
#define CANDIDATE_MSEC 500
/* How much later than we a redundant PE may hear the same news from a reflector. */
#define SKEW_MSEC 200
/* When our link fails, the route to a redundant PE may go so long before our neighbours'. */
#define ROUTES_SETTLE_MSEC 100
/* The PEs of one VE ID that are considered. */
#define SITE_PES_MAX 64

static void add_pe(struct site_pe **pes, const struct heard_route *route,
		   const struct bgp_settings *own)
{
	const struct vpls_path *path = &route->path;
	struct site_pe *known, pe = {
		.candidate = vpls_candidate_from_route(&path->signal, path->local_pref,
						       &path->next_hop),
		.pe = vpls_pe_from_signal(&path->signal, &path->next_hop, own->encoding),
		.path = path,
		.block = { route->key.offset, path->block_size, path->label_base },
		.rd = &route->key.rd,
	};

	/* After a restart bgpd may have asked before the routes were back, and not heard since. */
	pe.unreachable = path->unreachable &&
			 !(restart_in_progress() &&
			   transport_to(&path->next_hop)->state == TRANSPORT_UP);
	pe.candidate.down |= pe.unreachable;
	darr_foreach_p (*pes, known) {
		if (vpls_address_cmp(&known->path->next_hop, &path->next_hop))
			continue;
		if (!vpls_block_covers(&known->block, own->ve_id))
			*known = pe;
		return;
	}
	if (darr_len(*pes) < SITE_PES_MAX)
		darr_push(*pes, pe);
}

struct site_pe *site_pes_collect(struct bgp_site *site, const struct heard_route **route)
{
	uint16_t ve_id = (*route)->key.ve_id;
	struct site_pe *pes = NULL;

	for (; *route && (*route)->key.ve_id == ve_id;
	     *route = route_tree_const_next(&site->routes.tree, *route))
		if (vpls_address_cmp(&(*route)->path.next_hop, &site->service->local.address))
			add_pe(&pes, *route, &site->settings);
	return pes;
}

const struct site_pe *site_pes_best(const struct site_pe *pes)
{
	const struct site_pe *best = NULL, *pe;

	darr_foreach_p (pes, pe)
		if (!best || vpls_candidate_beats(&pe->candidate, &best->candidate))
			best = pe;
	return best;
}

bool site_pe_is_misread(const struct vpls_service *service, const struct site_pe *sender,
			const struct site_pe *elected)
{
	const struct vpls_conditions conditions = { .ignore_mtu = true, .has_transport = true };
	struct vpls_agreement sent = vpls_negotiate(&sender->pe, &service->local, &conditions);

	return sender != elected && vpls_former_advert_leaks(&service->local, &elected->pe, &sent);
}

const struct site_pe *site_pes_elect(const struct vpls_service *service, const struct site_pe *pes)
{
	const struct site_pe *best = site_pes_best(pes), *pe;

	darr_foreach_p (pes, pe)
		if (pe != best && !pe->candidate.down &&
		    (pe->path->signal.layer2.flags & VPLS_FLAG_FORWARDER) &&
		    site_pe_is_misread(service, pe, best))
			return NULL;
	return best;
}

/* While it listens it must not win, or the site's present forwarder would stop for nothing. */
struct vpls_candidate election_candidate(const struct bgp_site *site)
{
	const struct vpls_service *service = site->service;

	return (struct vpls_candidate){
		.down = service->local.down || (site->settings.multi_homed && !site->has_listened),
		.preference = site->settings.site_preference,
		.pe_id = service->local.address,
	};
}

static struct site_pe *own_site_pes(struct bgp_site *site)
{
	const struct heard_route key = { .key.ve_id = site->settings.ve_id };
	const struct heard_route *route = route_tree_const_find_gteq(&site->routes.tree, &key);

	return route && route->key.ve_id == key.key.ve_id ? site_pes_collect(site, &route) : NULL;
}

void election_listen_again(struct bgp_site *site)
{
	site->has_listened = false;
	site->election.listening_since = 0;
}

void election_hear(struct bgp_site *site, const struct vpls_routes *routes)
{
	struct election *election = &site->election;

	if (routes->key.ve_id != site->settings.ve_id)
		return;
	if (routes->loss == VPLS_LOSS_NEIGHBOR_REMOVED)
		election->only_neighbor_is_pe = false;
	if (routes->path_count)
		election->sessions_awaited = 0;
	if (routes->path_count || routes->loss == VPLS_LOSS_PE_GONE || site->forwarder)
		return;

	election_listen_again(site);
	election->pe_lost_at = clock_msec();
	if (routes->loss == VPLS_LOSS_RELAY_DOWN)
		election->sessions_awaited = bgp_speaker.sessions + 1;
}

bool election_isolated(const struct bgp_site *site)
{
	if (site->forwarder && bgp_link_routes_may_stand())
		return false;
	return bgp_speaker.isolated && !site->election.only_neighbor_is_pe;
}

/* Whether a redundant PE, if there is one, has had its chance to be heard. */
static bool listened_enough(struct bgp_site *site)
{
	struct election *election = &site->election;

	if (bgp_speaker.converged || bgp_speaker.sessions >= election->sessions_awaited)
		election->sessions_awaited = 0;
	if (election_isolated(site) || election->sessions_awaited)
		return false;
	if (!election->listening_since)
		election->listening_since = clock_msec();
	if (service_waits_until(site->service, election->listening_since + LISTEN_MSEC))
		return false;
	return bgp_speaker.converged ||
	       !service_waits_until(site->service,
				    MAX(bgp_speaker_since, election->pe_lost_at) + END_OF_RIB_MSEC);
}

static void follow_pes(struct election *election, const struct site_pe *pes)
{
	bool forwards = false, unreachable = false;
	const struct site_pe *pe;
	int64_t now = clock_msec();

	election->only_neighbor_is_pe &= bgp_speaker.neighbors == 1;
	darr_foreach_p (pes, pe) {
		uint8_t flags = pe->path->signal.layer2.flags;

		election->only_neighbor_is_pe = bgp_speaker.neighbors == 1 && !pe->path->relayed;
		if ((flags & (VPLS_FLAG_FORWARDER | VPLS_FLAG_DOWN)) != VPLS_FLAG_FORWARDER)
			continue;
		forwards |= !pe->candidate.down;
		unreachable |= pe->candidate.down;
	}

	/* With equal RDs, a reflector hides the forwarder as soon as our route is the better. */
	if (election->other_forwards && !forwards)
		election->opens_at = unreachable ? MAX(election->opens_at, now + ROUTES_SETTLE_MSEC)
				     : pes	 ? now
						 : MIN(election->opens_at, now + SKEW_MSEC);
	election->other_forwards = forwards;
}

static void follow_local_pref(struct bgp_site *site, uint32_t local_pref, bool hears_others)
{
	struct election *election = &site->election;
	/* A redundant PE that a reflector hides would open as soon as we would hear of it. */
	bool yields = site->forwarder && local_pref < election->local_pref && !hears_others;

	if (yields)
		site->forwarder = false;
	if (!site->forwarder && (yields || local_pref > election->local_pref))
		election->opens_at = clock_msec() +
				     MAX(site->service->settings.hold_down, CANDIDATE_MSEC);
	election->local_pref = local_pref;
}

static bool may_take_over(struct bgp_site *site)
{
	/* Stale routes say nothing of now, and nobody would hear that we forward. */
	if (site->service->recovering || site->routes.stale_count ||
	    (route_tree_count(&site->routes.tree) && !bgp_speaker.connected))
		return false;
	if (bgp_speaker.neighbors && !bgp_speaker.sessions && !site->election.only_neighbor_is_pe)
		return false;
	return !site->election.other_forwards &&
	       !service_waits_until(site->service, site->election.opens_at);
}

static bool wins(const struct vpls_candidate *own, const struct site_pe *pes)
{
	const struct site_pe *best = site_pes_best(pes);

	return !best || vpls_candidate_beats(own, &best->candidate);
}

static void run_multi_homed(struct bgp_site *site, const struct site_pe *pes)
{
	bool was_forwarder = site->forwarder;
	struct vpls_candidate own;

	follow_pes(&site->election, pes);
	if (election_isolated(site))
		election_listen_again(site);
	if (!site->has_listened)
		site->has_listened = listened_enough(site);

	own = election_candidate(site);
	follow_local_pref(site, vpls_candidate_local_pref(&own), pes);
	site->forwarder = !own.down && wins(&own, pes) && (site->forwarder || may_take_over(site));
	if (site->forwarder != was_forwarder)
		zlog_notice("vpls %s: this PE is now %s for VE ID %u", site->service->name,
			    site->forwarder ? "the forwarder" : "standby", site->settings.ve_id);
}

void election_run(struct bgp_site *site)
{
	struct vpls_service *service = site->service;
	struct vpls_candidate own = election_candidate(site);
	struct site_pe *pes = own_site_pes(site);
	bool multi_homed = site->settings.multi_homed;

	if (multi_homed) {
		run_multi_homed(site, pes);
	} else {
		site->forwarder = site->has_listened = false;
		site->election = (struct election){};
	}
	site->lost_collision = !multi_homed && !wins(&own, pes);
	service->standby = multi_homed && !site->forwarder;
	darr_free(pes);
}
