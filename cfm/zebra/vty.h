// SPDX-License-Identifier: GPL-2.0-or-later
/* The commands of CFM and PBB-TE that run in zebra. */
#ifndef ETREE_CFM_ZEBRA_VTY_H
#define ETREE_CFM_ZEBRA_VTY_H

void cfm_show_install(void);
void cfm_ping_install(void);
void cfm_ping_fini(void);

#endif
