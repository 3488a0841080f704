// SPDX-License-Identifier: GPL-2.0-or-later
/* The configuration commands of `vpls NAME`, which run in mgmtd. */
#ifndef ETREE_CLI_VPLS_CLI_H
#define ETREE_CLI_VPLS_CLI_H

#include "lib/northbound.h"

#define VPLS_XPATH "/frr-etree:vpls"

/* Writes the configuration back as commands. */
extern const struct frr_yang_module_info vpls_write_info;

void vpls_commands_install(void);

#endif
