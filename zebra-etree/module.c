// SPDX-License-Identifier: GPL-2.0-or-later
/* `zebra -M etree`: starts and stops the parts of the module. */
#include <zebra.h>

#include "lib/libfrr.h"
#include "lib/module.h"

/* Before lib/vrf.h, which otherwise declares some of Linux's names itself. */
#include "zebra-etree/kernel/netlink.h"
#include "cfm/zebra/module.h"
#include "zebra-etree/base/debug.h"
#include "zebra-etree/base/pacer.h"
#include "zebra-etree/fib/fib.h"
#include "zebra-etree/frr/interface.h"
#include "zebra-etree/frr/opaque.h"
#include "zebra-etree/frr/rib.h"
#include "zebra-etree/frr/rib_labels.h"
#include "zebra-etree/frr/vty_stream.h"
#include "zebra-etree/frr/zebra.h"
#include "zebra-etree/kernel/ipsec.h"
#include "zebra-etree/kernel/monitor.h"
#include "zebra-etree/mgmt/mgmt.h"
#include "zebra-etree/mgmt/yang.h"
#include "zebra-etree/on_demand/on_demand.h"
#include "zebra-etree/service/journal.h"
#include "zebra-etree/service/mac.h"
#include "zebra-etree/service/reconcile.h"
#include "zebra-etree/service/restart.h"
#include "zebra-etree/signalling/bgp/link.h"
#include "zebra-etree/signalling/bgp/site.h"
#include "zebra-etree/signalling/ldp/protocol.h"
#include "zebra-etree/signalling/static/protocol.h"
#include "zebra-etree/underlay/labels/chunks.h"
#include "zebra-etree/underlay/labels/labels.h"
#include "zebra-etree/underlay/labels/quarantine.h"
#include "zebra-etree/underlay/ports.h"
#include "zebra-etree/underlay/transport.h"

static int follow_interface(struct interface *ifp)
{
	services_interface_changed(ifp);
	ldp_bridges_interface_changed(ifp);
	ports_interface_changed(ifp);
	return 0;
}

static void take_over(struct event *event)
{
	history_init();
	label_quarantine_init(ldp_chunk_inherit);
	restart_begin();
}

static int module_start(struct event_loop *loop)
{
	vpls_debug_init();
	vpls_commands_init();
	rib_labels_init(transports_list_peers);
	monitor_init(follow_interface);
	transports_init();
	mac_alarms_init();
	vpls_oper_init();
	on_demand_state_init();
	notify_init();
	services_init(reconcile_job);
	protocol_register(&bgp_protocol);
	bgp_link_init();
	ldp_protocol_init();
	protocol_register(&static_protocol);
	label_chunks_init();
	ldp_chunks_init();
	hook_register(interface_changed, follow_interface);
	/* By the time that events run, the pid file's lock shows that no other zebra is here. */
	event_add_event(loop, take_over, NULL, 0, NULL);
	return 0;
}

/* What follows then only frees memory, and neither the kernel nor the peers hear of it. */
static void leave_data_path(void)
{
	bgp_link_abandon();
	fib_close();
	rtnl_freeze();
}

static int module_stop(void)
{
	hook_unregister(interface_changed, follow_interface);
	notify_finish();
	vty_streams_finish();
	vpls_oper_finish();
	state_views_finish();
	restart_finish();
	cfm_finish();
	on_demand_finish();
	if (zebra_retains())
		leave_data_path();
	ldp_link_finish();
	reconcile_finish();
	history_finish();
	bgp_link_finish();
	journal_finish();
	transports_finish();
	rib_labels_finish();
	ipsec_finish();
	ports_finish();
	labels_finish();
	ldp_chunks_finish();
	label_quarantine_finish();
	fib_close();
	opaque_finish();
	monitor_finish();
	pacer_finish();
	return 0;
}

static int module_init(void)
{
	interfaces_init();
	routes_init();
	opaque_init();
	cfm_init();
	vpls_northbound_init();
	on_demand_init();
	hook_register(frr_late_init, module_start);
	hook_register(frr_early_fini, module_stop);
	return 0;
}

FRR_MODULE_SETUP(.name = "zebra_etree", .version = ETREE_VERSION, .description = "VPLS and E-Tree",
		 .init = module_init);
