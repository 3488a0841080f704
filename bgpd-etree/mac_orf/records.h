// SPDX-License-Identifier: GPL-2.0-or-later
/* The records that go to zebra. */
#ifndef ETREE_BGPD_MAC_ORF_RECORDS_H
#define ETREE_BGPD_MAC_ORF_RECORDS_H

#include "lib/evpn_message.h"

/* Records given during one event leave as one message. */
void mac_orf_records_send(const struct evpn_record *record);

/* Drops those that have not left yet. */
void mac_orf_records_discard(void);

#endif
