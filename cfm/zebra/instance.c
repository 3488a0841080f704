// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include <net/ethernet.h>

#include "lib/darr.h"

#include "cfm/zebra/bridge.h"
#include "cfm/zebra/instance.h"
#include "cfm/zebra/kernel.h"
#include "cfm/zebra/notify.h"
#include "cfm/zebra/pbb_te.h"
#include "cfm/zebra/thread.h"
#include "zebra-etree/frr/interface.h"

DEFINE_MTYPE_STATIC(CFM, CFM_INSTANCE, "CFM configured point");

struct cfm_instances_head cfm_instances = INIT_RBTREE_UNIQ(cfm_instances);
static struct cfm_association *configuration;

int cfm_instance_compare(const struct cfm_instance *a, const struct cfm_instance *b)
{
	int order = strcmp(a->association->domain, b->association->domain);

	order = order ?: strcmp(a->association->name, b->association->name);
	order = order ?: a->spec.id - b->spec.id;
	if (order || a->spec.id)
		return order;
	return circuit_id_cmp(&a->spec.location, &b->spec.location);
}

struct cfm_instance *cfm_instance_find_mep(const char *domain, const char *name, uint16_t id)
{
	struct cfm_association association;
	struct cfm_instance wanted = { .association = &association, .spec.id = id };

	strlcpy(association.domain, domain, sizeof(association.domain));
	strlcpy(association.name, name, sizeof(association.name));
	return cfm_instances_find(&cfm_instances, &wanted);
}

bool cfm_instance_holds_circuit(const struct cfm_instance *instance, const struct cfm_mep *mep)
{
	return instance->spec.circuit_down && instance->attachment.circuit &&
	       cfm_mep_has_fault(mep);
}

static void hold_faulty_circuits(void)
{
	struct circuit_id *circuits = NULL;
	const struct cfm_instance *instance;

	frr_each (cfm_instances_const, &cfm_instances, instance) {
		bool holds;

		if (!instance->spec.circuit_down || !instance->point)
			continue;
		cfm_thread_lock();
		holds = cfm_instance_holds_circuit(instance, instance->point->mep);
		cfm_thread_unlock();
		if (holds)
			*darr_append(circuits) = instance->spec.location;
	}
	cfm_attachments_hold(circuits);
	darr_free(circuits);
}

static void handle_notices(const struct cfm_notice *notices)
{
	/* Circuits first: traffic is waiting on them. */
	hold_faulty_circuits();
	for (size_t i = 0; i < darr_len(notices); i++)
		cfm_notify(container_of(notices[i].owner, struct cfm_instance, inlet), &notices[i]);
}

static struct cfm_whereabouts locate(const struct cfm_place_key *place,
				     const struct ethaddr *address, bool on_path)
{
	const struct interface *port = interface_at((ifindex_t)place->ifindex);

	if (on_path)
		return pbb_te_locate(place, address);
	if (!port)
		return (struct cfm_whereabouts){};
	return cfm_attachment_locate(port, place->vlan, place->inner_vlan, address);
}

static const struct cfm_thread_handlers handlers = { .notify = handle_notices, .locate = locate };

static void instance_stop(struct cfm_instance *instance)
{
	if (!instance->point)
		return;
	cfm_thread_lock();
	if (instance->point->mep)
		cfm_mep_free(instance->point->mep);
	else
		cfm_mip_free(instance->point);
	cfm_thread_unlock();
	instance->point = NULL;
}

static void instance_adopt(const struct cfm_association *association,
			   const struct cfm_point_spec *spec)
{
	struct cfm_instance wanted = { .association = association, .spec = *spec };
	struct cfm_instance *instance = cfm_instances_find(&cfm_instances, &wanted);

	if (instance) {
		instance->association = association;
		instance->spec = *spec;
		return;
	}
	instance = XMALLOC(MTYPE_CFM_INSTANCE, sizeof(*instance));
	*instance = wanted;
	cfm_instances_add(&cfm_instances, instance);
}

static bool is_left_over(const struct cfm_instance *instance)
{
	uintptr_t offset = (uintptr_t)instance->association - (uintptr_t)configuration;

	return offset >= darr_len(configuration) * sizeof(*configuration);
}

void cfm_instances_configure(struct cfm_association *associations)
{
	struct cfm_association *before = configuration, *association;
	struct cfm_instance *instance;

	configuration = associations;
	darr_foreach_p (associations, association)
		for (size_t i = 0; i < darr_len(association->points); i++)
			instance_adopt(association, &association->points[i]);

	frr_each (cfm_instances, &cfm_instances, instance)
		if (is_left_over(instance))
			instance_stop(instance);
	cfm_thread_flush();

	frr_each_safe (cfm_instances, &cfm_instances, instance) {
		if (is_left_over(instance)) {
			cfm_instances_del(&cfm_instances, instance);
			XFREE(MTYPE_CFM_INSTANCE, instance);
		}
	}
	cfm_config_free(before);
}

static struct cfm_point_config point_config(struct cfm_instance *instance,
					    const struct interface *port)
{
	struct cfm_point_config config = {
		.place = { port->ifindex, instance->spec.location.vlan,
			   instance->spec.location.inner_vlan },
		.level = instance->association->level,
		.paths = instance->association->paths,
		.owner = &instance->inlet,
	};

	memcpy(&config.mac, port->hw_addr, ETH_ALEN);
	return config;
}

static bool faces_bridge(const struct cfm_instance *instance)
{
	return !instance->spec.id || instance->spec.facing == CFM_BRIDGE;
}

static enum cfm_reason find_obstacle(const struct cfm_instance *instance,
				     const struct interface *port)
{
	const struct cfm_path *paths = instance->association->paths;
	const struct cfm_attachment *attachment = &instance->attachment;

	if (!instance->association->has_level)
		return CFM_REASON_NO_LEVEL;
	if (!port)
		return CFM_REASON_NO_INTERFACE;
	if (paths && cfm_paths_shape(paths) == CFM_SHAPE_INCOMPLETE)
		return CFM_REASON_INCOMPLETE_PATHS;
	if (paths && instance->spec.id &&
	    !cfm_path_from(paths, (const struct ethaddr *)port->hw_addr))
		return CFM_REASON_NOT_A_PATH_SOURCE;
	if (!paths && faces_bridge(instance) && !attachment->circuit && !attachment->bridge_port)
		return CFM_REASON_NO_BRIDGE;
	if (!cfm_kernel_load() || !cfm_thread_start(&handlers) || !cfm_port_use(port))
		return CFM_REASON_DATAPLANE_FAILED;
	return CFM_REASON_NONE;
}

static bool runs_as_configured(struct cfm_instance *instance, const struct interface *port)
{
	struct cfm_point_config config = point_config(instance, port);
	const struct cfm_mep *mep = instance->point->mep;

	if (!cfm_point_config_same(&instance->point->config, &config))
		return false;
	return !mep || (mep->config.facing == instance->spec.facing &&
			!memcmp(&mep->config.maid, &instance->association->maid, CFM_MAID_LENGTH));
}

/* Decides whether the point can run, and stops it if it cannot go on as it is. */
static void instance_assess(struct cfm_instance *instance)
{
	const struct circuit_id *location = &instance->spec.location;
	const struct interface *port = cfm_port_find(location->ifname);

	instance->attachment = (struct cfm_attachment){ .forwarding = true };
	if (port && !instance->association->paths)
		instance->attachment = cfm_attachment_find(port, location->vlan,
							   location->inner_vlan);
	instance->reason = find_obstacle(instance, port);
	if (instance->point && (instance->reason || !runs_as_configured(instance, port)))
		instance_stop(instance);
}

static bool is_leaf(const struct cfm_instance *instance, const struct interface *port)
{
	const struct cfm_association *association = instance->association;

	if (association->paths)
		return cfm_paths_have_leaf(association->paths,
					   (const struct ethaddr *)port->hw_addr);
	if (instance->attachment.circuit && instance->spec.facing == CFM_BRIDGE)
		return instance->attachment.leaf;
	for (size_t i = 0; i < darr_len(association->members); i++)
		if (association->members[i].id == instance->spec.id)
			return association->members[i].leaf;
	return false;
}

static struct cfm_mep_settings mep_settings(const struct cfm_instance *instance,
					    const struct interface *port)
{
	struct cfm_mep_settings settings = instance->association->settings;
	const struct cfm_attachment *attachment = &instance->attachment;
	bool s_tag = instance->association->paths || attachment->dot1ad;
	bool up = instance->spec.facing == CFM_BRIDGE;

	settings.tpid = instance->spec.tpid ?: (s_tag ? ETH_P_8021AD : ETH_P_8021Q);
	settings.interface_status = if_is_operative(port) ? CFM_INTERFACE_UP : CFM_INTERFACE_DOWN;
	/*
	 * A down MEP never reports its circuit as blocked. The peer would answer with a
	 * fault of its own, and each could then keep the other's circuit down for good.
	 */
	settings.port_status = up && !attachment->forwarding ? CFM_PORT_BLOCKED : CFM_PORT_UP;
	if (up && attachment->held)
		settings.interface_status = CFM_INTERFACE_LOWER_LAYER_DOWN;
	return settings;
}

static struct cfm_point *point_new(struct cfm_engine *engine, struct cfm_instance *instance,
				   const struct interface *port)
{
	struct cfm_point_config point = point_config(instance, port);
	struct cfm_mep_config config = {
		.id = instance->spec.id,
		.maid = instance->association->maid,
		.facing = instance->spec.facing,
	};
	struct cfm_mep *mep;

	if (!instance->spec.id)
		return cfm_mip_new(engine, &point);
	mep = cfm_mep_new(engine, &point, &config);
	return mep ? &mep->point : NULL;
}

/* An up MEP on a circuit that does not forward still has to tell the others so. */
static struct cfm_inlet open_inlet(const struct cfm_instance *instance)
{
	struct cfm_inlet inlet = instance->attachment.inlet;
	const struct interface *bridge = inlet.bridge ? interface_at(inlet.bridge) : NULL;

	if (bridge && instance->spec.facing == CFM_BRIDGE && cfm_port_use(bridge))
		return inlet;
	return (struct cfm_inlet){};
}

static void instance_run(struct cfm_instance *instance)
{
	const struct interface *port = cfm_port_find(instance->spec.location.ifname);
	struct cfm_mep_settings settings = mep_settings(instance, port);
	struct cfm_inlet inlet = open_inlet(instance);
	struct cfm_engine *engine;

	instance->leaf = is_leaf(instance, port);
	if (faces_bridge(instance) && instance->attachment.bridge_port == port->ifindex)
		cfm_bridge_release_address(port, instance->spec.location.vlan);

	engine = cfm_thread_lock();
	instance->inlet = inlet;
	if (!instance->point)
		instance->point = point_new(engine, instance, port);
	if (instance->point && instance->point->mep)
		cfm_mep_configure(instance->point->mep, &settings, instance->association->members,
				  instance->leaf);
	cfm_thread_unlock();

	if (!instance->point)
		instance->reason = CFM_REASON_CONFLICT;
}

void cfm_instances_reconcile(void)
{
	struct cfm_instance *instance;

	frr_each (cfm_instances, &cfm_instances, instance)
		instance_assess(instance);
	/* Of two points that clash, one that is running stays; else a MEP goes before a MIP. */
	frr_each (cfm_instances, &cfm_instances, instance)
		if (!instance->reason && instance->spec.id)
			instance_run(instance);
	frr_each (cfm_instances, &cfm_instances, instance)
		if (!instance->reason && !instance->spec.id)
			instance_run(instance);
	hold_faulty_circuits();
}

void cfm_instances_clear_counters(void)
{
	const struct cfm_instance *instance;

	frr_each (cfm_instances_const, &cfm_instances, instance) {
		if (instance->point && instance->point->mep) {
			cfm_thread_lock();
			cfm_mep_clear_counters(instance->point->mep);
			cfm_thread_unlock();
		}
	}
	cfm_thread_lock()->counters = (struct cfm_engine_counters){};
	cfm_thread_unlock();
	for (int counter = CFM_COUNT_STOPPED; counter <= CFM_COUNT_TOO_LONG; counter++)
		cfm_kernel_counter_clear(counter);
}

void cfm_instances_finish(void)
{
	struct cfm_instance *instance;

	frr_each (cfm_instances, &cfm_instances, instance)
		instance_stop(instance);
	/* No alarm has cleared and no circuit has recovered, so the last notices are dropped. */
	cfm_thread_stop();
	cfm_instances_configure(NULL);
	cfm_attachments_finish();
}
