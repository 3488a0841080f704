// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Graceful restart (RFC 4724) as the restarting speaker: the F bit, and when
 * the first routes and End-of-RIB may go out. bgpd itself is the helper.
 */
#ifndef ETREE_BGPD_VPLS_RESTART_H
#define ETREE_BGPD_VPLS_RESTART_H

#include "lib/vpls_message.h"

struct bgp;

void vpls_restart_init(void);
void vpls_restart_finish(void);

/* zebra has the module, and says whether our labels forward as they were last advertised. */
void vpls_restart_welcomed(bool preserved);
/* All our own routes are known. */
void vpls_restart_replayed(void);
/* Every neighbour has a session, so none holds routes from before our labels last changed. */
void vpls_restart_converged(void);

/* Fills in what the sessions have negotiated. */
void vpls_restart_describe(const struct bgp *bgp, struct vpls_speaker *speaker);

#endif
