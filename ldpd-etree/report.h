// SPDX-License-Identifier: GPL-2.0-or-later
/* Describes a pseudowire, for zebra and for ldpd's own show commands. */
#ifndef ETREE_LDPD_REPORT_H
#define ETREE_LDPD_REPORT_H

#include "ldpd-etree/state.h"

/* Tells zebra only if something has changed. `node` may be NULL. */
void report_update(struct l2vpn_pw *pw, struct lde_nbr *neighbor, struct fec_node *node);
void report_delete(struct l2vpn_pw *pw);

#endif
