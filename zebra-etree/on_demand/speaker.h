// SPDX-License-Identifier: GPL-2.0-or-later
/* The records that go to bgpd. */
#ifndef ETREE_ZEBRA_ON_DEMAND_SPEAKER_H
#define ETREE_ZEBRA_ON_DEMAND_SPEAKER_H

#include "zebra/zserv.h"

#include "lib/evpn_message.h"

/* NULL while bgpd is away. What was queued for the last client is dropped. */
void evpn_speaker_set(struct zserv *client);
struct zserv *evpn_speaker(void);

/* Records given during one event leave as one message. */
void evpn_speaker_send(const struct evpn_record *record);

#endif
