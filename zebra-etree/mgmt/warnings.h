// SPDX-License-Identifier: GPL-2.0-or-later
/* What may lose frames without taking a pseudowire down, in plain words. */
#ifndef ETREE_ZEBRA_MGMT_WARNINGS_H
#define ETREE_ZEBRA_MGMT_WARNINGS_H

#include "zebra-etree/service/pseudowire.h"

/* Dynamic arrays of dynamic strings. Free with darr_free_free(). */
char **pseudowire_warnings(const struct vpls_pseudowire *pw);
char **service_warnings(const struct vpls_service *service);

#endif
