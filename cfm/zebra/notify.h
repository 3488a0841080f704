// SPDX-License-Identifier: GPL-2.0-or-later
/* A MEP's events, as log messages and YANG notifications. */
#ifndef ETREE_CFM_ZEBRA_NOTIFY_H
#define ETREE_CFM_ZEBRA_NOTIFY_H

#include "cfm/zebra/instance.h"
#include "cfm/zebra/thread.h"

void cfm_notify(const struct cfm_instance *mep, const struct cfm_notice *notice);

#endif
