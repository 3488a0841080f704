// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Bounds the work that a client's XML or XPath can cause. libyang cannot be
 * interrupted, so reaching the limit ends the program.
 */
#ifndef ETREE_NETCONF_CPU_LIMIT_H
#define ETREE_NETCONF_CPU_LIMIT_H

/* Of processor time, so that a busy machine does not fail a harmless request. */
#define CPU_LIMIT_SECONDS 5

void cpu_limit_start(void);
void cpu_limit_stop(void);

#endif
