// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/vpls_election.h"
#include "lib/vpls_negotiate.h"

struct vpls_candidate vpls_candidate_from_route(const struct vpls_signal *signal,
						uint32_t local_pref, const struct ipaddr *next_hop)
{
	return (struct vpls_candidate){
		.down = signal->layer2.flags & VPLS_FLAG_DOWN,
		/* Some reflectors zero the field; its sender put it in LOCAL_PREF too. */
		.preference = signal->layer2.preference ? signal->layer2.preference : local_pref,
		.pe_id = *next_hop,
	};
}

bool vpls_candidate_beats(const struct vpls_candidate *a, const struct vpls_candidate *b)
{
	if (a->down != b->down)
		return b->down;
	/* A down PE's LOCAL_PREF no longer tells its preference. */
	if (!a->down && a->preference != b->preference)
		return a->preference > b->preference;
	return vpls_address_cmp(&a->pe_id, &b->pe_id) < 0;
}

uint32_t vpls_candidate_local_pref(const struct vpls_candidate *candidate)
{
	return candidate->down ? 0 : candidate->preference;
}

uint32_t vpls_candidate_med(const struct vpls_candidate *candidate)
{
	const struct ipaddr *id = &candidate->pe_id;

	return ntohl(IS_IPADDR_V4(id) ? id->ipaddr_v4.s_addr : id->ipaddr_v6.s6_addr32[3]);
}
