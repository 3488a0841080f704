// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "zebra-etree/base/clock.h"
#include "zebra-etree/base/debug.h"
#include "zebra-etree/frr/opaque.h"
#include "zebra-etree/frr/zebra.h"
#include "zebra-etree/service/restart.h"
#include "zebra-etree/signalling/bgp/election.h"
#include "zebra-etree/signalling/bgp/link.h"

/* A multi-homed site must be blocked by the time that the redundant PE takes over. */
#define RESTART_MARGIN_MSEC 500
/* How long at least adopted pseudowires wait for bgpd. */
#define ADOPTION_SECONDS 60
#define REPLAY_POLL_MSEC 10
#define RESEND_MSEC	 2000

static int site_cmp(const struct bgp_site *a, const struct bgp_site *b)
{
	return numcmp(a->id, b->id);
}

DECLARE_RBTREE_UNIQ(site_tree, struct bgp_site, item, site_cmp);

struct vpls_speaker bgp_speaker;
int64_t bgp_speaker_since;

static struct site_tree_head sites = INIT_RBTREE_UNIQ(sites);
static uint32_t last_site_id;
static struct zserv *bgpd;
static struct event *replay_ender;
static struct event *restart_timer;
/* What the neighbours granted when that was started; 0 if they keep nothing of ours. */
static uint16_t granted_time;
/* bgpd lost the routes to its neighbours before a restarted zebra had all of them back. */
static bool isolated_by_restart;

static bool streams_same(const struct stream *a, const struct stream *b)
{
	return stream_get_endp(a) == stream_get_endp(b) &&
	       !memcmp(a->data, b->data, stream_get_endp(a));
}

void bgp_link_advertise(struct bgp_site *site, const struct vpls_advert *advert)
{
	struct stream *message;

	if (!bgpd)
		return;
	message = opaque_begin(VPLS_MESSAGE_SERVICE);
	vpls_advert_encode(message, advert);
	if (site->sent_advert && streams_same(site->sent_advert, message)) {
		stream_free(message);
		return;
	}

	DEBUGD(&debug_signalling, "Advertising site %u: VE ID %u, %u blocks, flags %#04x",
	       advert->service_id, advert->ve_id, advert->block_count, advert->signal.layer2.flags);
	stream_free(site->sent_advert);
	site->sent_advert = stream_dup(message);
	opaque_send(bgpd, message);
}

static void send_site_id(enum vpls_message_type type, const struct bgp_site *site)
{
	opaque_send_data(bgpd, type, &(uint32_t){ htonl(site->id) }, sizeof(uint32_t));
}

void bgp_link_add(struct bgp_site *site)
{
	site->id = ++last_site_id;
	site_tree_add(&sites, site);
}

void bgp_link_remove(struct bgp_site *site)
{
	DEBUGD(&debug_signalling, "Withdrawing site %u", site->id);
	send_site_id(VPLS_MESSAGE_SERVICE_DELETE, site);
	heard_routes_clear(&site->routes);
	stream_free(site->sent_advert);
	event_cancel(&site->resend_timer);
	site_tree_del(&sites, site);
}

bool bgp_link_restarting(void)
{
	return restart_timer;
}

bool bgp_link_routes_may_stand(void)
{
	return bgp_link_restarting() ||
	       (isolated_by_restart && restart_in_progress() && bgp_speaker.connected);
}

int64_t bgp_link_stale_msec(void)
{
	return (int64_t)bgp_speaker.longest_restart_time * 2 * 1000;
}

static void ask_again(struct event *event)
{
	struct bgp_site *site = EVENT_ARG(event);

	site->routes.over_limit = false;
	send_site_id(VPLS_MESSAGE_RESEND, site);
}

/* Nothing is kept of an ignored route, so bgpd must repeat it when there may be room. */
static void retry_ignored_routes(struct bgp_site *site)
{
	if (site->routes.over_limit)
		event_add_timer_msec(zebra_loop(), ask_again, site, RESEND_MSEC,
				     &site->resend_timer);
}

/* Peers hear of us as we hear of them. */
static void hear_first_route(struct bgp_site *site)
{
	/* A PE that was cut off has taken the site, and the redundant PE's route may come last. */
	if (!site->service->recovering)
		election_listen_again(site);
	if (site->unannounced && (bgp_link_stale_msec() || bgp_link_restarting()))
		service_hold_down(site->service);
}

static void hear_routes(const struct vpls_routes *routes)
{
	struct bgp_site *site = site_tree_find(&sites,
					       &(struct bgp_site){ .id = routes->service_id });

	if (!site)
		return;
	if (routes->path_count && !route_tree_count(&site->routes.tree) && !bgp_speaker.converged)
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
	service_schedule(site->service);
}

/* bgpd has gone or is new. What it said is forgotten, or in a graceful restart is stale. */
static void reset_sites(void)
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
		/* The redundant PEs may have taken over unheard. */
		election_listen_again(site);
		/* Peers cannot have heard of any change while bgpd was out of reach. */
		service_hold_down(site->service);
	}
}

/* Ends a graceful restart. Unless it is `in_time`, the neighbours have given up. */
static void sweep_sites(bool in_time)
{
	struct bgp_site *site;

	frr_each (site_tree, &sites, site) {
		if (!in_time &&
		    (site->routes.stale_count ||
		     (site->service->recovering && !route_tree_count(&site->routes.tree))))
			election_listen_again(site);
		heard_routes_sweep(&site->routes);
		retry_ignored_routes(site);
	}
}

/* bgpd withdraws what the replay lacks, so that waits for the configuration of adopted services. */
static void end_replay(struct event *event)
{
	const struct bgp_site *site = site_tree_const_first(&sites);

	while (site && site->sent_advert)
		site = site_tree_const_next(&sites, site);
	if (site)
		event_add_timer_msec(zebra_loop(), end_replay, NULL, REPLAY_POLL_MSEC,
				     &replay_ender);
	else
		opaque_send(bgpd, opaque_begin(VPLS_MESSAGE_REPLAY_DONE));
}

static void set_speaker(struct vpls_speaker speaker)
{
	DEBUGD(&debug_signalling, "bgpd has router id %pI4 and is %sconverged", &speaker.router_id,
	       speaker.converged ? "" : "not ");
	/* Until it has a session, a new bgpd may have read only part of its configuration. */
	if (bgp_link_restarting() && !speaker.connected)
		speaker.router_id = bgp_speaker.router_id;
	if (!speaker.converged)
		speaker.longest_restart_time = MAX(speaker.longest_restart_time,
						   bgp_speaker.longest_restart_time);
	if (speaker.version != bgp_speaker.version || speaker.connected != bgp_speaker.connected ||
	    speaker.converged != bgp_speaker.converged || speaker.isolated != bgp_speaker.isolated)
		bgp_speaker_since = clock_msec();
	bgp_speaker = speaker;
	isolated_by_restart = speaker.isolated && (isolated_by_restart || bgp_link_restarting() ||
						   transports_inherited());

	if (bgp_link_restarting() && speaker.converged) {
		zlog_notice(
			"bgpd has converged after a restart; removing the VPLS routes that are still stale");
		event_cancel(&restart_timer);
		sweep_sites(true);
	}
	services_schedule_all();
}

static void give_up_restart(struct event *event)
{
	zlog_warn("bgpd has not converged within its restart time; removing stale VPLS routes");
	sweep_sites(false);
	services_schedule_all();
}

void bgp_link_record(struct speaker_record *record)
{
	record->router_id = bgp_speaker.router_id;
	record->restart_time = bgp_link_restarting() ? granted_time : bgp_speaker.restart_time;
	record->longest_restart_time = bgp_speaker.longest_restart_time;
}

void bgp_link_adopt(const struct speaker_record *record)
{
	bgp_speaker.router_id = record->router_id;
	bgp_speaker.longest_restart_time = record->longest_restart_time;
	bgp_speaker.isolated = true;
	granted_time = record->restart_time;
	event_add_timer(zebra_loop(), give_up_restart, NULL, MAX(granted_time, ADOPTION_SECONDS),
			&restart_timer);
}

/* Without graceful restart, what was adopted is worth keeping only while the sessions last. */
static void note_sessions_lost(void)
{
	if (!granted_time)
		event_cancel(&restart_timer);
}

/* We may forward on for just as long as the neighbours keep our routes. */
static void lose_bgpd(void)
{
	bgpd = NULL;
	event_cancel(&replay_ender);
	note_sessions_lost();
	if (bgp_speaker.restart_time && !bgp_link_restarting()) {
		granted_time = bgp_speaker.restart_time;
		zlog_notice("bgpd has gone; keeping its VPLS routes for up to %u s",
			    bgp_speaker.restart_time);
		event_add_timer_msec(zebra_loop(), give_up_restart, NULL,
				     bgp_speaker.restart_time * 1000L - RESTART_MARGIN_MSEC,
				     &restart_timer);
	}
	reset_sites();
	set_speaker((struct vpls_speaker){ .router_id = bgp_speaker.router_id, .isolated = true });
}

static bool receive_hello(struct zserv *client, uint32_t type, struct stream *payload)
{
	struct vpls_speaker speaker = {};
	bool whole = vpls_speaker_decode(payload, &speaker);

	if (speaker.version && speaker.version != VPLS_MESSAGE_VERSION) {
		zlog_err(
			"bgpd's etree module speaks version %u and zebra's %u: restart both from one release",
			speaker.version, VPLS_MESSAGE_VERSION);
		return true;
	}
	if (!whole)
		return false;

	/* The end of the last connection may be still to come. */
	if (bgpd)
		lose_bgpd();
	if (!speaker.connected)
		note_sessions_lost();
	bgpd = client;
	opaque_send_data(bgpd, VPLS_MESSAGE_WELCOME, &(uint8_t){ bgp_link_restarting() }, 1);
	reset_sites();
	set_speaker(speaker);
	end_replay(NULL);
	return true;
}

static bool receive_speaker(struct zserv *client, uint32_t type, struct stream *payload)
{
	struct vpls_speaker speaker;

	if (!vpls_speaker_decode(payload, &speaker))
		return false;
	if (client == bgpd)
		set_speaker(speaker);
	return true;
}

static bool receive_routes(struct zserv *client, uint32_t type, struct stream *payload)
{
	struct vpls_routes routes;

	while (client == bgpd && STREAM_READABLE(payload)) {
		if (!vpls_routes_decode(payload, &routes))
			return false;
		DEBUGD(&debug_signalling, "Site %u hears %u paths for VE ID %u, offset %u",
		       routes.service_id, routes.path_count, routes.key.ve_id, routes.key.offset);
		hear_routes(&routes);
	}
	return true;
}

static int client_closed(struct zserv *client)
{
	if (client == bgpd)
		lose_bgpd();
	return 0;
}

void bgp_link_init(void)
{
	bgp_speaker_since = clock_msec();
	opaque_register(VPLS_MESSAGE_HELLO, VPLS_MESSAGE_HELLO, receive_hello);
	opaque_register(VPLS_MESSAGE_SPEAKER, VPLS_MESSAGE_SPEAKER, receive_speaker);
	opaque_register(VPLS_MESSAGE_ROUTES, VPLS_MESSAGE_ROUTES, receive_routes);
	hook_register(client_closed, client_closed);
}

void bgp_link_abandon(void)
{
	bgpd = NULL;
}

/* bgpd keeps our routes while zebra is away, so it must hear that the services have gone. */
void bgp_link_finish(void)
{
	if (bgpd)
		opaque_drain(bgpd);
	bgpd = NULL;
	event_cancel(&replay_ender);
	event_cancel(&restart_timer);
}
