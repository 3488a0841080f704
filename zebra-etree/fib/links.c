// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include <bpf/bpf.h>
#include <netpacket/packet.h>

#include "zebra-etree/bpf/vpls.skel.h"
#include "zebra-etree/fib/backend.h"
#include "zebra-etree/fib/endpoints.h"
#include "zebra-etree/fib/links.h"
#include "zebra-etree/frr/zebra.h"
#include "zebra-etree/kernel/link.h"
#include "zebra-etree/kernel/tc.h"

#define ATTACH(ifindex, slot, program)                                                             \
	(fib_object ? tc_attach(ifindex, TC_SLOT_##slot, fib_object->progs.program) : -ENODEV)

static const char *const veth_names[DP_LINK_COUNT] = {
	[DP_LINK_HUB] = "vpls-hub",
	[DP_LINK_HUB_PEER] = "vpls-hub-peer",
	[DP_LINK_SEQUENCER] = "vpls-seq",
	[DP_LINK_SEQUENCER_PEER] = "vpls-seq-peer",
};

static unsigned int bridge_count;
static bool sequencer_failed;
static int probe_socket = -1;

static int veth_at(enum dp_link link)
{
	return fib_globals ? (int)fib_globals->links[link] : 0;
}

static int set_up_hub(int hub, int peer)
{
	if (probe_socket < 0)
		frr_with_privs (&zserv_privs)
			probe_socket = socket(AF_PACKET, SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC,
					      0);
	if (probe_socket < 0)
		zlog_warn("VPLS: cannot open a socket for probes");
	/* A veth runs GRO only on what comes from an end that could not have sent it whole. */
	return ATTACH(hub, LINK_IN, hub_ingress)
	       ?: ATTACH(peer, LINK_IN, hub_ingress)
	       ?: ATTACH(hub, LINK_OUT, hub_egress)
	       ?: link_set_offloads(hub, true) ?: link_set_offloads(peer, false);
}

/* Each entry has a kernel thread. */
static void set_sequencer_cpus(bool wanted)
{
	int map = bpf_map__fd(fib_object->maps.sequencer_cpus);
	uint32_t queue_size = DP_SEQUENCER_QUEUE;

	for (int cpu = 0; cpu < libbpf_num_possible_cpus(); cpu++)
		if (!wanted)
			bpf_map_delete_elem(map, &cpu);
		else if (bpf_map_lookup_elem(map, &cpu, &queue_size))
			bpf_map_update_elem(map, &cpu, &queue_size, BPF_ANY);
}

static int set_up_sequencer(int sequencer, int peer)
{
	frr_with_privs (&zserv_privs)
		set_sequencer_cpus(true);
	return ATTACH(peer, XDP, sequencer_xdp) ?: ATTACH(peer, LINK_IN, sequencer_ingress);
}

/* `first` is the first link of a pair, here and below. */
static void remove_veth(enum dp_link first)
{
	if (!veth_at(first))
		return;
	link_delete(veth_at(first));
	link_delete(veth_at(first + 1));
	fib_globals->links[first] = fib_globals->links[first + 1] = 0;
	if (first == DP_LINK_SEQUENCER)
		set_sequencer_cpus(false);
}

static int open_end(int ifindex)
{
	return link_set_mtu(ifindex, VETH_MTU) ?: link_set_up(ifindex, true);
}

/* The programs hear of it once it is ready; or else only so that it can be removed. */
static int set_up_veth(enum dp_link first, int ifindex, int peer)
{
	int error = (first == DP_LINK_HUB ? set_up_hub : set_up_sequencer)(ifindex, peer)
		    ?: open_end(peer) ?: open_end(ifindex);

	fib_globals->links[first + 1] = peer;
	fib_globals->links[first] = ifindex;
	if (error)
		remove_veth(first);
	return error;
}

static int need_veth(enum dp_link first)
{
	char name[IFNAMSIZ], peer_name[IFNAMSIZ];
	int ifindex, peer;

	if (veth_at(first) || !fib_globals)
		return veth_at(first) ? 0 : -ENODEV;
	strlcpy(name, veth_names[first], sizeof(name));
	strlcpy(peer_name, veth_names[first + 1], sizeof(peer_name));
	ifindex = link_add_veth(name, peer_name, &peer);
	return ifindex < 0 ? ifindex : set_up_veth(first, ifindex, peer);
}

int fib_veths_sync(bool sequencing)
{
	int error = sequencing && !sequencer_failed ? need_veth(DP_LINK_SEQUENCER) : 0;

	/* The programs then number each frame on the CPU that it came by. */
	if (error)
		zlog_warn(
			"VPLS: cannot move sequenced frames to one CPU, so they may be reordered: %s",
			safe_strerror(-error));
	sequencer_failed |= error != 0;
	return need_veth(DP_LINK_HUB);
}

void fib_veths_adopt(void)
{
	for (enum dp_link first = 0; first < DP_LINK_COUNT; first += 2) {
		if (bridge_count && link_adopt(veth_at(first), veth_names[first]) &&
		    link_adopt(veth_at(first + 1), veth_names[first + 1]))
			set_up_veth(first, veth_at(first), veth_at(first + 1));
		else
			remove_veth(first);
	}
}

/* DP_LINK_COUNT if it is none of them. */
static enum dp_link veth_of(int ifindex)
{
	enum dp_link link = 0;

	while (link < DP_LINK_COUNT && (!ifindex || veth_at(link) != ifindex))
		link++;
	return link;
}

bool fib_veth_lost(int ifindex)
{
	enum dp_link link = veth_of(ifindex);

	if (link == DP_LINK_COUNT || (link_get_master(ifindex) >= 0 &&
				      !tc_is_broken(ifindex, TC_SLOTS_OF_LINK | TC_SLOT_XDP)))
		return false;
	zlog_warn("VPLS: link %s is gone; making it again", veth_names[link]);
	remove_veth(link & ~1);
	return true;
}

void fib_probe(uint32_t endpoint, uint32_t remote_label)
{
	const struct dp_probe_order order = {
		.type = htons(DP_PROBE_ORDER_TYPE),
		.endpoint = endpoint,
		.word = DP_PROBE_REQUEST | remote_label,
	};
	const struct sockaddr_ll hub = {
		.sll_family = AF_PACKET,
		.sll_protocol = order.type,
		.sll_ifindex = veth_at(DP_LINK_HUB),
	};

	if (probe_socket >= 0)
		sendto(probe_socket, &order, sizeof(order), 0, (const struct sockaddr *)&hub,
		       sizeof(hub));
}

static int set_up_bridge(int ifindex)
{
	int error = link_set_up(ifindex, true);

	if (error)
		link_delete(ifindex);
	bridge_count += !error;
	return error;
}

int fib_bridge_add(char name[IFNAMSIZ])
{
	int ifindex = link_add_bridge(name);

	return ifindex < 0 ? ifindex : set_up_bridge(ifindex) ?: ifindex;
}

bool fib_bridge_adopt(int ifindex, const char *name)
{
	return link_adopt(ifindex, name) && !set_up_bridge(ifindex);
}

int fib_bridge_attach(int ifindex)
{
	return ATTACH(ifindex, LINK_IN, bridge_ingress) ?: ATTACH(ifindex, LINK_OUT, bridge_egress);
}

bool fib_bridge_intact(int ifindex, char name[IFNAMSIZ])
{
	return if_indextoname(ifindex, name) && !tc_is_broken(ifindex, TC_SLOTS_OF_LINK);
}

void fib_bridge_remove(int ifindex)
{
	link_delete(ifindex);
	bridge_count -= ifindex != 0;
	if (bridge_count)
		return;
	remove_veth(DP_LINK_HUB);
	remove_veth(DP_LINK_SEQUENCER);
	sequencer_failed = false;
	if (probe_socket >= 0)
		close(probe_socket);
	probe_socket = -1;
}

/* It has its programs before it is in the bridge. */
int fib_port_join(int ifindex, int bridge, bool leaf)
{
	return fib_bridge_attach(bridge)
	       ?: ATTACH(ifindex, LINK_OUT, circuit_egress)
	       ?: ATTACH(ifindex, LINK_IN, circuit_ingress)
	       ?: link_set_master(ifindex, bridge)
	       ?: link_set_inert(ifindex, leaf);
}

bool fib_port_intact(int ifindex, int bridge)
{
	return link_get_master(ifindex) == bridge && !tc_is_broken(ifindex, TC_SLOTS_OF_LINK);
}

bool fib_port_in_use(int ifindex, bool whole)
{
	return veth_of(ifindex) != DP_LINK_COUNT ||
	       fib_endpoint(fib_endpoint_of_link(ifindex))->kind == DP_ENDPOINT_HOST ||
	       (whole && link_get_master(ifindex) > 0);
}

void fib_port_leave(int ifindex, int bridge)
{
	link_leave(ifindex, bridge);
	tc_detach(ifindex, TC_SLOTS_OF_LINK);
}

int fib_shared_port_attach(int ifindex)
{
	return ATTACH(ifindex, SHARED_PORT, port_ingress);
}
