// SPDX-License-Identifier: GPL-2.0-or-later
/* What may lose frames without taking a pseudowire down, in plain words. */
#ifndef ETREE_ZEBRA_MGMT_WARNINGS_H
#define ETREE_ZEBRA_MGMT_WARNINGS_H

#include "lib/darr.h"

#include "zebra-etree/signalling/bgp/site.h"
#include "zebra-etree/service/pseudowire.h"

#define add_warning(warnings, format, ...)                                                         \
	darr_push(*(warnings), darr_sprintf(format "%s", ##__VA_ARGS__, ""))

/* Dynamic arrays of dynamic strings. Free with darr_free_free(). */
char **pseudowire_warnings(const struct vpls_pseudowire *pw);
char **service_warnings(const struct vpls_service *service);

/* Parts of the latter. */
void kernel_warnings(const struct vpls_service *service, char ***warnings);
void election_warnings(struct bgp_site *site, char ***warnings);

#endif
