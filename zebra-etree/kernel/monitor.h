// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Watches what others do to our links and filters, and has it repaired. A
 * notification only makes a link suspect; the kernel is then asked for its state.
 */
#ifndef ETREE_ZEBRA_KERNEL_MONITOR_H
#define ETREE_ZEBRA_KERNEL_MONITOR_H

#include <stdbool.h>

struct interface;

/* `broken` is told of each interface that could not be repaired in place. */
void monitor_init(int (*broken)(struct interface *ifp));
void monitor_finish(void);

/* Checks every link and filter, ahead of the other jobs on the paced queue. */
void monitor_audit(void);

/* The kernel has dropped notifications. The alarm ends once it has been quiet for a while. */
void monitor_raise_overrun(void);
bool monitor_overrun_alarm(void);

#endif
