// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/darr.h"
#include "lib/vrf.h"
#include "zebra/interface.h"
#include "zebra/zebra_router.h"

#include "zebra-etree/base/clock.h"
#include "zebra-etree/fib/datapath.h"
#include "zebra-etree/kernel/link.h"
#include "zebra-etree/frr/interface.h"
#include "zebra-etree/underlay/ports.h"
#include "zebra-etree/service/roots.h"
#include "zebra-etree/service/service.h"

DEFINE_MTYPE_STATIC(ZEBRA, VPLS_CIRCUIT, "VPLS circuit");

DEFINE_HOOK(vpls_circuits_changed, (), ());

/* What Linux lets a frame exceed the MTU by: the Ethernet header and one tag. */
#define FRAME_OVERHEAD 18
#define RETRY_MSEC     1000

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
	bool leaf = circuit->member ? circuit->programmed.leaf : circuit->settings.leaf;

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

struct vpls_circuit *circuit_at_place(struct vpls_service *service, uint32_t place)
{
	struct vpls_circuit *circuit;

	frr_each (circuit_tree, &service->circuits, circuit)
		if (circuit->member && (uint32_t)circuit->member == place)
			return circuit;
	return NULL;
}

static bool is_whole_port(const struct vpls_circuit *circuit)
{
	return !circuit->settings.id.vlan;
}

static struct dp_vlan_key vlan_key(const struct vpls_circuit *circuit)
{
	return (struct dp_vlan_key){
		.ifindex = circuit->ifindex,
		.vlan = circuit->settings.id.vlan,
		.inner_vlan = circuit->settings.id.inner_vlan,
	};
}

static void set_state(struct vpls_circuit *circuit, enum circuit_state state, int error)
{
	char name[CIRCUIT_NAME_SIZE];

	circuit->error = error;
	circuit_id_format(&circuit->settings.id, name);
	if (state != circuit->state && error)
		zlog_err("vpls %s: circuit %s failed: %s", circuit->service->name, name,
			 datapath_strerror(error));
	else if (state != circuit->state && state != CIRCUIT_BLOCKED)
		zlog_info("vpls %s: circuit %s is %s", circuit->service->name, name,
			  circuit_state_name(state));
	if (state != circuit->state)
		hook_call(vpls_circuits_changed);
	circuit->state = state;
}

static int write_record(struct vpls_circuit *circuit)
{
	struct circuit_record record = {
		.service = circuit->service->index,
		.ifindex = circuit->ifindex,
		.far_end = circuit->far_end,
		.vlan = circuit->settings.id.vlan,
		.inner_vlan = circuit->settings.id.inner_vlan,
		.root_key = circuit->root_key,
		.implied = circuit->settings.implied,
	};

	strlcpy(record.ifname, circuit->settings.id.ifname, sizeof(record.ifname));
	return datapath_sync(DP_MAP_CIRCUIT_RECORDS, &circuit->member, &record, &circuit->recorded,
			     sizeof(record));
}

static int program(struct vpls_circuit *circuit, bool blocked)
{
	const struct circuit_settings *settings = &circuit->settings;
	bool was_leaf = circuit->programmed.leaf;
	struct dp_circuit wanted = {
		.service = circuit->service->index,
		.trunk_ifindex = circuit->ifindex,
		.frame_max = circuit->mtu + FRAME_OVERHEAD,
		.flood_interval = settings->flood_limit ? NSEC_PER_SEC / settings->flood_limit : 0,
		.vlan = settings->id.vlan,
		.inner_vlan = settings->id.inner_vlan,
		.tpid = htons(settings->tpid),
		.leaf = settings->leaf,
		.blocked = blocked,
		.gathers = circuit->gathers,
	};
	int error;

	if (blocked && !circuit->programmed.blocked)
		mac_table_flush(circuit->service, circuit->member);
	error = datapath_sync(DP_MAP_CIRCUITS, &circuit->member, &wanted, &circuit->programmed,
			      sizeof(wanted));
	/* The bridge's own isolation is a second guard. */
	if (!error && was_leaf != settings->leaf)
		error = link_set_isolated(circuit->member, settings->leaf);
	if (blocked || settings->leaf || !circuit->service->settings.etree)
		roots_remove(circuit);
	else if (!error)
		error = roots_add(circuit);
	return error ?: write_record(circuit);
}

/* The port leaves the bridge before its programs go. */
static void detach(struct vpls_circuit *circuit)
{
	struct dp_vlan_key key = vlan_key(circuit);

	if (!circuit->member)
		return;

	datapath_delete(DP_MAP_CIRCUIT_RECORDS, &circuit->member);
	roots_remove(circuit);
	datapath_delete(DP_MAP_CIRCUITS, &circuit->member);
	datapath_delete(DP_MAP_CIRCUIT_STATES, &circuit->member);
	mac_table_flush(circuit->service, circuit->member);
	if (is_whole_port(circuit)) {
		link_leave(circuit->member, circuit->service->bridge.ifindex);
		tc_detach(circuit->member, BPF_TC_INGRESS, TC_SLOT_VPLS_LINK);
		tc_detach(circuit->member, BPF_TC_EGRESS, TC_SLOT_VPLS_LINK);
	} else {
		datapath_delete(DP_MAP_VLANS, &key);
		port_release_trunk(circuit->ifindex);
		link_delete(circuit->member);
	}

	circuit->ifindex = 0;
	circuit->member = 0;
	circuit->far_end = 0;
	circuit->programmed = (struct dp_circuit){};
	circuit->recorded = (struct circuit_record){};
	circuit->cleared = (struct dp_traffic){};
	hook_call(vpls_circuits_changed);
}

/* Frames are redirected around the veth; its far end is there only to give it a carrier. */
static int make_veth(struct vpls_circuit *circuit)
{
	static uint32_t serial;
	char name[IFNAMSIZ], far_name[IFNAMSIZ];

	do {
		serial = serial % 0xffffff + 1;
		snprintf(name, sizeof(name), "vpls-ac%x", serial);
	} while (if_nametoindex(name));
	snprintf(far_name, sizeof(far_name), "vpls-ax%x", serial);
	return link_add_veth(name, far_name, &circuit->far_end);
}

static int prepare_whole_port(const struct vpls_circuit *circuit)
{
	return datapath_attach(circuit->member, BPF_TC_INGRESS, TC_SLOT_VPLS_LINK,
			       DP_PROGRAM_CIRCUIT_INGRESS);
}

static int prepare_vlan(const struct vpls_circuit *circuit)
{
	struct dp_vlan_key key = vlan_key(circuit);

	return port_hold_trunk(circuit->ifindex)
	       ?: datapath_attach(circuit->far_end, BPF_TC_EGRESS, TC_SLOT_VPLS_LINK,
				  DP_PROGRAM_SILENCE)
	       ?: link_set_up(circuit->far_end)
	       ?: datapath_update(DP_MAP_VLANS, &key, &circuit->member);
}

/* Disturbs no frame of a circuit that has joined already. */
static int join(const struct vpls_circuit *circuit)
{
	return (is_whole_port(circuit) ? prepare_whole_port(circuit) : prepare_vlan(circuit))
	       ?: datapath_attach(circuit->member, BPF_TC_EGRESS, TC_SLOT_VPLS_LINK,
				  DP_PROGRAM_CIRCUIT_EGRESS)
	       ?: (is_whole_port(circuit) ? 0 : link_set_up(circuit->member))
	       ?: link_set_master(circuit->member, circuit->service->bridge.ifindex)
	       ?: link_set_flooding(circuit->member, circuit->programmed.leaf)
	       ?: (circuit->gathers ? bridge_gather(circuit->service) : 0);
}

/* The programs drop everything until the circuit is in their maps, which is last. */
static int attach(struct vpls_circuit *circuit, int ifindex)
{
	const struct dp_circuit_state fresh = {};
	int member = is_whole_port(circuit) ? ifindex : make_veth(circuit);

	if (member < 0)
		return member;
	circuit->ifindex = ifindex;
	circuit->member = member;
	if (is_whole_port(circuit))
		port_disinherit(ifindex);
	return join(circuit)
	       ?: datapath_update(DP_MAP_CIRCUIT_STATES, &circuit->member, &fresh)
	       ?: program(circuit, true);
}

static struct vpls_circuit *circuit_new(struct vpls_service *service, const struct circuit_id *id)
{
	struct vpls_circuit *circuit = XCALLOC(MTYPE_VPLS_CIRCUIT, sizeof(*circuit));

	circuit->service = service;
	circuit->settings.id = *id;
	circuit_tree_add(&service->circuits, circuit);
	return circuit;
}

static bool adopt_links(const struct vpls_service *service, int member,
			const struct circuit_record *record)
{
	if (!service->bridge.ifindex || link_get_master(member) != service->bridge.ifindex)
		return false;
	return !record->vlan ||
	       (link_adopt(member, NULL) && link_adopt((int)record->far_end, NULL));
}

void circuit_adopt(struct vpls_service *service, int member, const struct circuit_record *record)
{
	struct circuit_id id = { .vlan = record->vlan, .inner_vlan = record->inner_vlan };
	struct vpls_circuit *circuit;
	struct dp_circuit programmed;

	strlcpy(id.ifname, record->ifname, sizeof(id.ifname));
	if (circuit_find(service, &id) || datapath_lookup(DP_MAP_CIRCUITS, &member, &programmed) ||
	    !adopt_links(service, member, record)) {
		datapath_delete(DP_MAP_CIRCUIT_RECORDS, &member);
		mac_table_flush(service, member);
		return;
	}

	circuit = circuit_new(service, &id);
	circuit->settings.leaf = programmed.leaf;
	circuit->settings.implied = record->implied;
	circuit->state = programmed.blocked ? CIRCUIT_BLOCKED : CIRCUIT_UP;
	circuit->ifindex = (int)record->ifindex;
	circuit->member = member;
	circuit->far_end = (int)record->far_end;
	circuit->gathers = programmed.gathers;
	circuit->programmed = programmed;
	circuit->recorded = *record;
	roots_adopt(circuit, record->root_key);
	if (join(circuit))
		detach(circuit);
}

static void fail(struct vpls_circuit *circuit, int error)
{
	/* Joining and leaving are changes of the link, which would bring the next try at once. */
	if (circuit->member)
		circuit->retry_at = clock_msec() + RETRY_MSEC;
	detach(circuit);
	set_state(circuit, CIRCUIT_FAILED, error);
	service_retry(circuit->service);
}

static bool is_stale(const struct vpls_circuit *circuit, const struct interface *ifp)
{
	const struct vpls_service *service = circuit->service;

	if (!circuit->member)
		return false;
	return !ifp || ifp->ifindex != circuit->ifindex ||
	       (service->check_links &&
		(link_get_master(circuit->member) != service->bridge.ifindex ||
		 tc_error(circuit->member, TC_SLOT_VPLS_LINK)));
}

static void sync_attachment(struct vpls_circuit *circuit)
{
	const struct interface *ifp = interface_find(circuit->settings.id.ifname);
	int error = 0;

	if (is_stale(circuit, ifp))
		detach(circuit);
	if (!ifp) {
		set_state(circuit, CIRCUIT_ABSENT, 0);
		return;
	}
	if (!circuit->member && service_waits_until(circuit->service, circuit->retry_at))
		return;
	if (!circuit->member && is_whole_port(circuit) && link_get_master(ifp->ifindex) > 0) {
		set_state(circuit, CIRCUIT_IN_USE, 0);
		service_retry(circuit->service);
		return;
	}

	circuit->mtu = ifp->mtu;
	circuit->gathers = IS_ZEBRA_IF_VETH(ifp);
	if (ifp->ll_type != ZEBRA_LLT_ETHER)
		error = -EMEDIUMTYPE;
	else if (!circuit->service->bridge.ifindex)
		error = -ENETDOWN;
	else if (!circuit->member)
		error = attach(circuit, ifp->ifindex);

	if (error)
		fail(circuit, error);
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

	frr_each (circuit_tree, &service->circuits, circuit)
		sync_attachment(circuit);
}

void circuits_program(struct vpls_service *service)
{
	struct vpls_circuit *circuit;

	frr_each (circuit_tree, &service->circuits, circuit) {
		bool ready = circuit->state >= CIRCUIT_BLOCKED;
		bool open = ready && service_forwards(service);
		int error = circuit->member ? program(circuit, !open) : 0;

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

void circuits_configure(struct vpls_service *service)
{
	const struct circuit_settings *settings;
	struct vpls_circuit *circuit;

	darr_foreach_p (service->settings.circuits, settings) {
		circuit = circuit_find(service, &settings->id)
				  ?: circuit_new(service, &settings->id);
		circuit->settings = *settings;
		circuit->kept = true;
	}

	frr_each_safe (circuit_tree, &service->circuits, circuit) {
		if (circuit->kept) {
			circuit->kept = false;
			continue;
		}
		detach(circuit);
		circuit_tree_del(&service->circuits, circuit);
		XFREE(MTYPE_VPLS_CIRCUIT, circuit);
	}
	hook_call(vpls_circuits_changed);
}

bool circuits_use(const struct vpls_service *service, const struct interface *ifp)
{
	const struct vpls_circuit *circuit;

	frr_each (circuit_tree_const, &service->circuits, circuit)
		if (strmatch(circuit->settings.id.ifname, ifp->name) ||
		    (circuit->member && circuit->member == ifp->ifindex))
			return true;
	return false;
}

bool circuits_all_down(const struct vpls_service *service)
{
	const struct vpls_circuit *circuit;

	frr_each (circuit_tree_const, &service->circuits, circuit)
		if (circuit->state >= CIRCUIT_BLOCKED)
			return false;
	return circuit_tree_count(&service->circuits) > 0;
}

uint32_t circuits_count_leaves(const struct vpls_service *service, bool up)
{
	const struct vpls_circuit *circuit;
	uint32_t count = 0;

	frr_each (circuit_tree_const, &service->circuits, circuit)
		count += circuit->member && circuit->settings.leaf &&
			 (!up || circuit->state == CIRCUIT_UP);
	return count;
}

uint32_t circuits_frame_max(const struct vpls_service *service)
{
	const struct vpls_circuit *circuit;
	uint32_t mtu = 0;

	frr_each (circuit_tree_const, &service->circuits, circuit)
		if (circuit->member && circuit->mtu > mtu)
			mtu = circuit->mtu;
	return mtu ? mtu + FRAME_OVERHEAD : UINT32_MAX;
}
