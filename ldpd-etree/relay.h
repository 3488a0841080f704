// SPDX-License-Identifier: GPL-2.0-or-later
/* The way to zebra, to which only ldpd's parent process is connected. */
#ifndef ETREE_LDPD_RELAY_H
#define ETREE_LDPD_RELAY_H

#include "ldpd-etree/ldpd.h"

/* In the parent. */
void relay_init(void);

/* In lde or ldpe. */
void relay_send(enum l2vpn_zapi_type type, void *data, uint16_t size);

#endif
