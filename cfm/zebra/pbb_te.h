// SPDX-License-Identifier: GPL-2.0-or-later
/* The PBB-TE static table. */
#ifndef ETREE_CFM_ZEBRA_PBB_TE_H
#define ETREE_CFM_ZEBRA_PBB_TE_H

#include "lib/yang.h"

#include "cfm/engine.h"
#include "lib/state.h"

#define PBB_TE_XPATH "/frr-pbb-te:pbb-te"

/* NULL is an empty table. It takes effect at the next reconciliation. */
void pbb_te_configure(const struct lyd_node *pbb_te);
void pbb_te_reconcile(void);

struct cfm_whereabouts pbb_te_locate(const struct cfm_place_key *place,
				     const struct ethaddr *destination);

void pbb_te_describe(struct state *state, const void *unused);

#endif
