// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Between ldpd's report of a pseudowire and the negotiation (RFC 7796 §6.1):
 * what the two PEs' records are, and what ldpd is to signal in return.
 */
#ifndef ETREE_VPLS_LDP_H
#define ETREE_VPLS_LDP_H

#include "lib/l2vpn_zapi.h"

#include "lib/vpls_negotiate.h"

struct vpls_ldp_ends {
	struct vpls_pe local;
	struct vpls_pe remote;
	/* What signalling alone finds wrong. */
	uint32_t reasons;
};

/* `service` gives this PE's E-Tree attributes, and `pw_type` is that of its l2vpn. */
struct vpls_ldp_ends vpls_ldp_ends(const struct vpls_pe *service, uint16_t pw_type,
				   const struct l2vpn_zapi_pw *pw);

/* `reasons` are all for which the pseudowire is down, given these ends. */
void vpls_ldp_order(const struct vpls_ldp_ends *ends, const struct l2vpn_zapi_pw *pw,
		    uint32_t reasons, struct l2vpn_zapi_order *order);
bool vpls_ldp_order_same(const struct l2vpn_zapi_order *a, const struct l2vpn_zapi_order *b);

#define VPLS_LDP_STATUS_NAMES_SIZE 192

/* The names of the bits of a PW status, with commas between them. */
const char *vpls_ldp_status_names(uint32_t status, char text[VPLS_LDP_STATUS_NAMES_SIZE]);

#endif
