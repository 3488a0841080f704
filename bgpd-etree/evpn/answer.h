// SPDX-License-Identifier: GPL-2.0-or-later
/* A reflector takes requests, and sends each asking neighbour only what it asked for. */
#ifndef ETREE_BGPD_EVPN_ANSWER_H
#define ETREE_BGPD_EVPN_ANSWER_H

#include "bgpd-etree/evpn/session.h"

struct update_subgroup;

/* These two are bgpd's struct bgp_orf_ops. */
void evpn_answer_orfs(struct peer *peer, const uint8_t *orfs, size_t length);
bool evpn_answer_permits(struct update_subgroup *subgroup, const struct prefix *prefix,
			 const struct bgp_path_info *path);

void evpn_answer_data(struct evpn_session *session, const struct ethaddr *mac,
		      const struct vpls_rt *target);

#endif
