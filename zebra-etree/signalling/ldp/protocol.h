// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * LDP signalling (RFC 4762, RFC 7796 §6.1). ldpd owns the sessions, the labels and the
 * l2vpn's configuration, and reports them (link.h, l2vpn.h). zebra negotiates each
 * pseudowire, and tells ldpd what to advertise. FEC 129 and spokes are left out.
 *
 * Each l2vpn belongs to the service of the same name, which is made for it, with
 * the default settings, if nobody has configured one.
 */
#ifndef ETREE_ZEBRA_SIGNALLING_LDP_PROTOCOL_H
#define ETREE_ZEBRA_SIGNALLING_LDP_PROTOCOL_H

#include "zebra-etree/service/pseudowire.h"
#include "zebra-etree/signalling/ldp/link.h"

extern const struct vpls_protocol ldp_protocol;

struct ldp_remote {
	uint32_t pw_id;
	/* The peer's PW status bits. */
	uint32_t status;
};

/* All zero for another protocol's. */
struct ldp_remote ldp_remote_of(const struct vpls_remote *remote);

/* The l2vpn of that name has come, changed or gone. */
void ldp_service_refresh(const char *name);
/* ldpd has given up the pseudowire's local label, and may use it for anything. */
void ldp_service_drop_label(const struct ldp_pseudowire *pw);

/* NULL while the service does not use it. */
struct vpls_pseudowire *ldp_service_pseudowire(struct vpls_service *service,
					       const struct ldp_pseudowire *pw);
/* Adds to a dynamic array of dynamic strings. */
void ldp_service_warnings(const struct vpls_service *service, char ***warnings);

void ldp_protocol_init(void);

#endif
