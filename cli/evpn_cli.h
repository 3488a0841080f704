// SPDX-License-Identifier: GPL-2.0-or-later
/* The `evpn on-demand` configuration commands, which run in mgmtd. */
#ifndef ETREE_CLI_EVPN_CLI_H
#define ETREE_CLI_EVPN_CLI_H

#include "lib/northbound.h"

#define EVPN_XPATH "/frr-evpn-on-demand:evpn-on-demand"

/* Writes the configuration back as commands. */
extern const struct frr_yang_module_info evpn_write_info;

void evpn_commands_install(void);

#endif
