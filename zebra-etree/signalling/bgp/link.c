// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "zebra-etree/base/clock.h"
#include "zebra-etree/base/debug.h"
#include "zebra-etree/frr/opaque.h"
#include "zebra-etree/frr/zebra.h"
#include "zebra-etree/service/restart.h"
#include "zebra-etree/service/service.h"
#include "zebra-etree/signalling/bgp/link.h"
#include "zebra-etree/underlay/transport.h"

/* A multi-homed site must be blocked by the time that the redundant PE takes over. */
#define RESTART_MARGIN_MSEC 500
/* How long at least adopted pseudowires wait for bgpd. */
#define ADOPTION_SECONDS 60
#define REPLAY_POLL_MSEC 10

struct vpls_speaker bgp_speaker;
int64_t bgp_speaker_since;

static const struct bgp_link_listener *sites;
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

void bgp_link_advertise(const struct vpls_advert *advert, struct stream **sent)
{
	struct stream *message;

	if (!bgpd)
		return;
	message = opaque_begin(VPLS_MESSAGE_SERVICE);
	vpls_advert_encode(message, advert);
	if (*sent && streams_same(*sent, message)) {
		stream_free(message);
		return;
	}

	DEBUGD(&debug_signalling, "Advertising site %u: VE ID %u, %u blocks, flags %#04x",
	       advert->service_id, advert->ve_id, advert->block_count, advert->signal.layer2.flags);
	stream_free(*sent);
	*sent = stream_dup(message);
	opaque_send(bgpd, message);
}

void bgp_link_send(enum vpls_message_type type, uint32_t service_id)
{
	struct stream *message;

	if (!bgpd)
		return;
	message = opaque_begin(type);
	stream_putl(message, service_id);
	opaque_send(bgpd, message);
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

/* bgpd withdraws what the replay lacks, so that waits for the configuration of adopted services. */
static void end_replay(struct event *event)
{
	if (sites->all_advertised())
		opaque_send(bgpd, opaque_begin(VPLS_MESSAGE_REPLAY_DONE));
	else
		event_add_timer_msec(zebra_loop(), end_replay, NULL, REPLAY_POLL_MSEC,
				     &replay_ender);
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
		sites->sweep(true);
	}
	services_schedule_all();
}

static void give_up_restart(struct event *event)
{
	zlog_warn("bgpd has not converged within its restart time; removing stale VPLS routes");
	sites->sweep(false);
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
	sites->reset();
	set_speaker((struct vpls_speaker){ .router_id = bgp_speaker.router_id, .isolated = true });
}

static bool receive_hello(struct zserv *client, uint32_t type, struct stream *payload)
{
	struct vpls_speaker speaker = {};
	bool whole = vpls_speaker_decode(payload, &speaker);
	struct stream *welcome;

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
	welcome = opaque_begin(VPLS_MESSAGE_WELCOME);
	stream_putc(welcome, bgp_link_restarting());
	opaque_send(bgpd, welcome);
	sites->reset();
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
		sites->hear(&routes);
	}
	return true;
}

static int client_closed(struct zserv *client)
{
	if (client == bgpd)
		lose_bgpd();
	return 0;
}

void bgp_link_init(const struct bgp_link_listener *listener)
{
	sites = listener;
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
