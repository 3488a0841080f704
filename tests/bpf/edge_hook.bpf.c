// SPDX-License-Identifier: GPL-2.0-or-later
/* A test run's super-frame has no kind, so the kernel will not encapsulate it. This only asks. */
#include "zebra-etree/on_demand/bpf/evpn_edge.bpf.c"

SEC("tc")
int would_steer(struct __sk_buff *skb)
{
	const struct evpn_port port = { .relay_ifindex = skb->ifindex };

	return can_steer(skb, &port);
}
