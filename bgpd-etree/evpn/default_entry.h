// SPDX-License-Identifier: GPL-2.0-or-later
/* A reflector's default entries, and what zebra's relay must know to serve them. */
#ifndef ETREE_BGPD_EVPN_DEFAULT_ENTRY_H
#define ETREE_BGPD_EVPN_DEFAULT_ENTRY_H

#include "bgpd-etree/evpn/index.h"
#include "lib/evpn_message.h"

/* These take zebra's RELAY_ADD, RELAY_DELETE and RELAYED. */
void evpn_default_add(const struct evpn_record *record);
void evpn_default_delete(uint32_t vni);
void evpn_default_relayed(const struct evpn_record *record);

void evpn_default_delete_all(void);

/* The routes need an instance and its router id; the entries outlast both. */
void evpn_default_advertise_all(void);
void evpn_default_withdraw_all(void);

/* Tells zebra who owns that MAC now, or whether that PE is in the VNI. */
void evpn_default_report(const struct evpn_index_key *key);

size_t evpn_default_count(void);

#endif
