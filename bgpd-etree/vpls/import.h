// SPDX-License-Identifier: GPL-2.0-or-later
/* Tells zebra of the received routes that carry a service's import targets. */
#ifndef ETREE_BGPD_VPLS_IMPORT_H
#define ETREE_BGPD_VPLS_IMPORT_H

#include "lib/vpls_message.h"

/* The callback gets each service whose peer changes its VLANs while zebra is down. */
void vpls_import_init(void (*vlans_changed)(uint32_t service_id));

/* Adds a service, or gives it new import targets. */
void vpls_import_set(const struct vpls_advert *advert);
void vpls_import_delete(uint32_t service_id);
void vpls_import_resend(uint32_t service_id);

/* A new zebra has connected, which knows none of these services. Ends with the reset. */
void vpls_import_suspend(void);

/* Forgets every service, and what zebra was told. */
void vpls_import_reset(void);

/* Whether every change so far has been reported. */
bool vpls_import_idle(void);

#endif
