// SPDX-License-Identifier: GPL-2.0-or-later
/* zebra's global state. */
#ifndef ETREE_ZEBRA_FRR_ZEBRA_H
#define ETREE_ZEBRA_FRR_ZEBRA_H

#include "lib/frrevent.h"
#include "lib/memory.h"
#include "lib/privs.h"

DECLARE_MGROUP(ZEBRA);

/* Its capabilities, for frr_with_privs(). */
extern struct zebra_privs_t zserv_privs;

/* That of its main pthread. */
struct event_loop *zebra_loop(void);

/* Whether it was started with --retain. */
bool zebra_retains(void);

#endif
