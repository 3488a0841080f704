// SPDX-License-Identifier: GPL-2.0-or-later
/* The services that zebra has asked us to signal; lib/vpls_message.h has the conversation. */
#ifndef ETREE_BGPD_VPLS_SERVICE_H
#define ETREE_BGPD_VPLS_SERVICE_H

void vpls_service_init(void);
void vpls_service_finish(void);

#endif
