// SPDX-License-Identifier: GPL-2.0-or-later
/* `debug vpls`. */
#ifndef ETREE_ZEBRA_BASE_DEBUG_H
#define ETREE_ZEBRA_BASE_DEBUG_H

#include "lib/debug.h"

extern struct debug debug_signalling;
extern struct debug debug_transport;
extern struct debug debug_dataplane;

void vpls_debug_init(void);

#endif
