// SPDX-License-Identifier: GPL-2.0-or-later
/* ldpd's own headers, which must be included in this order. */
#ifndef ETREE_LDPD_LDPD_H
#define ETREE_LDPD_LDPD_H

/* clang-format off */
#include "ldpd/ldpd.h"
#include "ldpd/ldpe.h"
#include "ldpd/lde.h"
#include "ldpd/log.h"
/* clang-format on */

#include "lib/l2vpn_zapi.h"

#endif
