// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/darr.h"

#include "cfm/zebra/attachment.h"
#include "cfm/zebra/bridge.h"
#include "zebra-etree/fib/links.h"
#include "zebra-etree/frr/interface.h"
#include "zebra-etree/service/circuit.h"

/* A sorted darr: the circuits that are kept out of service. */
static struct circuit_id *held;

/* A service that is inherited or deleted may have a circuit of the same name. */
static struct vpls_circuit *find_circuit(const struct circuit_id *id)
{
	struct vpls_circuit *circuit = circuit_from(id);

	for (; circuit && !circuit_id_cmp(&circuit->settings.id, id);
	     circuit = circuit_after(circuit))
		if (!circuit->service->inherited && !circuit->service->deleted)
			return circuit;
	return NULL;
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
	if (!attachment.forwarding && !circuit_id_cmp(&circuit->settings.id, &id) &&
	    !fib_bridge_attach(circuit->service->bridge.ifindex))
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
	struct mac_entry entry;

	strlcpy(id.ifname, port->name, sizeof(id.ifname));
	circuit = find_carrier(id);
	if (!circuit)
		return cfm_bridge_locate(interface_bridge(port) ? port->ifindex : 0, vlan, address);

	if (!fib_macs_find(circuit->service->index, address, &entry) ||
	    entry.endpoint == DP_NO_ENDPOINT)
		return (struct cfm_whereabouts){};
	return (struct cfm_whereabouts){
		.this_port = entry.endpoint == circuit->id,
		.other_port = entry.endpoint != circuit->id,
	};
}

static int id_compare(const void *a, const void *b)
{
	return circuit_id_cmp(a, b);
}

static void set_oam_down(struct vpls_circuit *circuit, bool down)
{
	if (!circuit || circuit->oam_down == down)
		return;
	circuit->oam_down = down;
	service_schedule(circuit->service);
}

void cfm_attachments_hold(const struct circuit_id *faulty)
{
	struct circuit_id *before = held, *id;

	held = NULL;
	for (size_t i = 0; i < darr_len(faulty); i++) {
		struct vpls_circuit *circuit = find_carrier(faulty[i]);

		set_oam_down(circuit, true);
		if (circuit)
			darr_push(held, circuit->settings.id);
	}
	if (held)
		qsort(held, darr_len(held), sizeof(*held), id_compare);
	darr_foreach_p (before, id)
		if (!held || !bsearch(id, held, darr_len(held), sizeof(*held), id_compare))
			set_oam_down(find_circuit(id), false);
	darr_free(before);
}

void cfm_attachments_finish(void)
{
	darr_free(held);
}
