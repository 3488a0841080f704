// SPDX-License-Identifier: GPL-2.0-or-later
/* zebra's capabilities, for frr_with_privs(). No header of zebra's is meant for this. */
#ifndef ETREE_ZEBRA_FRR_PRIVILEGES_H
#define ETREE_ZEBRA_FRR_PRIVILEGES_H

#include "lib/privs.h"

extern struct zebra_privs_t zserv_privs;

#endif
