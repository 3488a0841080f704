// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * LDP signalling (RFC 4762, RFC 7796 §6.1). ldpd owns the sessions, the labels and the
 * l2vpn's configuration, and reports them (link.c, l2vpn.h). zebra negotiates each
 * pseudowire, and tells ldpd what to advertise. FEC 129 and spokes are left out.
 *
 * Each l2vpn belongs to the service of the same name, which is made for it, with
 * the default settings, if nobody has configured one.
 */
#ifndef ETREE_ZEBRA_SIGNALLING_LDP_PROTOCOL_H
#define ETREE_ZEBRA_SIGNALLING_LDP_PROTOCOL_H

#include "zebra-etree/frr/opaque.h"
#include "zebra-etree/service/pseudowire.h"
#include "zebra-etree/signalling/ldp/l2vpn.h"

extern const struct vpls_protocol ldp_protocol;
/* Zero until ldpd has reported a pseudowire. */
extern struct in_addr ldp_lsr_id;
/* NULL while it is away. */
extern struct zserv *ldpd;

/* The l2vpn of that name has come, changed or gone. */
void ldp_service_refresh(const char *name);
/* NULL while the service does not use it. */
struct vpls_pseudowire *ldp_service_pseudowire(struct vpls_service *service,
					       const struct ldp_pseudowire *pw);
/* Adds to a list of texts. */
void ldp_service_warnings(const struct vpls_service *service, struct state *warnings);
void ldp_protocol_init(void);

/* Finds or makes it. One that is `stale` goes unless ldpd reports it again. */
struct ldp_l2vpn *ldp_l2vpn_set(const struct l2vpn_zapi_config *config, bool stale);
void ldp_link_init(void);
void ldp_link_finish(void);

void ldp_macs_withdraw(struct vpls_service *service, const struct ethaddr *macs);
/* Tells the peers of circuits and members that have come up. */
void ldp_macs_sync(struct vpls_service *service, struct ldp_l2vpn *l2vpn);
void ldp_macs_obey(const struct mac_withdrawal *withdrawal);

#endif
