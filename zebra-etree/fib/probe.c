// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include <netpacket/packet.h>

#include "zebra-etree/fib/maps.h"
#include "zebra-etree/fib/probe.h"
#include "zebra-etree/frr/zebra.h"

static int order_socket = -1;

static bool open_socket(void)
{
	static bool complained;

	frr_with_privs (&zserv_privs) {
		order_socket = socket(AF_PACKET, SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
		if (order_socket < 0 && !complained)
			zlog_warn("VPLS: cannot open a socket for probes: %m");
	}
	complained = order_socket < 0;
	return order_socket >= 0;
}

void datapath_probe(int hub_ifindex, uint32_t pseudowire, uint32_t remote_label)
{
	const struct dp_probe_order order = {
		.type = htons(DP_PROBE_ORDER_TYPE),
		.pseudowire = pseudowire,
		.word = DP_PROBE_REQUEST | remote_label,
	};
	const struct sockaddr_ll hub = {
		.sll_family = AF_PACKET,
		.sll_protocol = order.type,
		.sll_ifindex = hub_ifindex,
	};

	if (order_socket >= 0 || open_socket())
		sendto(order_socket, &order, sizeof(order), 0, (const struct sockaddr *)&hub,
		       sizeof(hub));
}

void datapath_probe_close(void)
{
	if (order_socket >= 0)
		close(order_socket);
	order_socket = -1;
}

struct dp_proof datapath_proof(uint32_t pseudowire)
{
	struct dp_pseudowire_state state;

	return datapath_lookup(DP_MAP_PSEUDOWIRE_STATES, &pseudowire, &state) ? (struct dp_proof){}
									      : state.proof;
}

void datapath_forget_proof(uint32_t pseudowire)
{
	struct dp_pseudowire_state state;

	if (datapath_lookup(DP_MAP_PSEUDOWIRE_STATES, &pseudowire, &state))
		return;
	state.proof = (struct dp_proof){ .peer_probes = state.proof.peer_probes };
	datapath_update(DP_MAP_PSEUDOWIRE_STATES, &pseudowire, &state);
}
