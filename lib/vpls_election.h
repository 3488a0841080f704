// SPDX-License-Identifier: GPL-2.0-or-later
/* Which of the PEs that share a VE ID forwards for the site. */
#ifndef ETREE_VPLS_ELECTION_H
#define ETREE_VPLS_ELECTION_H

#include "lib/ipaddr.h"

#include "lib/vpls_community.h"

struct vpls_candidate {
	bool down;
	uint32_t preference;
	/* The next hop, which unlike a router id reaches every PE unchanged. */
	struct ipaddr pe_id;
};

struct vpls_candidate vpls_candidate_from_route(const struct vpls_signal *signal,
						uint32_t local_pref, const struct ipaddr *next_hop);

/* Up beats down, then the higher preference, then the lower PE id. */
bool vpls_candidate_beats(const struct vpls_candidate *a, const struct vpls_candidate *b);

/*
 * With equal RDs a reflector passes on only its best path. These two values
 * make BGP's choice the same as the election's.
 */
uint32_t vpls_candidate_local_pref(const struct vpls_candidate *candidate);
uint32_t vpls_candidate_med(const struct vpls_candidate *candidate);

#endif
