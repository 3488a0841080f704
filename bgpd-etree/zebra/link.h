// SPDX-License-Identifier: GPL-2.0-or-later
/* The module's own connection to zebra, which carries opaque messages for zebra's module. */
#ifndef ETREE_BGPD_ZEBRA_LINK_H
#define ETREE_BGPD_ZEBRA_LINK_H

#include "lib/frrevent.h"
#include "lib/stream.h"

/* One feature's share of the connection. */
struct zebra_link_listener {
	/* The opaque types that it takes, both included. */
	uint32_t first_type;
	uint32_t last_type;

	/* Called on every connection. zebra then knows nothing that was sent before. */
	void (*connected)(void);
	/* Returns false if the payload is malformed. */
	bool (*received)(uint32_t type, struct stream *payload);
};

/* The listener must stay valid until zebra_link_stop(). */
void zebra_link_listen(const struct zebra_link_listener *listener);

void zebra_link_start(struct event_loop *loop);
void zebra_link_stop(void);
bool zebra_link_is_up(void);

/* Starts a message, and returns the stream to put its payload on. */
struct stream *zebra_link_begin(uint32_t type);
/* Sends or queues that message. While zebra is down, it is dropped. */
void zebra_link_send(void);

/*
 * For a type whose payload is a series of records: returns a stream with room
 * for one more. zebra_link_flush() must follow before any other message.
 */
struct stream *zebra_link_append(uint32_t type, size_t size);
void zebra_link_flush(void);

#endif
