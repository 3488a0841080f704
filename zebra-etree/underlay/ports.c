// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/vrf.h"

#include "zebra-etree/fib/fib.h"
#include "zebra-etree/fib/links.h"
#include "zebra-etree/frr/interface.h"
#include "zebra-etree/frr/zebra.h"
#include "zebra-etree/kernel/link.h"
#include "zebra-etree/kernel/neighbor.h"
#include "zebra-etree/kernel/registry.h"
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

/* NULL unless the interface is one of these ports. */
static struct port_use *use_of(int ifindex)
{
	struct port *port = registry_find(ifindex);

	return port && port->uses[PORT_USER_VPLS].holds ? &port->uses[PORT_USER_VPLS] : NULL;
}

static void release(struct port *port)
{
	/* An earlier zebra may have set it. */
	promiscuous_clear_flag(port);
	port->uses[PORT_USER_VPLS] = (struct port_use){};
	tc_detach(port->ifindex, TC_SLOT_SHARED_PORT);
}

/* Of the DP_PORT flags, `inherited_flags` are an earlier zebra's that are not yet wanted again. */
static int port_sync(int ifindex)
{
	uint32_t flags = core_flags(if_lookup_by_index(ifindex, VRF_DEFAULT));
	struct port *port = registry_get(ifindex);
	struct port_use *use = &port->uses[PORT_USER_VPLS];
	int error;

	if (port->promiscuous_holds[PORT_USER_VPLS])
		flags |= DP_PORT_VLANS;
	use->inherited_flags &= ~flags;
	flags |= use->inherited_flags;
	if (!flags) {
		release(port);
		fib_port_write(ifindex, 0);
		return 0;
	}
	use->holds = 1;
	if (port->made_promiscuous)
		flags |= DP_PORT_MADE_PROMISCUOUS;
	error = fib_shared_port_attach(ifindex) ?: fib_port_write(ifindex, flags);
	note_error(ifindex, use, error);
	return error;
}

int port_hold_trunk(int ifindex)
{
	return promiscuous_hold(ifindex, PORT_USER_VPLS) ?: port_sync(ifindex);
}

void port_release_trunk(int ifindex)
{
	promiscuous_release(ifindex, PORT_USER_VPLS);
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
	return use_of(ifindex) ? use_of(ifindex)->error : 0;
}

/* The next of these ports, or 0. */
static int port_after(int ifindex)
{
	const struct port *port = registry_after(ifindex);

	while (port && !port->uses[PORT_USER_VPLS].holds)
		port = registry_after(port->ifindex);
	return port ? port->ifindex : 0;
}

void ports_sync(void)
{
	struct interface *ifp;

	if (!sync_due)
		return;
	sync_due = false;
	event_cancel(&syncer);
	for (int ifindex = port_after(0); ifindex; ifindex = port_after(ifindex))
		port_sync(ifindex);
	FOR_ALL_INTERFACES (vrf_lookup_by_id(VRF_DEFAULT), ifp)
		if (!use_of(ifp->ifindex) && core_flags(ifp))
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
	if (use_of(ifp->ifindex) || core_flags(ifp)) {
		ports_schedule();
		transports_schedule();
	} else if (neighbors_used_on(ifp->ifindex) || has_routable_address(ifp)) {
		transports_schedule();
	}
}

static void adopt(int ifindex, uint32_t flags)
{
	struct port *port = registry_get(ifindex);

	port->uses[PORT_USER_VPLS].inherited_flags = flags & ~DP_PORT_MADE_PROMISCUOUS;
	port->made_promiscuous = flags & DP_PORT_MADE_PROMISCUOUS;
	port_sync(ifindex);
}

void ports_adopt(void)
{
	fib_ports_walk(adopt);
}

void port_disinherit(int ifindex)
{
	struct port_use *use = use_of(ifindex);

	if (use && use->inherited_flags) {
		use->inherited_flags = 0;
		port_sync(ifindex);
	}
}

void ports_disinherit(void)
{
	for (int ifindex = port_after(0); ifindex; ifindex = port_after(ifindex))
		port_disinherit(ifindex);
}

void ports_finish(void)
{
	event_cancel(&syncer);
	event_cancel(&retrier);
	for (int ifindex = port_after(0); ifindex; ifindex = port_after(ifindex))
		release(registry_find(ifindex));
}
