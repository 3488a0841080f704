// SPDX-License-Identifier: GPL-2.0-or-later
/* The EVPN relay as BPF_PROG_TEST_RUN can drive it, which gives a frame no tunnel metadata. */
#include "zebra-etree/on_demand/bpf/evpn_relay.bpf.c"

/* Addresses are in host order. `recipient` is where the frame, or its last copy, was sent. */
struct {
	__u32 vni;
	__u32 sender;
	__u32 reflector;
	__u32 recipient;
} tunnel;

/* A key is set from the sender's point of view, and read from the receiver's. */
SEC("tc")
__attribute__((flatten)) int from_tunnel(struct __sk_buff *skb)
{
	struct bpf_tunnel_key key = {
		.tunnel_id = tunnel.vni,
		.local_ipv4 = tunnel.sender,
		.remote_ipv4 = tunnel.reflector,
	};
	int verdict;

	if (bpf_skb_set_tunnel_key(skb, &key, sizeof(key), 0))
		return TC_ACT_UNSPEC;
	verdict = evpn_relay(skb);
	if (!bpf_skb_get_tunnel_key(skb, &key, sizeof(key), 0))
		tunnel.recipient = key.local_ipv4;
	return verdict;
}
