// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A second ZAPI connection, for the opaque messages between the two modules.
 * Each feature listens to its own range of types. Nothing is kept for a zebra
 * that is down: on every connection the features send their whole state again.
 */
#include <zebra.h>

#include "lib/darr.h"
#include "lib/zclient.h"

#include "bgpd-etree/zebra/link.h"

/* zebra finds bgpd's main connection, and its graceful restart state, by instance 0. */
#define LINK_INSTANCE 7796

extern struct zebra_privs_t bgpd_privs;

static struct zclient *client;
static const struct zebra_link_listener **listeners;
/* Records have been appended, and not yet sent. */
static bool appending;

static int link_received(ZAPI_CALLBACK_ARGS)
{
	const struct zebra_link_listener **listener;
	struct zapi_opaque_msg header;

	if (zclient_opaque_decode(zclient->ibuf, &header))
		return -1;

	darr_foreach_p (listeners, listener) {
		if (header.type < (*listener)->first_type || header.type > (*listener)->last_type)
			continue;
		if (!(*listener)->received(header.type, zclient->ibuf))
			zlog_err(
				"Cannot read message %#x from zebra; are both etree modules of one version?",
				header.type);
	}
	return 0;
}

static void link_connected(struct zclient *zclient)
{
	const struct zebra_link_listener **listener;

	darr_foreach_p (listeners, listener)
		(*listener)->connected();
}

void zebra_link_listen(const struct zebra_link_listener *listener)
{
	darr_push(listeners, listener);
}

void zebra_link_start(struct event_loop *loop)
{
	static zclient_handler *const handlers[] = { [ZEBRA_OPAQUE_MESSAGE] = link_received };

	/*
	 * zebra sends a "synchronous" client no news that it did not ask for,
	 * and removes no routes when it closes. The socket still never blocks.
	 */
	client = zclient_new(loop, &zclient_options_sync, handlers, array_size(handlers));
	zclient_init(client, ZEBRA_ROUTE_BGP, LINK_INSTANCE, &bgpd_privs);
	client->zebra_connected = link_connected;
}

void zebra_link_stop(void)
{
	zclient_stop(client);
	zclient_free(client);
	client = NULL;
	darr_free(listeners);
}

bool zebra_link_is_up(void)
{
	return client->sock >= 0;
}

struct stream *zebra_link_begin(uint32_t type)
{
	zapi_opaque_init(client, type, 0);
	return client->obuf;
}

void zebra_link_send(void)
{
	stream_putw_at(client->obuf, 0, stream_get_endp(client->obuf));
	zclient_send_message(client);
}

struct stream *zebra_link_append(uint32_t type, size_t size)
{
	if (appending && stream_get_endp(client->obuf) + size <= ZEBRA_MAX_PACKET_SIZ)
		return client->obuf;
	zebra_link_flush();
	appending = true;
	return zebra_link_begin(type);
}

void zebra_link_flush(void)
{
	if (appending)
		zebra_link_send();
	appending = false;
}
