// SPDX-License-Identifier: GPL-2.0-or-later
/* The connection to ldpd (lib/l2vpn_zapi.h). */
#ifndef ETREE_ZEBRA_SIGNALLING_LDP_LINK_H
#define ETREE_ZEBRA_SIGNALLING_LDP_LINK_H

#include "zebra-etree/signalling/ldp/l2vpn.h"

/* As an earlier zebra knew it. It goes unless ldpd reports it again. */
struct ldp_l2vpn *ldp_l2vpn_inherit(const struct l2vpn_zapi_config *config);

/* Zero until ldpd has reported a pseudowire. */
struct in_addr ldp_lsr_id(void);

void ldp_link_send(enum l2vpn_zapi_type type, const void *payload, size_t size);

void ldp_link_init(void);
void ldp_link_finish(void);

#endif
