// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * What bgpd and zebra tell each other about EVPN MACs on demand: one opaque
 * ZAPI message, which holds a run of records.
 *
 * bgpd speaks first, with a ROLE. When the connection is lost, each forgets
 * what the other said, so nothing has to be reconciled.
 */
#ifndef ETREE_EVPN_MESSAGE_H
#define ETREE_EVPN_MESSAGE_H

#include "lib/prefix.h"
#include "lib/stream.h"

#include "lib/vpls_rd.h"

#define EVPN_MESSAGE_RECORDS 0x45540101

/* This many keep a message within ZEBRA_MAX_PACKET_SIZ. */
#define EVPN_RECORDS_MAX 512

enum evpn_record_kind {
	/* From bgpd. The role: no neighbour may be asked, none is up, or one is. */
	EVPN_RECORD_ROLE_OFF,
	EVPN_RECORD_ROLE_WAITING,
	EVPN_RECORD_ROLE_ASKING,
	/* vni, mac, address: the PE that owns a MAC, or 0.0.0.0 for none. */
	EVPN_RECORD_OWNER,
	/* vni, address: a PE of a relayed VNI. */
	EVPN_RECORD_MEMBER_ADD,
	EVPN_RECORD_MEMBER_DELETE,

	/* From a PE's zebra; vni, mac. */
	EVPN_RECORD_ASK,
	/* The reflector that gave the default entry has the frame, and needs no ORF. */
	EVPN_RECORD_ASK_BY_DATA,
	EVPN_RECORD_FORGET,
	/* vni: bgpd does not replay its routes to a restarted zebra unasked. */
	EVPN_RECORD_RESEND_DEFAULT,

	/* From a reflector's zebra; vni, address, target. Zeros stand for the defaults. */
	EVPN_RECORD_RELAY_ADD,
	/* vni */
	EVPN_RECORD_RELAY_DELETE,
	/* vni, mac, address: a frame from that PE was relayed to the MAC's owner. */
	EVPN_RECORD_RELAYED,
};

struct evpn_record {
	enum evpn_record_kind kind;
	uint32_t vni;
	struct ethaddr mac;
	struct in_addr address;
	struct vpls_rt target;
};

void evpn_record_encode(struct stream *s, const struct evpn_record *record);

/* Hands over each record in turn. Returns false at one that is short or unknown. */
bool evpn_records_decode(struct stream *s, void (*take)(const struct evpn_record *record));

#endif
