// SPDX-License-Identifier: GPL-2.0-or-later
/* A PE sends zebra's requests, as ORFs, to every neighbour that accepts them. */
#ifndef ETREE_BGPD_MAC_ORF_REQUEST_H
#define ETREE_BGPD_MAC_ORF_REQUEST_H

#include "bgpd-etree/mac_orf/session.h"

void mac_orf_request_add(uint32_t vni, const struct ethaddr *mac, bool by_data);
void mac_orf_request_delete(uint32_t vni, const struct ethaddr *mac);
void mac_orf_request_delete_all(void);

/* Gives zebra the VNI's default entry again, if there is one. */
void mac_orf_request_resend_default(uint32_t vni);

/* Sends a new session all that is asked for. */
void mac_orf_request_replay(struct mac_orf_session *session);

/* Pairs of MAC and route target. */
size_t mac_orf_request_count(void);

void mac_orf_request_init(void);
void mac_orf_request_finish(void);

#endif
