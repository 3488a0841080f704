// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The MAC ORF and the route target ORF, in the framing of RFC 5291 section 4.
 *
 *   When-to-refresh [1], then for each ORF: type [1], length [2], entries
 *   entry: action and match [1], reserved [1], MAC [6] or route target [8]
 */
#ifndef ETREE_EVPN_ORF_H
#define ETREE_EVPN_ORF_H

#include "lib/prefix.h"
#include "lib/stream.h"

#include "lib/vpls_rd.h"

/* From the vendor-specific range, since none is assigned. */
#define EVPN_ORF_TYPE_MAC_DEFAULT    200
#define EVPN_ORF_TYPE_TARGET_DEFAULT 201

/* The most entries in one neighbour's filter. */
#define EVPN_FILTER_LIMIT_DEFAULT 50000

/* Each MAC of a message counts once for each route target, so these are few. */
#define EVPN_ORF_TARGETS_MAX 16

/* This many MACs and one route target fit into a BGP message of 4096 octets. */
#define EVPN_ORF_BATCH_MAX 500

struct evpn_orf_types {
	uint8_t mac;
	uint8_t target;
};

enum evpn_orf_action {
	EVPN_ORF_ADD,
	EVPN_ORF_REMOVE,
	EVPN_ORF_REMOVE_ALL,
};

struct evpn_orf_entry {
	enum evpn_orf_action action;
	bool deny;
	union {
		struct ethaddr mac;
		struct vpls_rt target;
	};
};

struct evpn_orf_message {
	bool defer;
	/* Both are darrs. */
	struct evpn_orf_entry *macs;
	struct evpn_orf_entry *targets;
};

void evpn_orf_encode(struct stream *s, const struct evpn_orf_message *message,
		     struct evpn_orf_types types);

/*
 * Returns NULL, or what is wrong with the message. ORFs of other types are
 * skipped. The caller frees `message` in either case.
 */
const char *evpn_orf_decode(const uint8_t *data, size_t length, struct evpn_orf_types types,
			    struct evpn_orf_message *message);

void evpn_orf_message_free(struct evpn_orf_message *message);

#endif
