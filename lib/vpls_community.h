// SPDX-License-Identifier: GPL-2.0-or-later
/* The Layer2 Info (RFC 4761 §3.2.4) and E-Tree (RFC 7796 §6.2) extended communities. */
#ifndef ETREE_VPLS_COMMUNITY_H
#define ETREE_VPLS_COMMUNITY_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define VPLS_COMMUNITY_SIZE 8

/* Layer2 Info control flags. */
#define VPLS_FLAG_DOWN		   0x80
#define VPLS_FLAG_FORWARDER	   0x20
#define VPLS_FLAG_SENDS_FLOW_LABEL 0x08
#define VPLS_FLAG_TAKES_FLOW_LABEL 0x04
#define VPLS_FLAG_CONTROL_WORD	   0x02
#define VPLS_FLAG_SEQUENCING	   0x01
/* The pre-standard encodings use the flow label bits for these. */
#define VPLS_FLAG_LEAF_ONLY 0x08
#define VPLS_FLAG_CAN_MAP   0x04

/* In the octet that may follow the label base. */
#define VPLS_NLRI_FLAG_LEAF_ONLY 0x01

struct vpls_layer2_info {
	uint8_t encapsulation;
	uint8_t flags;
	uint16_t mtu;
	uint16_t preference;
};

struct vpls_etree_info {
	uint16_t root_vlan;
	uint16_t leaf_vlan;
	bool leaf_only;
	bool can_map;
};

/* What a BGP route says of its PE, field by field as on the wire. */
struct vpls_signal {
	bool has_layer2;
	bool has_etree;
	bool has_nlri_flags;
	struct vpls_layer2_info layer2;
	struct vpls_etree_info etree;
	uint8_t nlri_flags;
};

#define VPLS_SIGNAL_COMMUNITIES_MAX 2

/* Writes the communities that `signal` has, and returns how many. */
size_t vpls_communities_encode(const struct vpls_signal *signal,
			       uint8_t out[VPLS_SIGNAL_COMMUNITIES_MAX * VPLS_COMMUNITY_SIZE]);

/*
 * Fills the community fields of `signal` from `count` extended communities.
 * The first of each kind counts, but P counts from any: a lost P could leak.
 */
void vpls_communities_decode(const uint8_t *communities, size_t count, struct vpls_signal *signal);

#endif
