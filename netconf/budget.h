// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Bounds the work that a client's XML or XPath can cause. libyang cannot be
 * interrupted, so running out of the budget ends the program.
 */
#ifndef ETREE_NETCONF_BUDGET_H
#define ETREE_NETCONF_BUDGET_H

/* Of processor time, so that a busy machine does not fail a harmless request. */
#define BUDGET_SECONDS 5

void budget_start(void);
void budget_stop(void);

#endif
