// SPDX-License-Identifier: GPL-2.0-or-later
/* A reflector's default entries, and what zebra's relay must know to serve them. */
#ifndef ETREE_BGPD_MAC_ORF_DEFAULT_ENTRY_H
#define ETREE_BGPD_MAC_ORF_DEFAULT_ENTRY_H

#include "bgpd-etree/mac_orf/index.h"
#include "lib/evpn_message.h"

/* These take zebra's RELAY_ADD, RELAY_DELETE and RELAYED. */
void mac_orf_default_add(const struct evpn_record *record);
void mac_orf_default_delete(uint32_t vni);
void mac_orf_default_relayed(const struct evpn_record *record);

void mac_orf_default_delete_all(void);

/* The routes need an instance and its router id; the entries outlast both. */
void mac_orf_default_advertise_all(void);
void mac_orf_default_withdraw_all(void);

/* Tells zebra who owns that MAC now, or whether that PE is in the VNI. */
void mac_orf_default_report(const struct mac_orf_index_key *key);

size_t mac_orf_default_count(void);

#endif
