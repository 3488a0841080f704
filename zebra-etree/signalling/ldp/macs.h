// SPDX-License-Identifier: GPL-2.0-or-later
/* MAC withdrawal (RFC 4762 §6.2), in both directions. */
#ifndef ETREE_ZEBRA_SIGNALLING_LDP_MACS_H
#define ETREE_ZEBRA_SIGNALLING_LDP_MACS_H

#include "zebra-etree/signalling/ldp/link.h"

/* Tells the peers of the circuits that have gone down or come up since the last call. */
void ldp_macs_announce(struct vpls_service *service, struct ldp_l2vpn *l2vpn);

void ldp_macs_obey(const struct mac_withdrawal *withdrawal);

#endif
