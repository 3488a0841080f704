// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * mgmt/ takes the configuration in (northbound.c), and gives state, commands and
 * notifications out. It owns nothing but what a reader is reading.
 *
 * vpls_state.c describes each object once, as a tree of lib/state.h. The commands, the
 * model's state (vpls_oper.c), the RPCs and the notifications only choose what to render.
 * zebra's main thread must stay free, so lists of services, pseudowires and MACs are
 * described an entry at a time, and can pause. What mgmtd must hold whole has a limit.
 */
#ifndef ETREE_ZEBRA_MGMT_MGMT_H
#define ETREE_ZEBRA_MGMT_MGMT_H

#include "lib/northbound.h"

/* Before the models are loaded. */
void vpls_northbound_init(void);
/* After that. */
void vpls_commands_init(void);
void vpls_oper_init(void);
void on_demand_state_init(void);
void notify_init(void);

/* Before the services end: by then zebra has freed its connection to mgmtd. */
void notify_finish(void);
void vpls_oper_finish(void);

/* For the table in northbound.c. The entries of /vpls/service are struct vpls_service. */
const void *oper_service_get_next(struct nb_cb_get_next_args *args);
int oper_service_get_keys(struct nb_cb_get_keys_args *args);
const void *oper_service_lookup_entry(struct nb_cb_lookup_entry_args *args);
const void *oper_service_lookup_next(struct nb_cb_lookup_entry_args *args);
int rpc_clear_mac(struct nb_cb_rpc_args *args);
int rpc_clear_counters(struct nb_cb_rpc_args *args);
int rpc_get_macs(struct nb_cb_rpc_args *args);

#endif
