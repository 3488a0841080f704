// SPDX-License-Identifier: GPL-2.0-or-later
/* zebra's clients, and the opaque ZAPI messages between them and this module. */
#ifndef ETREE_ZEBRA_FRR_OPAQUE_H
#define ETREE_ZEBRA_FRR_OPAQUE_H

#include "lib/hook.h"
#include "lib/stream.h"
#include "lib/zclient.h"

struct zserv;

DECLARE_HOOK(client_closed, (struct zserv * client), (client));
/* ZEBRA_ROUTE_BGP, and so on. */
uint8_t client_protocol(const struct zserv *client);

/* `payload` is positioned after the opaque header. Return false if it is malformed. */
typedef bool (*opaque_handler)(struct zserv *client, uint32_t type, struct stream *payload);

/* For the types from `first` to `last`. */
void opaque_register(uint32_t first, uint32_t last, opaque_handler handler);

/* Starts a message, to which the caller adds the payload. */
struct stream *opaque_begin(uint32_t type);

/* Sends and frees it. */
void opaque_send(struct zserv *client, struct stream *message);
/* The two in one. Does nothing without a client. */
void opaque_send_data(struct zserv *client, uint32_t type, const void *payload, size_t size);

/* At exit, when zebra would discard it: waits briefly for what is queued to be written. */
void opaque_drain(struct zserv *client);

void opaque_init(void);
void opaque_finish(void);

#endif
