// SPDX-License-Identifier: GPL-2.0-or-later
/* The loaded programs, for links.c to attach. */
#ifndef ETREE_ZEBRA_FIB_PROGRAMS_H
#define ETREE_ZEBRA_FIB_PROGRAMS_H

#include "zebra-etree/bpf/vpls.skel.h"

/* NULL while they are not loaded. */
extern struct vpls_bpf *fib_object;

#endif
