// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Which of the PEs that share a VE ID forwards for it, and when this one may begin to.
 * A redundant PE is another PE of our own site.
 *
 * Two forwarders loop the site, and BGP acknowledges nothing. So:
 *  - A PE without sessions blocks, since the redundant PEs have lost its routes and take over.
 *  - A redundant PE's route that goes with a session does not show that the PE has gone,
 *    unless that was its own session and it failed.
 *  - A PE that has just become a candidate waits for the others to hear of that.
 *  - No PE opens while a redundant PE that can be reached says that it forwards.
 */
#ifndef ETREE_ZEBRA_SIGNALLING_BGP_ELECTION_H
#define ETREE_ZEBRA_SIGNALLING_BGP_ELECTION_H

#include "lib/vpls_election.h"
#include "zebra-etree/signalling/bgp/site.h"

/* One PE that has a given VE ID, by the path of its that suits us best. */
struct site_pe {
	struct vpls_candidate candidate;
	struct vpls_pe pe;
	const struct vpls_path *path;
	struct vpls_block block;
	const struct vpls_rd *rd;
	bool unreachable;
};

/*
 * The other PEs of the VE ID that `*route` has, as a dynamic array which the
 * caller frees. Moves `*route` on to the next VE ID's routes.
 */
struct site_pe *site_pes_collect(struct bgp_site *site, const struct heard_route **route);
/* NULL if there are none. */
const struct site_pe *site_pes_best(const struct site_pe *pes);
/* A VE ID has one label. Whether the sender's leaves, read as `elected`'s, would be roots. */
bool site_pe_is_misread(const struct vpls_service *service, const struct site_pe *sender,
			const struct site_pe *elected);
/* The best of a remote site, or NULL while another that would be misread still forwards. */
const struct site_pe *site_pes_elect(const struct vpls_service *service, const struct site_pe *pes);

/* This PE, as it stands for its own VE ID. */
struct vpls_candidate election_candidate(const struct bgp_site *site);
/* Decides whether this PE is its site's forwarder, on standby, or has lost a VE ID collision. */
void election_run(struct bgp_site *site);
/* A multi-homed site stands down until the redundant PEs have had the time to be heard. */
void election_listen_again(struct bgp_site *site);
/* Takes note of why a redundant PE's route has gone. */
void election_hear(struct bgp_site *site, const struct vpls_routes *routes);
/* This PE has no BGP session, and must therefore not forward for the site. */
bool election_isolated(const struct bgp_site *site);

#endif
