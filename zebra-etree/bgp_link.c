// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "zebra/zebra_router.h"

#include "zebra-etree/bgp_link.h"
#include "zebra-etree/bgp_site.h"
#include "zebra-etree/debug.h"
#include "zebra-etree/opaque.h"

struct vpls_speaker bgp_speaker;
int64_t bgp_speaker_since;

static struct zserv *bgpd;
static struct event *replay_ender;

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

void bgp_link_withdraw(uint32_t service_id)
{
	struct stream *message;

	if (!bgpd)
		return;
	DEBUGD(&debug_signalling, "Withdrawing site %u", service_id);
	message = opaque_begin(VPLS_MESSAGE_SERVICE_DELETE);
	stream_putl(message, service_id);
	opaque_send(bgpd, message);
}

static void end_replay(struct event *event)
{
	opaque_send(bgpd, opaque_begin(VPLS_MESSAGE_REPLAY_DONE));
}

static void set_speaker(const struct vpls_speaker *speaker)
{
	DEBUGD(&debug_signalling, "bgpd has router id %pI4 and is %sconverged", &speaker->router_id,
	       speaker->converged ? "" : "not ");
	bgp_speaker = *speaker;
	bgp_speaker_since = service_clock();
	services_schedule_all();
}

static bool receive_hello(struct zserv *client, struct stream *payload)
{
	struct vpls_speaker speaker;

	if (!vpls_speaker_decode(payload, &speaker))
		return false;
	if (speaker.version != VPLS_MESSAGE_VERSION) {
		zlog_err(
			"bgpd's etree module speaks version %u and zebra's %u: restart both from one release",
			speaker.version, VPLS_MESSAGE_VERSION);
		return true;
	}

	bgpd = client;
	bgp_sites_reset();
	set_speaker(&speaker);
	/* Events run in order, so this follows the services' adverts. */
	event_cancel(&replay_ender);
	event_add_event(zrouter.master, end_replay, NULL, 0, &replay_ender);
	return true;
}

static bool receive_speaker(struct zserv *client, struct stream *payload)
{
	struct vpls_speaker speaker;

	if (!vpls_speaker_decode(payload, &speaker))
		return false;
	if (client == bgpd)
		set_speaker(&speaker);
	return true;
}

static bool receive_routes(struct zserv *client, struct stream *payload)
{
	struct vpls_routes routes;

	if (!vpls_routes_decode(payload, &routes))
		return false;
	DEBUGD(&debug_signalling, "Site %u hears %u paths for VE ID %u, offset %u",
	       routes.service_id, routes.path_count, routes.key.ve_id, routes.key.offset);
	if (client == bgpd)
		bgp_sites_hear(&routes);
	return true;
}

static void forget_client(void)
{
	bgpd = NULL;
	event_cancel(&replay_ender);
}

static int client_closed(struct zserv *client)
{
	if (client != bgpd)
		return 0;
	forget_client();
	bgp_sites_reset();
	set_speaker(&(struct vpls_speaker){ .router_id = bgp_speaker.router_id });
	return 0;
}

void bgp_link_init(void)
{
	bgp_speaker_since = service_clock();
	opaque_register(VPLS_MESSAGE_HELLO, receive_hello);
	opaque_register(VPLS_MESSAGE_SPEAKER, receive_speaker);
	opaque_register(VPLS_MESSAGE_ROUTES, receive_routes);
	hook_register(zserv_client_close, client_closed);
}

/* bgpd keeps our routes while zebra is away, so it must hear that the services have gone. */
void bgp_link_finish(void)
{
	if (bgpd)
		opaque_drain(bgpd);
	forget_client();
}
