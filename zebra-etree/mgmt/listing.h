// SPDX-License-Identifier: GPL-2.0-or-later
/* The answers of `show vpls` that may be long. They are printed as fast as the client reads. */
#ifndef ETREE_ZEBRA_MGMT_LISTING_H
#define ETREE_ZEBRA_MGMT_LISTING_H

#include "lib/vty.h"

#include "zebra-etree/service/service.h"

/* The command must return what these return. */
int list_services(struct vty *vty, bool json);
int list_pseudowires(struct vty *vty, const struct vpls_service *service, bool detail, bool json);
int list_macs(struct vty *vty, const struct vpls_service *service, bool json);

#endif
