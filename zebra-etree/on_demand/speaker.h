// SPDX-License-Identifier: GPL-2.0-or-later
/* The records that go to bgpd. */
#ifndef ETREE_ZEBRA_ON_DEMAND_SPEAKER_H
#define ETREE_ZEBRA_ON_DEMAND_SPEAKER_H

#include "lib/evpn_message.h"
#include "zebra-etree/frr/opaque.h"

/* NULL while bgpd is away. Setting it drops what was queued for the last one. */
extern struct zserv *on_demand_speaker;
void on_demand_speaker_set(struct zserv *client);

/* Records given during one event leave as one message. */
void on_demand_speaker_send(const struct evpn_record *record);

#endif
