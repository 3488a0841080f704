// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/darr.h"

#include "lib/flag.h"
#include "zebra-etree/base/clock.h"
#include "zebra-etree/fib/links.h"
#include "zebra-etree/frr/interface.h"
#include "zebra-etree/frr/zebra.h"
#include "zebra-etree/service/circuit.h"
#include "zebra-etree/service/mac.h"
#include "zebra-etree/underlay/ports.h"

DEFINE_MTYPE_STATIC(ZEBRA, VPLS_CIRCUIT, "VPLS circuit");

DEFINE_HOOK(vpls_circuits_changed, (), ());

/* What Linux lets a frame exceed the MTU by: the Ethernet header and one tag. */
#define FRAME_OVERHEAD 18
#define RETRY_MSEC     1000
/* Whole ports that join the bridge in one reconciliation. Each takes about a millisecond. */
#define JOINS_MAX 128

/* A dynamic array of whole ports that carry nothing, and have yet to leave their bridges. */
static struct leaving_port {
	int ifindex;
	int bridge;
} * leaving;
static struct paced_job port_remover;

static const char *const state_names[] = {
	[CIRCUIT_ABSENT] = "absent",
	[CIRCUIT_IN_USE] = "in-use",
	[CIRCUIT_FAILED] = "failed",
	[CIRCUIT_LINK_DOWN] = "down",
	[CIRCUIT_OAM_DOWN] = "oam-down",
	[CIRCUIT_BLOCKED] = "blocked",
	[CIRCUIT_UP] = "up",
};

const char *circuit_state_name(enum circuit_state state)
{
	return state_names[state];
}

/* A show command may come between a commit and its reconciliation. */
const char *circuit_role_name(const struct vpls_circuit *circuit)
{
	bool leaf = circuit->id ? fib_endpoint(circuit->id)->role == DP_ROLE_LEAF
				: circuit->settings.leaf;

	return leaf ? "leaf" : "root";
}

int circuit_cmp(const struct vpls_circuit *a, const struct vpls_circuit *b)
{
	return circuit_id_cmp(&a->settings.id, &b->settings.id);
}

struct vpls_circuit *circuit_find(struct vpls_service *service, const struct circuit_id *id)
{
	struct vpls_circuit key = { .settings.id = *id };

	return circuit_tree_find(&service->circuits, &key);
}

struct vpls_circuit *circuit_at_endpoint(const struct vpls_service *service, uint32_t id)
{
	return fib_endpoint_owner(id, service->index, DP_ENDPOINT_CIRCUIT);
}

/* While a commit is applied, two services may have the same circuit. */
static int index_cmp(const struct vpls_circuit *a, const struct vpls_circuit *b)
{
	return circuit_cmp(a, b) ?: numcmp(a->service->index, b->service->index);
}

DECLARE_RBTREE_UNIQ(circuit_index, struct vpls_circuit, index_item, index_cmp);

static struct circuit_index_head all_circuits = INIT_RBTREE_UNIQ(all_circuits);

struct vpls_circuit *circuit_from(const struct circuit_id *id)
{
	static struct vpls_service lowest;
	struct vpls_circuit key = { .service = &lowest, .settings.id = *id };

	return circuit_index_find_gteq(&all_circuits, &key);
}

struct vpls_circuit *circuit_after(struct vpls_circuit *circuit)
{
	return circuit_index_next(&all_circuits, circuit);
}

static bool is_whole_port(const struct vpls_circuit *circuit)
{
	return !circuit->settings.id.vlan;
}

static void set_state(struct vpls_circuit *circuit, enum circuit_state state, int error)
{
	char name[CIRCUIT_NAME_SIZE];

	circuit->error = error;
	if (state == circuit->state)
		return;
	circuit->state = state;
	circuit_id_format(&circuit->settings.id, name);
	if (error)
		zlog_err("vpls %s: circuit %s failed: %s", circuit->service->name, name,
			 fib_strerror(error));
	else if (state != CIRCUIT_BLOCKED)
		zlog_info("vpls %s: circuit %s is %s", circuit->service->name, name,
			  circuit_state_name(state));
	hook_call(vpls_circuits_changed);
}

static struct dp_endpoint describe(const struct vpls_circuit *circuit, bool open)
{
	const struct circuit_settings *settings = &circuit->settings;

	return (struct dp_endpoint){
		.service = circuit->service->index,
		.kind = DP_ENDPOINT_CIRCUIT,
		.role = settings->leaf ? DP_ROLE_LEAF : DP_ROLE_ROOT,
		.flags = flag_if(open, DP_RECEIVES | DP_TRANSMITS | DP_LEARNS),
		.circuit = {
			.ifindex = circuit->ifindex,
			.frame_max = circuit->mtu + FRAME_OVERHEAD,
			.flood_interval = settings->flood_limit ? NSEC_PER_SEC / settings->flood_limit : 0,
			.vlan = settings->id.vlan,
			.inner_vlan = settings->id.inner_vlan,
			.tpid = htons(settings->tpid),
			.wants_gro = circuit->is_veth,
		},
	};
}

static int join_bridge(const struct vpls_circuit *circuit)
{
	return fib_port_join(circuit->ifindex, circuit->service->bridge.ifindex,
			     circuit->settings.leaf);
}

static int program(struct vpls_circuit *circuit, bool open)
{
	const struct dp_endpoint old = *fib_endpoint(circuit->id), wanted = describe(circuit, open);
	struct circuit_record record = { .implied = circuit->settings.implied };
	int error = fib_endpoint_write(&circuit->id, &wanted, circuit);

	circuit->service->census.opened |= !error && !old.flags && open;
	if (old.flags && !open)
		mac_table_flush(circuit->service, circuit->id);
	if (!error && old.kind && old.role != wanted.role && is_whole_port(circuit))
		error = join_bridge(circuit);
	strlcpy(record.ifname, circuit->settings.id.ifname, sizeof(record.ifname));
	return error
		       ?: fib_record_write(FIB_ENDPOINT_RECORDS, circuit->id, &record,
					   &circuit->recorded, sizeof(record));
}

static void remove_port(size_t index)
{
	fib_port_leave(leaving[index].ifindex, leaving[index].bridge);
	darr_remove(leaving, index);
	if (!darr_len(leaving))
		darr_free(leaving);
}

bool circuits_remove_ports(void)
{
	while (leaving && !pacer_turn_is_over())
		remove_port(darr_lasti(leaving));
	return !leaving;
}

static void remove_ports(struct paced_job *job)
{
	if (!circuits_remove_ports())
		pacer_add(job, remove_ports);
}

static void finish_leaving(int ifindex)
{
	for (size_t i = 0; i < darr_len(leaving); i++)
		if (leaving[i].ifindex == ifindex)
			remove_port(i);
}

static void detach(struct vpls_circuit *circuit)
{
	if (!circuit->id)
		return;
	mac_table_flush(circuit->service, circuit->id);
	fib_endpoint_free(&circuit->id);
	if (is_whole_port(circuit)) {
		darr_push(leaving, ((struct leaving_port){ circuit->ifindex,
							   circuit->service->bridge.ifindex }));
		pacer_add(&port_remover, remove_ports);
	} else {
		port_release_trunk(circuit->ifindex);
	}
	circuit->ifindex = 0;
	circuit->recorded = (struct circuit_record){};
	hook_call(vpls_circuits_changed);
}

/* It is blocked at first. Once it has an id, detach() undoes what has been done. */
static int attach(struct vpls_circuit *circuit, int ifindex)
{
	struct dp_endpoint entry;

	circuit->ifindex = ifindex;
	entry = describe(circuit, false);
	if (is_whole_port(circuit))
		port_disinherit(ifindex);
	return fib_endpoint_write(&circuit->id, &entry, circuit)
		       ?: (is_whole_port(circuit) ? join_bridge(circuit)
						  : port_hold_trunk(ifindex));
}

static struct vpls_circuit *circuit_get(struct vpls_service *service,
					const struct circuit_settings *settings)
{
	struct vpls_circuit *circuit = circuit_find(service, &settings->id);

	if (!circuit) {
		circuit = XCALLOC(MTYPE_VPLS_CIRCUIT, sizeof(*circuit));
		*circuit = (struct vpls_circuit){ .service = service, .settings.id = settings->id };
		circuit_tree_add(&service->circuits, circuit);
		circuit_index_add(&all_circuits, circuit);
	}
	circuit->settings = *settings;
	return circuit;
}

void circuit_adopt(struct vpls_service *service, uint32_t endpoint,
		   const struct circuit_record *record)
{
	const struct dp_endpoint *entry = fib_endpoint(endpoint);
	struct circuit_settings settings = {
		.id = { .vlan = entry->circuit.vlan, .inner_vlan = entry->circuit.inner_vlan },
		.leaf = entry->role == DP_ROLE_LEAF,
		.implied = record->implied,
	};
	struct vpls_circuit *circuit;

	strlcpy(settings.id.ifname, record->ifname, IFNAMSIZ);
	if (!service->bridge.ifindex || circuit_find(service, &settings.id))
		return;

	circuit = circuit_get(service, &settings);
	circuit->state = entry->flags ? CIRCUIT_UP : CIRCUIT_BLOCKED;
	circuit->ifindex = (int)entry->circuit.ifindex;
	circuit->id = endpoint;
	circuit->recorded = *record;
	fib_endpoint_adopt(endpoint, circuit);
	if (!is_whole_port(circuit) && port_hold_trunk(circuit->ifindex))
		detach(circuit);
}

void circuits_adopt_ports(struct vpls_service *service)
{
	struct vpls_circuit *circuit;

	frr_each (circuit_tree, &service->circuits, circuit)
		if (circuit->id && is_whole_port(circuit) &&
		    (!fib_port_intact(circuit->ifindex, service->bridge.ifindex) ||
		     join_bridge(circuit)))
			detach(circuit);
}

static void fail(struct vpls_circuit *circuit, int error)
{
	/* Joining and leaving are changes of the link, which would bring the next try at once. */
	if (circuit->id)
		circuit->retry_at = clock_msec() + RETRY_MSEC;
	detach(circuit);
	set_state(circuit, CIRCUIT_FAILED, error);
	service_retry(circuit->service);
}

static bool keeps_port(const struct vpls_circuit *circuit, const struct interface *ifp)
{
	const struct vpls_service *service = circuit->service;

	return ifp && ifp->ifindex == circuit->ifindex &&
	       (!service->check_links || !is_whole_port(circuit) ||
		fib_port_intact(circuit->ifindex, service->bridge.ifindex));
}

static void sync_attachment(struct vpls_circuit *circuit, unsigned int *joins)
{
	const struct interface *ifp = interface_find(circuit->settings.id.ifname);
	int error = 0;

	if (circuit->id && !keeps_port(circuit, ifp))
		detach(circuit);
	if (!ifp) {
		set_state(circuit, CIRCUIT_ABSENT, 0);
		return;
	}
	if (!circuit->id && service_waits_until(circuit->service, circuit->retry_at))
		return;
	if (!circuit->id)
		finish_leaving(ifp->ifindex);
	if (!circuit->id && fib_port_in_use(ifp->ifindex, is_whole_port(circuit))) {
		set_state(circuit, CIRCUIT_IN_USE, 0);
		service_retry(circuit->service);
		return;
	}

	circuit->mtu = ifp->mtu;
	circuit->is_veth = interface_is_veth(ifp);
	if (ifp->ll_type != ZEBRA_LLT_ETHER)
		error = -EMEDIUMTYPE;
	else if (!circuit->service->bridge.ifindex)
		error = -ENETDOWN;
	else if (!circuit->id && is_whole_port(circuit) && ++*joins > JOINS_MAX)
		service_schedule(circuit->service);
	else if (!circuit->id)
		error = attach(circuit, ifp->ifindex);

	if (error)
		fail(circuit, error);
	else if (!circuit->id)
		set_state(circuit, CIRCUIT_ABSENT, 0);
	else if (!if_is_operative(ifp))
		set_state(circuit, CIRCUIT_LINK_DOWN, 0);
	else if (circuit->oam_down)
		set_state(circuit, CIRCUIT_OAM_DOWN, 0);
	else if (circuit->state < CIRCUIT_BLOCKED)
		set_state(circuit, CIRCUIT_BLOCKED, 0);
}

void circuits_attach(struct vpls_service *service)
{
	struct vpls_circuit *circuit;
	unsigned int joins = 0;

	service->census =
		(struct circuit_census){ .all_down = circuit_tree_count(&service->circuits) };
	frr_each (circuit_tree, &service->circuits, circuit) {
		sync_attachment(circuit, &joins);
		service->census.has_root |= !circuit->settings.leaf;
		service->census.has_leaf |= circuit->settings.leaf;
		service->census.all_down &= circuit->state < CIRCUIT_BLOCKED;
	}
}

void circuits_program(struct vpls_service *service)
{
	struct vpls_circuit *circuit;

	frr_each (circuit_tree, &service->circuits, circuit) {
		bool ready = circuit->state >= CIRCUIT_BLOCKED;
		bool open = ready && service_forwards(service);
		int error = circuit->id ? program(circuit, open) : 0;

		if (error)
			fail(circuit, error);
		else if (ready)
			set_state(circuit, open ? CIRCUIT_UP : CIRCUIT_BLOCKED, 0);
	}
}

void circuits_detach(struct vpls_service *service)
{
	struct vpls_circuit *circuit;

	frr_each (circuit_tree, &service->circuits, circuit)
		detach(circuit);
}

void circuit_imply(struct vpls_service *service, const char *ifname)
{
	struct vpls_circuit root = { .settings.implied = true };

	strlcpy(root.settings.id.ifname, ifname, IFNAMSIZ);
	for (struct vpls_circuit *other = circuit_tree_find_gteq(&service->circuits, &root);
	     other && strmatch(other->settings.id.ifname, ifname);
	     other = circuit_tree_next(&service->circuits, other))
		if (other->kept)
			return;
	circuit_get(service, &root.settings)->kept = true;
}

void circuits_configure(struct vpls_service *service)
{
	const struct circuit_settings *settings;
	struct vpls_circuit *circuit;

	darr_foreach_p (service->settings.circuits, settings)
		circuit_get(service, settings)->kept = true;
	protocols_each (protocol)
		if (protocol->add_circuits && !service->deleted)
			protocol->add_circuits(service);

	frr_each_safe (circuit_tree, &service->circuits, circuit) {
		if (circuit->kept) {
			circuit->kept = false;
			continue;
		}
		detach(circuit);
		circuit_tree_del(&service->circuits, circuit);
		circuit_index_del(&all_circuits, circuit);
		XFREE(MTYPE_VPLS_CIRCUIT, circuit);
	}
	hook_call(vpls_circuits_changed);
}
