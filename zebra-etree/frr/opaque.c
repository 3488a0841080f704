// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/darr.h"
#include "zebra/zserv.h"

#include "zebra-etree/frr/opaque.h"

DEFINE_HOOK(client_closed, (struct zserv * client), (client));

#define DRAIN_MSEC 2000

static struct registration {
	uint32_t first, last;
	opaque_handler handler;
} * registrations;

uint8_t client_protocol(const struct zserv *client)
{
	return client->proto;
}

void opaque_register(uint32_t first, uint32_t last, opaque_handler handler)
{
	darr_push(registrations, ((struct registration){ first, last, handler }));
}

struct stream *opaque_begin(uint32_t type)
{
	struct stream *message = stream_new(ZEBRA_MAX_PACKET_SIZ);

	zclient_create_header(message, ZEBRA_OPAQUE_MESSAGE, VRF_DEFAULT);
	stream_putl(message, type);
	/* No flags, and zebra itself as the sender: protocol, instance, session. */
	stream_putw(message, 0);
	stream_putc(message, ZEBRA_ROUTE_SYSTEM);
	stream_putw(message, 0);
	stream_putl(message, 0);
	return message;
}

void opaque_send(struct zserv *client, struct stream *message)
{
	stream_putw_at(message, 0, stream_get_endp(message));
	/* A queue of thousands should not hold a full-size buffer for each. */
	zserv_send_message(client, stream_dup(message));
	stream_free(message);
}

void opaque_send_data(struct zserv *client, uint32_t type, const void *payload, size_t size)
{
	struct stream *message;

	if (!client)
		return;
	message = opaque_begin(type);
	stream_put(message, payload, size);
	opaque_send(client, message);
}

void opaque_drain(struct zserv *client)
{
	for (int msec = 0; msec < DRAIN_MSEC && stream_fifo_count_safe(client->obuf_fifo); msec++)
		usleep(1000);
}

static int opaque_receive(struct zserv *client, struct stream *message)
{
	size_t start = stream_get_getp(message);
	const struct registration *entry;
	struct zapi_opaque_msg header;

	if (zclient_opaque_decode(message, &header) == 0) {
		darr_foreach_p (registrations, entry) {
			if (header.type < entry->first || header.type > entry->last)
				continue;
			if (!entry->handler(client, header.type, message))
				zlog_warn("Ignoring a malformed message of type %#x from %s",
					  header.type, zebra_route_string(client->proto));
			return 1;
		}
	}
	stream_set_getp(message, start);
	return 0;
}

static int pass_on_close(struct zserv *client)
{
	return hook_call(client_closed, client);
}

void opaque_init(void)
{
	hook_register(zserv_client_close, pass_on_close);
	hook_register(zserv_opaque_message, opaque_receive);
}

void opaque_finish(void)
{
	darr_free(registrations);
}
