// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The entry points of the data path. layout.h describes the model.
 *
 *  whole port    circuit_ingress -.              .- circuit_egress  whole port
 *  VLAN circuit  port_ingress ----+-> deliver() -+----------------- VLAN circuit
 *  core          port_ingress ----'       ^      '- [sequencer] --- core
 *                                 '-> hub (floods, GSO, GRO)
 */
#include "zebra-etree/bpf/tc_hub.h"

char LICENSE[] SEC("license") = "GPL";

#define TC_PROGRAM(name, function)                                                                 \
	SEC("tc") int name(struct __sk_buff *skb)                                                  \
	{                                                                                          \
		return function(skb);                                                              \
	}

TC_PROGRAM(circuit_ingress, whole_port_receive)
TC_PROGRAM(circuit_egress, guard_whole_port)
TC_PROGRAM(port_ingress, port_receive)
TC_PROGRAM(bridge_egress, host_receive)
TC_PROGRAM(hub_ingress, hub_receive)
TC_PROGRAM(hub_egress, hub_send)
TC_PROGRAM(sequencer_ingress, sequencer_receive)

/* Keeps from the PE's own stack what a port that has lost its filters lets into the bridge. */
SEC("tc")
int bridge_ingress(struct __sk_buff *skb)
{
	return TC_ACT_SHOT;
}

/* Moves a packet to the CPU that is to number it. */
SEC("xdp.frags")
int sequencer_xdp(struct xdp_md *context)
{
	struct trailer trailer;

	if (bpf_xdp_load_bytes(context, bpf_xdp_get_buff_len(context) - sizeof(trailer), &trailer,
			       sizeof(trailer)))
		return XDP_PASS;
	return (int)bpf_redirect_map(&sequencer_cpus, trailer.cpu, XDP_PASS);
}
