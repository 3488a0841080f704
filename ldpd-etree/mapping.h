// SPDX-License-Identifier: GPL-2.0-or-later
/* The label messages of a pseudowire (RFC 8077 §6 and §7). */
#ifndef ETREE_LDPD_MAPPING_H
#define ETREE_LDPD_MAPPING_H

#include "ldpd-etree/state.h"

/* Sends whatever brings the neighbor into line with zebra's order. `node` may be NULL. */
void mapping_sync(struct l2vpn_pw *pw, struct lde_nbr *neighbor, struct fec_node *node);

/* Completes a mapping that lde is about to send. False if none is to be sent. */
bool mapping_prepare(struct l2vpn_pw *pw, struct map *map);

/* The neighbor's Label Mapping, Label Withdraw and Label Release. */
void mapping_received(struct lde_nbr *neighbor, struct fec_node *node);
void mapping_withdrawn(struct l2vpn_pw *pw, struct map *map);
void mapping_released(struct lde_nbr *neighbor, struct fec_node *node, struct map *map);

#endif
