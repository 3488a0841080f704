// SPDX-License-Identifier: GPL-2.0-or-later
/* Serves the state of frr-cfm and frr-pbb-te from the JSON of the show commands. */
#ifndef ETREE_CFM_ZEBRA_OPER_H
#define ETREE_CFM_ZEBRA_OPER_H

/* Needs the models to be loaded. */
void cfm_oper_init(void);
void cfm_oper_fini(void);

#endif
