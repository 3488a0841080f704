// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * LDP signalling. Each l2vpn of ldpd's belongs to the service of the same name,
 * which is made for it, with the default settings, if nobody has configured one.
 */
#ifndef ETREE_ZEBRA_SIGNALLING_LDP_SERVICE_H
#define ETREE_ZEBRA_SIGNALLING_LDP_SERVICE_H

#include "zebra-etree/signalling/ldp/link.h"
#include "zebra-etree/service/service.h"

extern const struct signalling_ops ldp_signalling;

/* The l2vpn of that name has come, changed or gone, or the vpls has gone. */
void ldp_service_refresh(const char *name);
/* The same for every l2vpn. */
void ldp_services_refresh(void);
/* ldpd has given up the pseudowire's local label, and may use it for anything. */
void ldp_service_drop_label(const struct ldp_pseudowire *pw);

/* An earlier zebra's services have their circuits again, and so their l2vpns' members. */
void ldp_services_adopted(void);
void ldp_services_interface_changed(const struct interface *ifp);

/* NULL while the service does not use it. */
struct vpls_pseudowire *ldp_service_pseudowire(struct vpls_service *service,
					       const struct ldp_pseudowire *pw);
/* Adds to a dynamic array of dynamic strings. */
void ldp_service_warnings(const struct vpls_service *service, char ***warnings);

void ldp_services_init(void);

#endif
