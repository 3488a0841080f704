// SPDX-License-Identifier: GPL-2.0-or-later
/* MAC withdrawals (RFC 4762 §6.2), in ldpe. zebra decides what to withdraw and to flush. */
#ifndef ETREE_LDPD_MAC_WITHDRAWAL_H
#define ETREE_LDPD_MAC_WITHDRAWAL_H

#include "ldpd-etree/ldpd.h"

/* From zebra to a neighbor. */
void mac_withdrawal_send(struct mac_withdrawal *withdrawal);

/* From a neighbor to zebra. */
void mac_withdrawal_report(struct mac_withdrawal *withdrawal);

#endif
