// SPDX-License-Identifier: GPL-2.0-or-later
/* A PE sends zebra's requests, as ORFs, to every neighbour that answers them. */
#ifndef ETREE_BGPD_EVPN_ASK_H
#define ETREE_BGPD_EVPN_ASK_H

#include "bgpd-etree/evpn/session.h"

void evpn_ask(uint32_t vni, const struct ethaddr *mac, bool by_data);
void evpn_ask_forget(uint32_t vni, const struct ethaddr *mac);
void evpn_ask_forget_all(void);

/* Gives zebra the VNI's default entry again, if there is one. */
void evpn_ask_resend_default(uint32_t vni);

/* Sends a new session all that is asked for. */
void evpn_ask_replay(struct evpn_session *session);

/* Pairs of MAC and route target. */
size_t evpn_ask_count(void);

void evpn_ask_init(void);
void evpn_ask_finish(void);

#endif
