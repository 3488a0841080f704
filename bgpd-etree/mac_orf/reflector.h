// SPDX-License-Identifier: GPL-2.0-or-later
/* A reflector receives ORFs, and sends each such neighbour only the MACs that it requested. */
#ifndef ETREE_BGPD_MAC_ORF_REFLECTOR_H
#define ETREE_BGPD_MAC_ORF_REFLECTOR_H

#include "bgpd-etree/mac_orf/session.h"

struct update_subgroup;

/* These two are bgpd's struct bgp_orf_ops. */
void mac_orf_receive(struct peer *peer, const uint8_t *orfs, size_t length);
bool mac_orf_permits(struct update_subgroup *subgroup, const struct prefix *prefix,
		     const struct bgp_path_info *path);

void mac_orf_receive_by_data(struct mac_orf_session *session, const struct ethaddr *mac,
			     const struct vpls_rt *target);

#endif
