// SPDX-License-Identifier: GPL-2.0-or-later
/* The frr-etree model, as zebra serves it. */
#ifndef ETREE_ZEBRA_NORTHBOUND_H
#define ETREE_ZEBRA_NORTHBOUND_H

#include "lib/northbound.h"

extern const struct frr_yang_module_info vpls_northbound_info;

#endif
