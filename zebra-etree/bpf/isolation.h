// SPDX-License-Identifier: GPL-2.0-or-later
/* The one rule by which a frame may go from one endpoint to another, on every path. */
#ifndef ETREE_BPF_ISOLATION_H
#define ETREE_BPF_ISOLATION_H

#include <stdbool.h>

#include "zebra-etree/bpf/layout.h"

/* Where a frame entered its service. */
struct origin {
	__u32 service;
	__u32 endpoint;
	__u8 group;
	bool leaf;
	/* The one that the endpoint is on itself. */
	__u8 flood_list;
};

/* `heard_label` is from the proof of the endpoint `to`. */
static __always_inline enum dp_counter may_forward(const struct origin *from, __u32 to_id,
						   const struct dp_endpoint *to, __u32 heard_label)
{
	bool is_circuit = to->kind == DP_ENDPOINT_CIRCUIT;

	if (to->service != from->service || !(to->flags & DP_TRANSMITS))
		return is_circuit ? DP_BLOCKED : DP_NO_PSEUDOWIRE;
	if (to_id == from->endpoint || (to->group != DP_GROUP_NONE && to->group == from->group))
		return DP_SAME_SIDE;
	if (!from->leaf)
		return DP_ACCEPTED;
	if (to->role == DP_ROLE_LEAF)
		return is_circuit ? DP_LEAF_TO_LEAF : DP_LEAF_ONLY_PEER;
	if ((to->flags & DP_LEAVES_HELD) && heard_label != to->pw.local_label)
		return DP_LEAF_HELD;
	return DP_ACCEPTED;
}

/* DP_FLOOD_LISTS for an endpoint that gets no floods. */
static __always_inline enum dp_flood_list flood_list_of(const struct dp_endpoint *endpoint)
{
	if (!(endpoint->flags & DP_TRANSMITS))
		return DP_FLOOD_LISTS;
	if (endpoint->group == DP_GROUP_MESH)
		return DP_FLOOD_MESH;
	return endpoint->role == DP_ROLE_LEAF ? DP_FLOOD_LEAVES : DP_FLOOD_ROOTS;
}

/* The verdict on a whole flood list: that on the most open endpoint that could be on it. */
static __always_inline enum dp_counter may_flood(const struct origin *from, enum dp_flood_list list)
{
	const struct dp_endpoint member = {
		.service = from->service,
		.kind = DP_ENDPOINT_CIRCUIT,
		.group = list == DP_FLOOD_MESH ? DP_GROUP_MESH : DP_GROUP_NONE,
		.role = list == DP_FLOOD_LEAVES ? DP_ROLE_LEAF : DP_ROLE_MIXED,
		.flags = DP_TRANSMITS,
	};

	return may_forward(from, DP_NO_ENDPOINT, &member, 0);
}

#endif
