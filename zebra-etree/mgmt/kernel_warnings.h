// SPDX-License-Identifier: GPL-2.0-or-later
/* Warnings of kernel settings that do not fit a service: a port's MTU, and firewall rules. */
#ifndef ETREE_ZEBRA_MGMT_KERNEL_WARNINGS_H
#define ETREE_ZEBRA_MGMT_KERNEL_WARNINGS_H

#include "zebra-etree/service/service.h"

/* Appends to a dynamic array of dynamic strings. */
void add_kernel_warnings(const struct vpls_service *service, char ***warnings);

#endif
