// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A pseudowire's FEC and its local label. A label is only ever advertised with one meaning, and
 * is withdrawn before another replaces it. So a frame shows which mapping its sender has received.
 */
#ifndef ETREE_LDPD_LABEL_H
#define ETREE_LDPD_LABEL_H

#include "ldpd-etree/state.h"

/* Moves to the PW type that zebra has ordered. NULL if there is none, or another has that FEC. */
struct fec_node *label_sync_fec(struct l2vpn_pw *pw, struct lde_nbr *neighbor);
void label_remove_fec(struct l2vpn_pw *pw);

/* Whether the label stands for something else than would be advertised now. */
bool label_is_stale(struct l2vpn_pw *pw);

/* The present label must not be advertised any more. */
void label_renew(struct l2vpn_pw *pw, struct lde_nbr *neighbor, struct fec_node *node);

#endif
