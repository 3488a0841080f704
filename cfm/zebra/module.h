// SPDX-License-Identifier: GPL-2.0-or-later
/* CFM and PBB-TE as a part of `zebra -M etree`. */
#ifndef ETREE_CFM_ZEBRA_MODULE_H
#define ETREE_CFM_ZEBRA_MODULE_H

/* From the module's init function, and from frr_early_fini. */
void cfm_init(void);
void cfm_finish(void);

#endif
