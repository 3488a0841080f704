// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include <netpacket/packet.h>

#include "lib/vrf.h"
#include "zebra/interface.h"

#include "cfm/engine.h"
#include "cfm/zebra/kernel.h"
#include "zebra-etree/frr/namespace.h"
#include "zebra-etree/frr/zebra.h"
#include "zebra-etree/kernel/loader.h"
#include "zebra-etree/kernel/tc.h"

DEFINE_MTYPE_STATIC(CFM, CFM_PORT, "CFM port");

PREDECL_RBTREE_UNIQ(ports);

struct port {
	struct ports_item item;
	ifindex_t ifindex;
	bool used, doubted;
	int error;
	/* The kernel counts how often promiscuous mode was asked for. */
	unsigned int memberships;
};

static int port_compare(const struct port *a, const struct port *b)
{
	return numcmp(a->ifindex, b->ifindex);
}

DECLARE_RBTREE_UNIQ(ports, struct port, item, port_compare);

struct cfm_bpf *cfm_bpf;
static struct ports_head ports = INIT_RBTREE_UNIQ(ports);
/* Receives nothing; it only holds the ports in promiscuous mode. */
static int membership_socket = -1;

static int open_membership_socket(void)
{
	if (membership_socket < 0)
		membership_socket = socket(AF_PACKET, SOCK_RAW | SOCK_CLOEXEC, 0);
	return membership_socket < 0 ? -errno : 0;
}

DEFINE_LOADER(loader, cfm_bpf, cfm_bpf, .adjust = open_membership_socket);

bool cfm_kernel_load(void)
{
	static bool complained;
	int error = loader_load(&loader);

	if (!cfm_bpf && !complained)
		zlog_err(
			"CFM: cannot load the BPF programs (%s): zebra needs CAP_SYS_ADMIN, CAP_NET_ADMIN and CAP_NET_RAW",
			safe_strerror(-error));
	complained = !cfm_bpf;
	return cfm_bpf;
}

struct interface *cfm_port_find(const char *name)
{
	struct vrf *vrf;

	RB_FOREACH (vrf, vrf_id_head, &vrfs_by_id) {
		struct interface *port = if_lookup_by_name_vrf(name, vrf);

		if (!vrf_in_our_namespace(vrf->vrf_id))
			continue;
		if (port && port->ifindex != IFINDEX_INTERNAL && port->hw_addr_len == ETH_ALEN)
			return port;
	}
	return NULL;
}

static struct port *port_lookup(ifindex_t ifindex)
{
	struct port wanted = { .ifindex = ifindex };

	return ports_find(&ports, &wanted);
}

static bool change_membership(const struct port *port, int change)
{
	struct packet_mreq request = { .mr_ifindex = port->ifindex, .mr_type = PACKET_MR_PROMISC };

	return !setsockopt(membership_socket, SOL_PACKET, change, &request, sizeof(request));
}

static int attach(ifindex_t ifindex)
{
	int error = tc_attach(ifindex, BPF_TC_EGRESS, TC_SLOT_CFM, cfm_bpf->progs.cfm_transmit);

	if (!error)
		error = tc_attach(ifindex, BPF_TC_EGRESS, TC_SLOT_CFM_EGRESS,
				  cfm_bpf->progs.cfm_egress);
	if (!error)
		error = tc_attach(ifindex, BPF_TC_INGRESS, TC_SLOT_CFM, cfm_bpf->progs.cfm_ingress);
	return error;
}

static void detach(ifindex_t ifindex)
{
	tc_detach(ifindex, BPF_TC_INGRESS, TC_SLOT_CFM);
	tc_detach(ifindex, BPF_TC_EGRESS, TC_SLOT_CFM_EGRESS);
	tc_detach(ifindex, BPF_TC_EGRESS, TC_SLOT_CFM);
}

bool cfm_port_use(const struct interface *interface)
{
	struct port *port = port_lookup(interface->ifindex);

	if (!cfm_bpf)
		return false;
	if (!port) {
		port = XCALLOC(MTYPE_CFM_PORT, sizeof(*port));
		*port = (struct port){ .ifindex = interface->ifindex, .doubted = true };
		ports_add(&ports, port);
	}
	if (!port->used && (port->doubted || port->error)) {
		int error = attach(port->ifindex);

		if (error && error != port->error)
			zlog_err("CFM: cannot attach to %s: %s", interface->name,
				 safe_strerror(-error));
		port->error = error;
		port->doubted = false;
		if (!IS_ZEBRA_IF_BRIDGE(interface))
			port->memberships += change_membership(port, PACKET_ADD_MEMBERSHIP);
	}
	port->used = true;
	return !port->error;
}

bool cfm_port_ready(const struct interface *interface)
{
	const struct port *port = port_lookup(interface->ifindex);

	return port && !port->error;
}

void cfm_port_doubt(const struct interface *interface)
{
	struct port *port = port_lookup(interface->ifindex);

	if (port)
		port->doubted = true;
}

void cfm_ports_release_unused(void)
{
	struct port *port;

	frr_each_safe (ports, &ports, port) {
		if (port->used) {
			port->used = false;
			continue;
		}
		detach(port->ifindex);
		for (; port->memberships; port->memberships--)
			change_membership(port, PACKET_DROP_MEMBERSHIP);
		ports_del(&ports, port);
		XFREE(MTYPE_CFM_PORT, port);
	}
}

void cfm_ports_release_inherited(void)
{
	struct if_nameindex *interfaces = if_nameindex();

	if (!interfaces)
		return;
	for (const struct if_nameindex *entry = interfaces; entry->if_index; entry++)
		if (!port_lookup((ifindex_t)entry->if_index))
			detach((ifindex_t)entry->if_index);
	if_freenameindex(interfaces);
}

uint64_t cfm_kernel_counter(enum cfm_kernel_counter counter)
{
	return cfm_bpf ? __atomic_load_n(&cfm_bpf->bss->counters[counter], __ATOMIC_RELAXED) : 0;
}

void cfm_kernel_counter_clear(enum cfm_kernel_counter counter)
{
	if (cfm_bpf)
		__atomic_store_n(&cfm_bpf->bss->counters[counter], 0, __ATOMIC_RELAXED);
}

void cfm_kernel_fini(void)
{
	struct port *port;

	while ((port = ports_pop(&ports)))
		XFREE(MTYPE_CFM_PORT, port);
	if (membership_socket >= 0)
		close(membership_socket);
	membership_socket = -1;
	loader_close(&loader);
}
