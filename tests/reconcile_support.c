// SPDX-License-Identifier: GPL-2.0-or-later
#include "tests/reconcile_support.h"

#include "zebra-etree/bpf/isolation.h"

struct fake_signalling *const first = &fake_signalling[0], *const second = &fake_signalling[1];
const struct ethaddr station = { { 2, 0, 0, 0, 0, 1 } }, other_station = { { 2, 0, 0, 0, 0, 2 } };

struct vpls_service *blue(void)
{
	return service_find("blue") ?: service_find_inherited("blue");
}

void news(void)
{
	if (blue())
		service_schedule(blue());
	run_for(0);
}

void hear(struct fake_signalling *protocol, const char *peer)
{
	protocol->peers[0] = (struct vpls_remote){
		.address = address_of(peer),
		.remote_label = PEER_LABEL,
		.pe = {
			.address = address_of(peer),
			.mtu = 1500,
			.encapsulation = VPLS_ENCAPSULATION_VPLS,
			.has_vlans = true,
			.vlans = { 100, 200 },
			.can_map = true,
		},
	};
}

struct vpls_pseudowire *pseudowire_to(const char *peer)
{
	const struct ipaddr address = address_of(peer);

	return pseudowire_next_to(blue(), &address, NULL);
}

uint32_t remote(const struct fake_signalling *protocol)
{
	return protocol->labels ? fib_label_endpoint(protocol->labels->base) : DP_NO_ENDPOINT;
}

uint32_t local(int port, uint16_t vlan)
{
	uint32_t id;

	if (!vlan)
		return fib_endpoint_of_link(port);
	return table_lookup(FIB_CIRCUIT_KEYS, &(struct dp_circuit_key){ port, vlan }, &id)
		       ? DP_NO_ENDPOINT
		       : id;
}

enum dp_label_action action_of(uint32_t label)
{
	const union dp_label *entry = table_slot(FIB_LABELS, label, false);

	return entry ? entry->action : DP_LABEL_FOREIGN;
}

bool floods(uint32_t from, uint32_t to)
{
	const struct dp_endpoint *entry = fib_endpoint(from);
	const struct origin origin = { entry->service, from, entry->group,
				       entry->role == DP_ROLE_LEAF };
	const struct dp_service_slot *service = table_slot(FIB_SERVICES, entry->service, false);
	const struct dp_endpoint_slot *slot;

	for (size_t list = 0; entry->flags & DP_RECEIVES && list < DP_FLOOD_LISTS; list++) {
		for (uint32_t id = service->flood_first[list]; id; id = slot->flood_next[list]) {
			slot = table_slot(FIB_ENDPOINTS, id, false);
			if (id == to)
				return may_forward(&origin, id, fib_endpoint(id),
						   slot->state.proof.heard_label) == DP_ACCEPTED;
		}
	}
	return false;
}

bool is_known(const struct ethaddr *mac)
{
	struct mac_entry entry;

	return fib_macs_find(blue()->index, mac, &entry);
}

void assert_etree_forwards(void)
{
	uint32_t root = local(1, 0), leaf = local(2, 0), vlan_leaf = local(3, 10);
	const struct dp_endpoint *entry = fib_endpoint(remote(first));

	ck_assert_str_eq(service_state_name(blue()), "active");
	ck_assert(pseudowire_to(PEER)->up);
	ck_assert_uint_eq(entry->pw.remote_label, PEER_LABEL);
	ck_assert_uint_eq(entry->pw.local_label, first->labels->base);
	ck_assert_uint_eq(fib_next_hop(entry->pw.next_hop)->path_count, 1);
	ck_assert(floods(root, remote(first)) && floods(remote(first), root));
	ck_assert(floods(root, leaf) && floods(root, vlan_leaf) && floods(vlan_leaf, root));
	ck_assert(!floods(leaf, vlan_leaf) && !floods(vlan_leaf, leaf));
}

void bring_up(void)
{
	hear(first, PEER);
	configure("blue", ETREE);
	run_for(HOLD_DOWN);
	assert_etree_forwards();
}

void assert_down(const char *peer, uint32_t reasons)
{
	ck_assert(!pseudowire_to(peer)->up);
	ck_assert_uint_eq(pseudowire_to(peer)->agreement.reasons, reasons);
	ck_assert_uint_eq(action_of(pseudowire_to(peer)->remote.local_label), DP_LABEL_DISCARD);
}

void assert_nothing_is_left(void)
{
	for (enum fib_table table = FIB_MAC_POOLS; table < FIB_TABLE_COUNT; table++)
		ck_assert_msg(!fake_hash_count(table), "table %d has entries", table);
	for (uint32_t ifindex = 0; (ifindex = table_next_id(FIB_PORTS, ifindex));)
		if (fib_endpoint_of_link((int)ifindex))
			ck_abort_msg("link %u has an endpoint", ifindex);
	for (uint32_t id = 0; (id = table_next_id(FIB_ENDPOINTS, id));)
		ck_assert(fib_endpoint(id)->kind == DP_ENDPOINT_NONE);
	for (uint32_t label = 15; (label = table_next_id(FIB_LABELS, label));)
		ck_assert(action_of(label) == DP_LABEL_FOREIGN);
	for (uint32_t index = 0; index < services_index_end(); index++)
		ck_assert(!service_at_index(index));
	ck_assert_uint_eq(fake_bridge_count(), 0);
	ck_assert_mem_eq(&fake_holds, &(struct fake_holds){}, sizeof(fake_holds));
}
