// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/darr.h"

#include "cfm/zebra/attachment.h"
#include "cfm/zebra/bridge.h"
#include "zebra-etree/frr/interface.h"
#include "zebra-etree/service/mac.h"
#include "zebra-etree/service/circuit.h"

/* A darr of all services' circuits, sorted; NULL until it is needed again. */
static struct vpls_circuit **circuits;
static bool any_held;

static int pointer_compare(const void *a, const void *b)
{
	return circuit_cmp(*(struct vpls_circuit *const *)a, *(struct vpls_circuit *const *)b);
}

static void index_circuits(void)
{
	struct vpls_service *service;
	struct vpls_circuit *circuit;

	darr_ensure_cap(circuits, 1);
	frr_each (service_tree, &vpls_services, service)
		frr_each (circuit_tree, &service->circuits, circuit)
			*darr_append(circuits) = circuit;
	qsort(circuits, darr_len(circuits), darr_esize(circuits), pointer_compare);
}

static struct vpls_circuit *find_circuit(const struct circuit_id *id)
{
	struct vpls_circuit wanted = { .settings.id = *id }, *key = &wanted, **found;

	if (!circuits)
		index_circuits();
	found = bsearch(&key, circuits, darr_len(circuits), darr_esize(circuits), pointer_compare);
	return found ? *found : NULL;
}

/* The circuit that carries these frames, which may be a customer's VLAN inside it. */
static struct vpls_circuit *find_carrier(struct circuit_id id)
{
	struct vpls_circuit *circuit = find_circuit(&id);

	id.inner_vlan = 0;
	circuit = circuit ?: find_circuit(&id);
	id.vlan = 0;
	return circuit ?: find_circuit(&id);
}

struct cfm_attachment cfm_attachment_find(const struct interface *port, uint16_t vlan,
					  uint16_t inner_vlan)
{
	struct circuit_id id = { .vlan = vlan, .inner_vlan = inner_vlan };
	const struct vpls_circuit *circuit;
	struct cfm_attachment attachment = {
		.forwarding = if_is_operative(port),
		.bridge_port = interface_bridge(port) ? port->ifindex : 0,
	};

	strlcpy(id.ifname, port->name, sizeof(id.ifname));
	circuit = find_carrier(id);
	if (!circuit)
		return attachment;

	attachment = (struct cfm_attachment){
		.circuit = true,
		.leaf = circuit->settings.leaf,
		.dot1ad = circuit->settings.tpid == DP_TPID_S,
		.forwarding = circuit->state == CIRCUIT_UP,
		.held = circuit->state == CIRCUIT_OAM_DOWN,
		.bridge_port = circuit->settings.id.vlan ? 0 : circuit->ifindex,
	};
	if (!attachment.forwarding && !circuit_id_cmp(&circuit->settings.id, &id))
		attachment.inlet = (struct cfm_inlet){
			.bridge = circuit->service->bridge.ifindex,
			.leaf = circuit->settings.leaf,
		};
	return attachment;
}

struct cfm_whereabouts cfm_attachment_locate(const struct interface *port, uint16_t vlan,
					     uint16_t inner_vlan, const struct ethaddr *address)
{
	struct circuit_id id = { .vlan = vlan, .inner_vlan = inner_vlan };
	const struct vpls_circuit *circuit;
	uint32_t place;

	strlcpy(id.ifname, port->name, sizeof(id.ifname));
	circuit = find_carrier(id);
	if (!circuit)
		return cfm_bridge_locate(interface_bridge(port) ? port->ifindex : 0, vlan, address);

	place = mac_table_endpoint(circuit->service, address);
	if (place == DP_NO_ENDPOINT)
		return (struct cfm_whereabouts){};
	return (struct cfm_whereabouts){
		.this_port = place == circuit->id,
		.other_port = place != circuit->id,
	};
}

static bool is_among(const struct vpls_circuit *circuit, struct vpls_circuit *const *set)
{
	for (size_t i = 0; i < darr_len(set); i++)
		if (set[i] == circuit)
			return true;
	return false;
}

void cfm_attachments_hold(const struct circuit_id *faulty)
{
	struct vpls_circuit **held = NULL;

	if (!faulty && !any_held)
		return;
	for (size_t i = 0; i < darr_len(faulty); i++)
		*darr_append(held) = find_carrier(faulty[i]);

	if (!circuits)
		index_circuits();
	for (size_t i = 0; i < darr_len(circuits); i++) {
		if (circuits[i]->oam_down != is_among(circuits[i], held)) {
			circuits[i]->oam_down = !circuits[i]->oam_down;
			service_schedule(circuits[i]->service);
		}
	}
	any_held = held;
	darr_free(held);
}

void cfm_attachments_forget(void)
{
	darr_free(circuits);
}
