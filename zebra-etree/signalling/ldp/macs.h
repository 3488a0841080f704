// SPDX-License-Identifier: GPL-2.0-or-later
/* MAC withdrawal (RFC 4762 §6.2), in both directions. */
#ifndef ETREE_ZEBRA_SIGNALLING_LDP_MACS_H
#define ETREE_ZEBRA_SIGNALLING_LDP_MACS_H

#include "zebra-etree/signalling/ldp/link.h"

void ldp_macs_withdraw(struct vpls_service *service, const struct ethaddr *macs);
/* Tells the peers of circuits that have come up, and flushes what they have asked for. */
void ldp_macs_sync(struct vpls_service *service, struct ldp_l2vpn *l2vpn);

/* A flush waits for the service's next reconciliation, so any number of them are merged. */
void ldp_macs_obey(const struct mac_withdrawal *withdrawal);

#endif
