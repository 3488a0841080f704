// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/darr.h"
#include "lib/jhash.h"
#include "zebra/zebra_router.h"

#include "zebra-etree/base/clock.h"
#include "zebra-etree/signalling/bgp/blocks.h"
#include "zebra-etree/signalling/bgp/election.h"
#include "zebra-etree/signalling/bgp/link.h"
#include "zebra-etree/signalling/bgp/rd.h"
#include "zebra-etree/signalling/bgp/remotes.h"
#include "zebra-etree/signalling/bgp/site.h"

DEFINE_MTYPE_STATIC(ZEBRA, VPLS_SITE, "VPLS BGP site");

/* After reconciling for new routes, zebra gathers more for so many times as long, up to a limit. */
#define REST_FACTOR   3
#define REST_MSEC_MAX 1000
/* It stops sooner if none comes for so long. */
#define LULL_MSEC   3
#define RESEND_MSEC 2000

static int site_cmp(const struct bgp_site *a, const struct bgp_site *b)
{
	return numcmp(a->id, b->id);
}

DECLARE_DLIST(site_queue, struct bgp_site, queue_item);
DECLARE_RBTREE_UNIQ(site_tree, struct bgp_site, item, site_cmp);

static struct site_tree_head sites = INIT_RBTREE_UNIQ(sites);
static uint32_t last_site_id;

/* The sites that have heard something since they were last scheduled. */
static struct site_queue_head changed_sites = INIT_DLIST(changed_sites);
static struct event *pacer;
static int64_t round_began, rest_until;
static bool heard_lately;

static void begin_round(struct event *event);

static void rest(struct event *event)
{
	if (heard_lately && clock_msec() < rest_until)
		event_add_timer_msec(zrouter.master, rest, NULL, LULL_MSEC, &pacer);
	else
		begin_round(event);
	heard_lately = false;
}

static void end_round(struct event *event)
{
	int64_t now = clock_msec();

	rest_until = now + MIN((now - round_began) * REST_FACTOR, REST_MSEC_MAX);
	heard_lately = true;
	rest(event);
}

/*
 * A reconciliation goes over the whole service, so one for each batch of a long
 * burst would take quadratic time. A lone route is still acted on at once.
 */
static void begin_round(struct event *event)
{
	struct bgp_site *site;

	if (!site_queue_count(&changed_sites))
		return;
	round_began = clock_msec();
	while ((site = site_queue_pop(&changed_sites)))
		service_schedule(site->service);
	event_add_event(zrouter.master, end_round, NULL, 0, &pacer);
}

static void ask_again(struct event *event)
{
	struct bgp_site *site = EVENT_ARG(event);

	site->routes.over_limit = false;
	bgp_link_ask_again(site->id);
}

/* Nothing is kept of an ignored route, so bgpd must repeat it when there may be room. */
static void retry_ignored_routes(struct bgp_site *site)
{
	if (site->routes.over_limit)
		event_add_timer_msec(zrouter.master, ask_again, site, RESEND_MSEC,
				     &site->resend_timer);
}

/* Peers hear of us as we hear of them. */
static void hear_first_route(struct bgp_site *site)
{
	/* A PE that was cut off has taken the site, and its rival's route may come last. */
	if (!site->service->recovering)
		election_listen_again(site);
	if (site->unannounced && (bgp_link_deaf_msec() || bgp_link_restarting()))
		service_hold_down(site->service);
}

void bgp_sites_hear(const struct vpls_routes *routes)
{
	struct bgp_site *site = site_tree_find(&sites,
					       &(struct bgp_site){ .id = routes->service_id });

	if (!site)
		return;
	if (routes->path_count && !site->routes.path_count && !bgp_speaker.converged)
		hear_first_route(site);

	election_hear(site, routes);
	heard_routes_update(&site->routes, routes);
	if (!routes->path_count)
		retry_ignored_routes(site);
	if (site->routes.over_limit && !site->limit_logged) {
		zlog_warn("vpls %s: too many label blocks; ignoring further routes from %pIA",
			  site->service->name, &site->routes.ignored_pe);
		site->limit_logged = true;
	}

	heard_lately = true;
	if (!site_queue_anywhere(site))
		site_queue_add_tail(&changed_sites, site);
	event_add_event(zrouter.master, begin_round, NULL, 0, &pacer);
}

void bgp_sites_reset(void)
{
	struct bgp_site *site;

	frr_each (site_tree, &sites, site) {
		stream_free(site->sent_advert);
		site->sent_advert = NULL;
		if (bgp_link_restarting()) {
			heard_routes_mark_stale(&site->routes);
			continue;
		}
		heard_routes_clear(&site->routes);
		/* Its rivals may have taken over unheard. */
		election_listen_again(site);
		/* Peers cannot have heard of any change while bgpd was out of reach. */
		service_hold_down(site->service);
	}
}

void bgp_sites_sweep(bool in_time)
{
	struct bgp_site *site;

	frr_each (site_tree, &sites, site) {
		if (!in_time && (site->routes.stale_count ||
				 (site->service->recovering && !site->routes.path_count)))
			election_listen_again(site);
		heard_routes_sweep(&site->routes);
		retry_ignored_routes(site);
	}
}

void bgp_sites_finish(void)
{
	event_cancel(&pacer);
}

static struct in_addr bgp_router_id(void)
{
	return bgp_speaker.router_id;
}

static uint16_t copy_targets(struct vpls_rt *to, struct vpls_rt *from)
{
	uint16_t count = MIN(darr_len(from), (uint32_t)VPLS_ROUTE_TARGETS_MAX);

	memcpy(to, from, count * sizeof(*to));
	return count;
}

static void advertise(struct bgp_site *site)
{
	const struct vpls_service *service = site->service;
	const struct vpls_settings *settings = &service->settings;
	struct vpls_candidate own = election_candidate(service);
	const struct local_block *local;
	struct vpls_advert advert = {
		.service_id = site->id,
		.rd = site->rd,
		.ve_id = settings->ve_id,
		.next_hop = service->local.address,
		.signal = vpls_signal_from_pe(&service->local, settings->encoding),
		.local_pref = vpls_candidate_local_pref(&own),
		.has_med = settings->multi_homed,
		.med = vpls_candidate_med(&own),
		/* A forwarder that withdrew its routes would have the standby forward beside it. */
		.hold_down = site->forwarder ? 0 : settings->hold_down,
	};

	advert.signal.layer2.preference = settings->site_preference;
	if (own.down)
		advert.signal.layer2.flags |= VPLS_FLAG_DOWN;
	if (site->forwarder)
		advert.signal.layer2.flags |= VPLS_FLAG_FORWARDER;
	advert.import_count = copy_targets(advert.imports, settings->imports);
	advert.export_count = copy_targets(advert.exports, settings->exports);
	darr_foreach_p (site->blocks, local)
		advert.blocks[advert.block_count++] = local->block;
	bgp_link_advertise(&advert, &site->sent_advert);
}

void site_note_advert(struct bgp_site *site, const struct vpls_pe *pe)
{
	struct vpls_service *service = site->service;
	int64_t keep_msec = (bgp_link_deaf_msec() ?: HISTORY_DEFAULT_MSEC) +
			    service->settings.hold_down;
	const struct vpls_rt *target;

	history_note(&service->history, pe, keep_msec, "bgp %s", service->name);
	darr_foreach_p (service->settings.exports, target)
		history_note(&service->history, pe, keep_msec, "route-target %*pHXn",
			     (int)sizeof(*target), target);
}

static struct bgp_site *site_get(struct vpls_service *service)
{
	if (!service->bgp) {
		service->bgp = XCALLOC(MTYPE_VPLS_SITE, sizeof(*service->bgp));
		service->bgp->service = service;
		service->bgp->id = ++last_site_id;
		service->bgp->unannounced = true;
		heard_routes_init(&service->bgp->routes);
		site_tree_add(&sites, service->bgp);
	}
	return service->bgp;
}

/* A sum, as the order of the targets means nothing. */
static uint32_t hash_targets(const struct vpls_rt *targets)
{
	const struct vpls_rt *target;
	uint32_t hash = 0;

	darr_foreach_p (targets, target)
		hash += jhash(target, sizeof(*target), 0);
	return hash;
}

static uint32_t identity_of(const struct vpls_settings *settings)
{
	const uint32_t words[] = {
		hash_targets(settings->imports),
		hash_targets(settings->exports),
		settings->ve_id,
		settings->block_size,
		settings->first_offset,
		settings->multi_homed,
		settings->encoding,
	};

	return jhash2(words, array_size(words), 0);
}

static void site_sync(struct vpls_service *service)
{
	struct bgp_site *site = site_get(service);
	uint32_t identity = identity_of(&service->settings);

	/* Stale routes were imported for what the service was, which may be another customer's. */
	if (site->identity != identity)
		heard_routes_sweep(&site->routes);
	site->identity = identity;
	site->rd = bgp_rd_of(service);

	site->unannounced &= !bgp_speaker.converged;
	site->limit_logged &= site->routes.over_limit;

	if (!service->recovering)
		site_blocks_drop_unneeded(site);
	site->starved = false;
	site_label_for(site, service->settings.ve_id);
	election_run(site);
	site_report_remotes(site);
	site_note_advert(site, &service->local);
	advertise(site);
}

static void site_retire_labels(struct vpls_service *service)
{
	struct bgp_site *site = service->bgp;

	site_blocks_drop_all(site);
	site->unannounced = true;
	/* No peer that is known only by stale routes can hear of the new labels. */
	heard_routes_sweep(&site->routes);
}

static void site_stop(struct vpls_service *service)
{
	struct bgp_site *site = service->bgp;

	bgp_link_withdraw(site->id);
	site_blocks_drop_all(site);
	darr_free(site->blocks);
	heard_routes_clear(&site->routes);
	stream_free(site->sent_advert);
	event_cancel(&site->resend_timer);
	if (site_queue_anywhere(site))
		site_queue_del(&changed_sites, site);
	site_tree_del(&sites, site);
	XFREE(MTYPE_VPLS_SITE, service->bgp);
}

static uint32_t site_lacks(const struct vpls_service *service)
{
	const struct vpls_settings *settings = &service->settings;

	return (settings->has_ve_id ? 0 : VPLS_LACK_BIT(VPLS_LACKS_VE_ID)) |
	       (settings->imports ? 0 : VPLS_LACK_BIT(VPLS_LACKS_IMPORT)) |
	       (settings->exports ? 0 : VPLS_LACK_BIT(VPLS_LACKS_EXPORT)) |
	       (IS_IPADDR_NONE(&service->local.address) ? VPLS_LACK_BIT(VPLS_LACKS_ROUTER_ID) : 0);
}

static void site_record(const struct vpls_service *service, struct dp_service_record *record)
{
	const struct bgp_site *site = service->bgp;

	bgp_link_record(&record->bgp);
	record->bgp.identity = identity_of(&service->settings);
	record->bgp.forwarder = site && site->forwarder;
	record->bgp.unannounced = !site || (site->unannounced && !pseudowires_up(service));
}

static void site_adopt(struct vpls_service *service, const struct dp_service_record *record)
{
	struct bgp_site *site = site_get(service);

	bgp_link_adopt(&record->bgp);
	site->identity = record->bgp.identity;
	site->unannounced = record->bgp.unannounced;
	site->forwarder = record->bgp.forwarder;
	site->has_listened = site->forwarder || service->standby;
}

static bool site_recovering(struct vpls_service *service)
{
	return bgp_link_restarting() && service->bgp->identity == identity_of(&service->settings);
}

const struct signalling_ops bgp_signalling = {
	.router_id = bgp_router_id,
	.lacks = site_lacks,
	.sync = site_sync,
	.retire_labels = site_retire_labels,
	.stop = site_stop,
	.record = site_record,
	.adopt = site_adopt,
	.adopt_labels = site_blocks_adopt,
	.recovering = site_recovering,
};
