// SPDX-License-Identifier: GPL-2.0-or-later
/* The configuration commands of `cfm domain NAME` and `pbb-te`, which run in mgmtd. */
#ifndef ETREE_CLI_CFM_CLI_H
#define ETREE_CLI_CFM_CLI_H

#include "lib/northbound.h"

#define CFM_XPATH    "/frr-cfm:cfm"
#define PBB_TE_XPATH "/frr-pbb-te:pbb-te"

#define CFM_DOMAIN_XPATH      CFM_XPATH "/domain"
#define CFM_ASSOCIATION_XPATH CFM_DOMAIN_XPATH "/association"

/* These write the configuration back as commands. */
extern const struct frr_yang_module_info cfm_write_info;
extern const struct frr_yang_module_info pbb_te_write_info;

void cfm_commands_install(void);
void pbb_te_commands_install(void);

#endif
