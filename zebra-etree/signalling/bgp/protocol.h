// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * BGP signalling (RFC 4761, RFC 7796 §6.2): a service's site (site.h) hears routes
 * (routes.h), has label blocks (blocks.h), stands for election among the PEs that share
 * its VE ID (election.h), and reports the remote PEs that follow from these (remotes.h).
 *
 * The blocks and the attributes that give them meaning are both kept here, in zebra,
 * so that they can only ever change together. bgpd only carries them (link.h).
 * Auto-discovery for LDP (RFC 6074) is left out.
 */
#ifndef ETREE_ZEBRA_SIGNALLING_BGP_PROTOCOL_H
#define ETREE_ZEBRA_SIGNALLING_BGP_PROTOCOL_H

#include "zebra-etree/service/pseudowire.h"

extern const struct vpls_protocol bgp_protocol;

struct bgp_remote {
	uint16_t ve_id;
	/* Its standing at its site, and vpls_signal_flags_disagree(). */
	uint32_t preference;
	bool flags_disagree;
};

/* All zero for another protocol's. */
struct bgp_remote bgp_remote_of(const struct vpls_remote *remote);

void bgp_protocol_init(void);

#endif
