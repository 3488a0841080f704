// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * frr/ has every access to zebra's private state, behind small functions and
 * hooks of our own. Nothing else may include zebra's headers, so a port to a later
 * FRR has one place to look. libfrr is public, and is used everywhere.
 */
#ifndef ETREE_ZEBRA_FRR_ZEBRA_H
#define ETREE_ZEBRA_FRR_ZEBRA_H

#include "lib/frrevent.h"
#include "lib/log.h"
#include "lib/memory.h"
#include "lib/privs.h"

DECLARE_MGROUP(ZEBRA);

/* Its capabilities, for frr_with_privs(). */
extern struct zebra_privs_t zserv_privs;

/* That of its main pthread. */
struct event_loop *zebra_loop(void);

/* Whether it has read the kernel's interfaces and routes. */
bool zebra_is_ready(void);
/* Of the default VRF; 0.0.0.0 without one. zebra has no hook for a change. */
struct in_addr zebra_router_id(void);
/* Whether it was started with --retain. */
bool zebra_retains(void);

/* `connected` is called before mgmtd sends its configuration. */
void zebra_on_mgmtd_connection(int (*connected)(void));

/* Brings its record of an LDP pseudowire up to date, for `show mpls pseudowires`. */
struct l2vpn_zapi_pw;
void zebra_pw_mirror(const struct l2vpn_zapi_pw *report, bool up);

#endif
