// SPDX-License-Identifier: GPL-2.0-or-later
/* Who has which RD, circuit and local label in the candidate, so that a line needs no scan. */
#ifndef ETREE_CLI_CLAIM_INDEX_H
#define ETREE_CLI_CLAIM_INDEX_H

#include "lib/vty.h"

#include "lib/vpls_claims.h"

void claim_index_init(void);

/*
 * The service being edited is about to make the claim, as its node `xpath` ("./rd"). Returns the
 * claim that conflicts with it, which is valid until the next call or edit. If there is none, the
 * result's node is NULL, and the new claim is noted.
 */
struct vpls_claim claim_index_take(struct vty *vty, const struct vpls_claim *claim,
				   const char *xpath);

#endif
