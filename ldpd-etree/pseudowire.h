// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The pseudowires in lde. An event only queues those that it concerns. Each is then brought into
 * line with zebra's latest order, whatever the event was, and the outcome is reported.
 */
#ifndef ETREE_LDPD_PSEUDOWIRE_H
#define ETREE_LDPD_PSEUDOWIRE_H

#include "ldpd-etree/ldpd.h"

void pseudowire_add(struct l2vpn_pw *pw);
void pseudowire_delete(struct l2vpn_pw *pw);
void pseudowire_take_order(const struct l2vpn_zapi_order *order);

/* For a zebra that has restarted. */
void pseudowire_report_again(struct l2vpn_pw *pw);

/* Queues those that a neighbor's message is about. NULL stands for any message, or any neighbor. */
void pseudowires_schedule(struct lde_nbr *neighbor, struct map *map);

#endif
