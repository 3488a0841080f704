// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/vrf.h"

#include "zebra-etree/fib/fib.h"
#include "zebra-etree/fib/links.h"
#include "zebra-etree/frr/interface.h"
#include "zebra-etree/frr/zebra.h"
#include "zebra-etree/kernel/holds.h"
#include "zebra-etree/kernel/link.h"
#include "zebra-etree/kernel/neighbor.h"
#include "zebra-etree/underlay/ports.h"
#include "zebra-etree/underlay/transport.h"

DEFINE_HOOK(port_distributes_labels, (const char *ifname), (ifname));

#define RETRY_SECONDS 1

static unsigned int core_holds;
static bool sync_due;
static struct event *syncer, *retrier;

bool port_takes_mpls(const struct interface *ifp)
{
	return interface_has_mpls(ifp, hook_call(port_distributes_labels, ifp->name));
}

static bool has_routable_address(const struct interface *ifp)
{
	const struct connected *connected;

	frr_each (if_connected_const, ifp->connected, connected)
		if (connected->address->family == AF_INET ||
		    !IN6_IS_ADDR_LINKLOCAL(&connected->address->u.prefix6))
			return true;
	return false;
}

/* Datagrams may come back by another way than ours go, so every routed interface takes them. */
static uint32_t core_flags(const struct interface *ifp)
{
	uint32_t flags = 0;

	if (!ifp || ifp->ifindex == IFINDEX_INTERNAL || ifp->ll_type != ZEBRA_LLT_ETHER ||
	    !core_holds || link_is_ours(ifp->ifindex))
		return 0;
	if (port_takes_mpls(ifp))
		flags |= DP_PORT_MPLS;
	if (transports_use_udp() &&
	    (flags || has_routable_address(ifp) || neighbors_used_on(ifp->ifindex)))
		flags |= DP_PORT_UDP;
	return flags;
}

static void sync_now(struct event *event)
{
	sync_due = true;
	ports_sync();
}

static void note_error(int ifindex, struct port_use *use, int error)
{
	if (error)
		event_add_timer(zebra_loop(), sync_now, NULL, RETRY_SECONDS, &retrier);
	/* No data path yet, or an interface that has just gone, is not this port's fault. */
	sync_due |= error == -ENODEV;
	if (error == use->error)
		return;
	if (error && error != -ENODEV)
		zlog_err("Cannot attach the VPLS program to %s: %s",
			 ifindex2ifname(ifindex, VRF_DEFAULT), safe_strerror(-error));
	use->error = error;
	transports_schedule();
}

/* Of the DP_PORT flags, `inherited_flags` are an earlier zebra's that nothing has asked for again.
 */
static int port_sync(int ifindex)
{
	struct port_use *use = port_use_of(ifindex, PORT_USER_VPLS);
	const struct port *port = registry_find(ifindex);
	uint32_t flags = core_flags(if_lookup_by_index(ifindex, VRF_DEFAULT));
	int error = 0;

	if (port && port->uses[PORT_USER_VPLS].promiscuous_holds)
		flags |= DP_PORT_VLANS;
	if (!use && !flags)
		return 0;
	use = use ?: port_hold(ifindex, PORT_USER_VPLS);
	use->inherited_flags &= ~flags;
	flags |= use->inherited_flags;
	if (!flags) {
		port_release(ifindex, PORT_USER_VPLS);
		fib_port_write(ifindex, 0);
		return 0;
	}
	if (port && port->made_promiscuous)
		flags |= DP_PORT_MADE_PROMISCUOUS;
	if (!tc_is_attached(ifindex, BPF_TC_INGRESS, TC_SLOT_VPLS_PORT))
		error = fib_shared_port_attach(ifindex);
	if (!error && flags != use->flags)
		error = fib_port_write(ifindex, flags);
	if (!error)
		use->flags = flags;
	note_error(ifindex, use, error);
	return error;
}

int port_hold_trunk(int ifindex)
{
	return port_hold_promiscuous(ifindex, PORT_USER_VPLS) ?: port_sync(ifindex);
}

void port_release_trunk(int ifindex)
{
	port_release_promiscuous(ifindex, PORT_USER_VPLS);
	port_sync(ifindex);
}

void ports_hold_core(void)
{
	if (!core_holds++)
		ports_schedule();
}

void ports_release_core(void)
{
	if (!--core_holds)
		ports_schedule();
}

bool ports_core_is_held(void)
{
	return core_holds;
}

int port_error(int ifindex)
{
	const struct port_use *use = port_use_of(ifindex, PORT_USER_VPLS);

	return use ? use->error : 0;
}

/* The visitor may release the port. */
static void each_held(void (*visit)(int ifindex))
{
	const struct port *port;

	for (int ifindex = 0; (port = registry_after(ifindex));) {
		ifindex = port->ifindex;
		if (port->uses[PORT_USER_VPLS].holds)
			visit(ifindex);
	}
}

static void sync_held(int ifindex)
{
	port_sync(ifindex);
}

void ports_sync(void)
{
	struct interface *ifp;

	if (!sync_due)
		return;
	sync_due = false;
	event_cancel(&syncer);
	each_held(sync_held);
	FOR_ALL_INTERFACES (vrf_lookup_by_id(VRF_DEFAULT), ifp)
		if (!port_use_of(ifp->ifindex, PORT_USER_VPLS) && core_flags(ifp))
			port_sync(ifp->ifindex);
}

void ports_schedule(void)
{
	sync_due = true;
	event_add_event(zebra_loop(), sync_now, NULL, 0, &syncer);
}

void ports_interface_changed(const struct interface *ifp)
{
	/* Most changes are to bridges and circuits, of which there may be thousands. */
	if (port_use_of(ifp->ifindex, PORT_USER_VPLS) || core_flags(ifp)) {
		ports_schedule();
		transports_schedule();
	} else if (neighbors_used_on(ifp->ifindex) || has_routable_address(ifp)) {
		transports_schedule();
	}
}

static void adopt(int ifindex, uint32_t flags)
{
	port_hold(ifindex, PORT_USER_VPLS)->inherited_flags = flags & ~DP_PORT_MADE_PROMISCUOUS;
	registry_find(ifindex)->made_promiscuous = flags & DP_PORT_MADE_PROMISCUOUS;
	port_sync(ifindex);
}

void ports_adopt(void)
{
	fib_ports_walk(adopt);
}

void port_disinherit(int ifindex)
{
	struct port_use *use = port_use_of(ifindex, PORT_USER_VPLS);

	if (use && use->inherited_flags) {
		use->inherited_flags = 0;
		port_sync(ifindex);
	}
}

void ports_disinherit(void)
{
	each_held(port_disinherit);
}

static void release(int ifindex)
{
	port_release(ifindex, PORT_USER_VPLS);
}

void ports_finish(void)
{
	event_cancel(&syncer);
	event_cancel(&retrier);
	each_held(release);
}
