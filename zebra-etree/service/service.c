// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/darr.h"
#include "zebra/rib.h"
#include "zebra/router-id.h"
#include "zebra/zebra_router.h"

#include "zebra-etree/base/clock.h"
#include "zebra-etree/signalling/bgp/rd.h"
#include "zebra-etree/signalling/bgp/site.h"
#include "zebra-etree/fib/counters.h"
#include "zebra-etree/fib/maps.h"
#include "zebra-etree/fib/records.h"
#include "zebra-etree/kernel/link.h"
#include "zebra-etree/kernel/monitor.h"
#include "zebra-etree/signalling/ldp/service.h"
#include "zebra-etree/underlay/ports.h"
#include "zebra-etree/service/restart.h"
#include "zebra-etree/service/service.h"
#include "zebra-etree/signalling/static/pseudowires.h"

DEFINE_MTYPE_STATIC(ZEBRA, VPLS_SERVICE, "VPLS service");

#define RETRY_MSEC	     1000
#define LABEL_RETRY_MSEC_MAX 32000
#define BUILDS_PER_TURN	     8
#define STARTUP_POLL_MSEC    10

struct service_tree_head vpls_services = INIT_RBTREE_UNIQ(vpls_services);

static struct service_tree_head unclaimed = INIT_RBTREE_UNIQ(unclaimed);
static struct vpls_service **by_index;
static bool labels_refused;
static struct in_addr zebra_router_id;
static struct event *router_id_watch;
static unsigned int builds_this_turn;
static struct event *turn_ender, *link_deleter;

/* The router id, which may be its address, is in zebra's own configuration. */
static bool static_recovering(struct vpls_service *service)
{
	return restart_awaits_configuration();
}

static const struct signalling_ops no_signalling = { .recovering = static_recovering };

static const struct signalling_ops *const protocols[] = {
	[VPLS_SIGNALLING_BGP] = &bgp_signalling,
	[VPLS_SIGNALLING_LDP] = &ldp_signalling,
	[VPLS_SIGNALLING_STATIC] = &no_signalling,
};

int service_cmp(const struct vpls_service *a, const struct vpls_service *b)
{
	return strcmp(a->name, b->name);
}

struct vpls_service *service_find(const char *name)
{
	struct vpls_service key = { .name = (char *)name };

	return service_tree_find(&vpls_services, &key);
}

struct vpls_service *service_find_unclaimed(const char *name)
{
	return service_tree_find(&unclaimed, &(struct vpls_service){ .name = (char *)name });
}

struct vpls_service *service_at_index(uint32_t index)
{
	return index < darr_len(by_index) ? by_index[index] : NULL;
}

static void wake(struct event *event)
{
	service_schedule(EVENT_ARG(event));
}

bool service_waits_until(struct vpls_service *service, int64_t deadline)
{
	int64_t wait = deadline - clock_msec();

	if (wait <= 0)
		return false;
	if (service->waker && (int64_t)event_timer_remain_msec(service->waker) > wait)
		event_cancel(&service->waker);
	event_add_timer_msec(zrouter.master, wake, service, wait, &service->waker);
	return true;
}

void service_retry(struct vpls_service *service)
{
	service_waits_until(service, clock_msec() + RETRY_MSEC);
}

void service_retry_labels(struct vpls_service *service)
{
	labels_refused = true;
	if (service_waits_until(service, service->label_retry_at))
		return;
	if (service->label_retry_msec < LABEL_RETRY_MSEC_MAX)
		service->label_retry_msec = 2 * service->label_retry_msec ?: RETRY_MSEC;
	service->label_retry_at = clock_msec() + service->label_retry_msec;
	service_waits_until(service, service->label_retry_at);
}

void services_labels_freed(void)
{
	struct vpls_service *service;

	if (!labels_refused)
		return;
	labels_refused = false;
	frr_each (service_tree, &vpls_services, service)
		if (service->label_retry_msec)
			service_schedule(service);
}

void service_hold_down(struct vpls_service *service)
{
	service->hold_down_until = clock_msec() + service->settings.hold_down;
}

bool service_holding_down(struct vpls_service *service)
{
	return service_waits_until(service, service->hold_down_until);
}

bool service_forwards(const struct vpls_service *service)
{
	return !service->lacks && !service->standby && !service->fault[0];
}

const char *service_state_name(const struct vpls_service *service)
{
	if (service->lacks)
		return "inactive";
	if (service->fault[0])
		return "failed";
	return service->standby ? "standby" : "active";
}

/* The traffic counters share their entries with sequence numbers, so they are offset, not reset. */
void service_clear_counters(struct vpls_service *service)
{
	struct vpls_circuit *circuit;
	struct vpls_pseudowire *pw;

	if (service->bridge.ifindex)
		datapath_counters_reset(service->index);
	frr_each (circuit_tree, &service->circuits, circuit)
		circuit->cleared = datapath_traffic(circuit->member, NULL);
	frr_each (pseudowire_tree, &service->pseudowires.tree, pw) {
		pw->cleared = datapath_traffic(pw->id, NULL);
		pw->flaps = 0;
	}
}

/* zebra tells its clients of a new router id, but has no hook for its modules. */
static void watch_router_id(struct event *event)
{
	struct prefix id;

	router_id_get(AFI_IP, &id, zebra_vrf_lookup_by_id(VRF_DEFAULT));
	if (!IPV4_ADDR_SAME(&id.u.prefix4, &zebra_router_id))
		services_schedule_all();
	zebra_router_id = id.u.prefix4;
	if (service_tree_count(&vpls_services))
		event_add_timer(zrouter.master, watch_router_id, NULL, 1, &router_id_watch);
}

static struct ipaddr local_address(const struct vpls_service *service,
				   const struct signalling_ops *protocol)
{
	struct ipaddr id = { .ipa_type = IPADDR_V4 };

	if (!IS_IPADDR_NONE(&service->settings.local_address))
		return service->settings.local_address;
	if (service->recovering)
		return service->local.address;
	if (protocol->router_id)
		id.ipaddr_v4 = protocol->router_id();
	if (!id.ipaddr_v4.s_addr)
		id.ipaddr_v4 = zebra_router_id;
	return id.ipaddr_v4.s_addr ? id : (struct ipaddr){ .ipa_type = IPADDR_NONE };
}

static struct vpls_pe describe_local_pe(const struct vpls_service *service,
					const struct signalling_ops *protocol)
{
	const struct vpls_settings *settings = &service->settings;

	return (struct vpls_pe){
		.address = local_address(service, protocol),
		.mtu = settings->mtu,
		.encapsulation = VPLS_ENCAPSULATION_VPLS,
		.control_word = settings->control_word || settings->sequencing,
		.sequencing = settings->sequencing,
		.sends_flow_label = settings->flow_label,
		.takes_flow_label = settings->flow_label,
		.down = service->fault[0] || circuits_all_down(service) ||
			pseudowires_all_failed(service),
		.has_vlans = settings->etree,
		.vlans = settings->vlans,
		.leaf_only = settings->etree && !settings_have_role(settings, false),
		.can_map = settings->etree && settings->vlan_mapping,
	};
}

static uint32_t find_lacks(const struct vpls_service *service,
			   const struct signalling_ops *protocol)
{
	uint32_t lacks = protocol->lacks ? protocol->lacks(service) : 0;

	if (!service->settings.etree && settings_have_role(&service->settings, true))
		lacks |= VPLS_LACK_BIT(VPLS_LACKS_ETREE);
	return lacks;
}

static void stop_signalling(struct vpls_service *service)
{
	if (service->signalling && service->signalling->stop)
		service->signalling->stop(service);
	service->signalling = NULL;
	service->standby = false;
	service->recovering = false;
}

static void write_record(struct vpls_service *service)
{
	const struct signalling_ops *protocol = service->signalling;
	struct dp_service_record record;

	memset(&record, 0, sizeof(record));
	strlcpy(record.name, service->name, sizeof(record.name));
	record.bridge_ifindex = service->bridge.ifindex;
	record.port_ifindex = service->bridge.port_ifindex;
	record.hub_ifindex = service->bridge.hub_ifindex;
	record.local = record_of_pe(&service->local);
	record.signalling = service->settings.signalling;
	record.configured = service->configured;
	record.active = protocol != NULL;
	record.standby = service->standby;
	record.hold_down_until = service->hold_down_until;
	if (protocol && protocol->record)
		protocol->record(service, &record);

	/* Without it the next zebra builds the service anew, whereas an old one would mislead. */
	if (datapath_sync(DP_MAP_SERVICE_RECORDS, &service->index, &record, &service->recorded,
			  sizeof(record))) {
		datapath_delete(DP_MAP_SERVICE_RECORDS, &service->index);
		memset(&service->recorded, 0, sizeof(service->recorded));
	}
}

static void sync_signalling(struct vpls_service *service)
{
	const struct signalling_ops *protocol = protocols[service->settings.signalling];
	struct vpls_pe before = service->local;

	service->recovering = service->recovering && protocol == service->signalling &&
			      protocol->recovering && protocol->recovering(service);
	service->local = describe_local_pe(service, protocol);
	if (protocol->describe)
		protocol->describe(service, &service->local);
	service->lacks = find_lacks(service, protocol);
	if (service->lacks || protocol != service->signalling)
		stop_signalling(service);
	if (service->lacks)
		return;

	if (protocol->has_own_control_word)
		before.control_word = service->local.control_word;
	/* A start is such a change too: peers may still know the service as it last was. */
	if (!service->signalling || vpls_meaning_changed(&before, &service->local)) {
		if (service->signalling && protocol->retire_labels)
			protocol->retire_labels(service);
		service_hold_down(service);
		service->recovering = false;
	}
	service->signalling = protocol;
	/* New labels must never be found beside the old meaning. */
	write_record(service);
	if (protocol->sync)
		protocol->sync(service);
}

static void unprogram(struct vpls_service *service)
{
	pseudowires_uninstall(service);
	circuits_detach(service);
	mac_table_close(service);
	bridge_remove(service);
}

static void sync_bridge(struct vpls_service *service)
{
	char before[sizeof(service->fault)];

	if (service->check_links && !bridge_intact(service)) {
		zlog_warn("vpls %s: its bridge or pseudowire port is gone; making them again",
			  service->name);
		unprogram(service);
		link_delete_doomed();
	}

	strlcpy(before, service->fault, sizeof(before));
	service->fault[0] = '\0';
	if (bridge_sync(service))
		return;

	if (!strmatch(before, service->fault))
		zlog_err("vpls %s: %s", service->name, service->fault);
	unprogram(service);
	service_retry(service);
}

static void configure_circuits(struct vpls_service *service)
{
	for (size_t i = 0; i < array_size(protocols); i++)
		if (protocols[i]->add_circuits)
			protocols[i]->add_circuits(service);
	circuits_configure(service);
}

static void publish(struct vpls_service *service)
{
	for (size_t i = 0; i < array_size(protocols); i++)
		if (protocols[i]->publish)
			protocols[i]->publish(service);
}

static void end_turn(struct event *event)
{
	builds_this_turn = 0;
}

/* zebra reads no socket until all ready events have run, and a build takes milliseconds. */
static bool may_build_now(void)
{
	event_add_event(zrouter.master, end_turn, NULL, 0, &turn_ender);
	return builds_this_turn++ < BUILDS_PER_TURN;
}

static void reconcile(struct event *event)
{
	struct vpls_service *service = EVENT_ARG(event);
	bool all_failed = pseudowires_all_failed(service);

	/* Until zebra has read the interfaces, every circuit would seem to be absent. */
	if (service->recovering && !zrouter.startup_time) {
		service_waits_until(service, clock_msec() + STARTUP_POLL_MSEC);
		return;
	}

	if (!service->bridge.ifindex && !may_build_now()) {
		service_schedule(service);
		return;
	}

	sync_bridge(service);
	configure_circuits(service);
	/* New circuits join blocked, and are opened last. */
	circuits_attach(service);
	service->check_links = false;

	sync_signalling(service);
	history_settle(&service->history);
	static_pseudowires_sync(service);
	pseudowires_program(service);
	/* Signalling has run already, and must hear of this. */
	if (all_failed != pseudowires_all_failed(service))
		service_schedule(service);
	bridge_publish(service);
	circuits_program(service);
	/* Once more, for the roots and leaves that are now open. */
	bridge_publish(service);
	write_record(service);
	publish(service);
	mac_table_sync(service);
	link_delete_doomed();
	monitor_drain();
}

void service_schedule(struct vpls_service *service)
{
	if (!service->unclaimed)
		event_add_event(zrouter.master, reconcile, service, 0, &service->reconciler);
}

void services_schedule_all(void)
{
	struct vpls_service *service;

	frr_each (service_tree, &vpls_services, service)
		service_schedule(service);
}

void services_interface_changed(const struct interface *ifp)
{
	struct vpls_service *service;

	frr_each (service_tree, &vpls_services, service) {
		if (bridge_uses(service, ifp->ifindex) || circuits_use(service, ifp)) {
			service->check_links = true;
			service_schedule(service);
		}
	}
}

static struct vpls_service *service_new(const char *name, uint32_t index)
{
	struct vpls_service *service = XCALLOC(MTYPE_VPLS_SERVICE, sizeof(*service));

	service->name = XSTRDUP(MTYPE_VPLS_SERVICE, name);
	service->index = index;
	darr_ensure_i(by_index, index);
	by_index[index] = service;
	circuit_tree_init(&service->circuits);
	pseudowire_tree_init(&service->pseudowires.tree);
	return service;
}

static uint32_t free_index(void)
{
	uint32_t index = 1;

	while (service_at_index(index))
		index++;
	return index;
}

struct vpls_service *service_get(const char *name)
{
	struct vpls_service *service = service_find(name);

	if (service)
		return service;
	service = service_find_unclaimed(name);
	if (service)
		service_tree_del(&unclaimed, service);
	else
		service = service_new(name, free_index());
	service->unclaimed = false;
	service_tree_add(&vpls_services, service);
	return service;
}

void service_adopt(uint32_t index, const struct dp_service_record *record)
{
	struct vpls_service *service = service_new(record->name, index);

	service_tree_add(&unclaimed, service);
	service->unclaimed = true;
	service->recovering = true;
	service->check_links = true;
	service->recorded = *record;
	service->configured = record->configured;
	service->local = pe_of_record(&record->local);
	service->standby = record->standby;
	service->hold_down_until = record->hold_down_until;

	mac_table_adopt(service);
	if (!bridge_adopt(service, record))
		unprogram(service);
	monitor_drain();

	service->signalling = record->active ? protocols[record->signalling] : NULL;
	if (service->signalling && service->signalling->adopt)
		service->signalling->adopt(service, record);
}

bool services_unclaimed(void)
{
	return service_tree_count(&unclaimed);
}

bool services_recovering(void)
{
	const struct vpls_service *service;

	frr_each (service_tree_const, &vpls_services, service)
		if (service->recovering)
			return true;
	return services_unclaimed();
}

void service_configure(struct vpls_service *service, struct vpls_settings settings)
{
	settings_free(&service->settings);
	service->settings = settings;
	service->hold_down_until = MIN(service->hold_down_until, clock_msec() + settings.hold_down);

	/*
	 * A commit may hand a port or a label from one service to another, so
	 * all let go here, before any is reconciled.
	 */
	configure_circuits(service);
	static_pseudowires_configure(service);
	bgp_rds_renumber();
	service->label_retry_at = 0;
	service->label_retry_msec = 0;

	if (!router_id_watch)
		watch_router_id(NULL);
	service_schedule(service);
}

static void service_free(struct vpls_service *service)
{
	datapath_delete(DP_MAP_SERVICE_RECORDS, &service->index);
	stop_signalling(service);
	history_settle(&service->history);
	settings_free(&service->settings);
	pseudowires_finish(service);
	circuits_configure(service);
	static_pseudowires_configure(service);
	unprogram(service);

	event_cancel(&service->reconciler);
	event_cancel(&service->waker);
	service_tree_del(service->unclaimed ? &unclaimed : &vpls_services, service);
	by_index[service->index] = NULL;
	circuit_tree_fini(&service->circuits);
	darr_free(service->root_slots);
	darr_free(service->static_labels);
	XFREE(MTYPE_VPLS_SERVICE, service->name);
	XFREE(MTYPE_VPLS_SERVICE, service);
}

static void delete_links(struct event *event)
{
	link_delete_doomed();
}

void service_delete(struct vpls_service *service)
{
	service_free(service);
	/* Those of a whole commit go together. */
	event_add_event(zrouter.master, delete_links, NULL, 0, &link_deleter);
	monitor_drain();
	bgp_rds_renumber();
	ports_schedule();
}

void services_drop_unclaimed(void)
{
	struct vpls_service *service;

	frr_each_safe (service_tree, &unclaimed, service) {
		zlog_notice("vpls %s: not configured after the restart; removing it",
			    service->name);
		service_free(service);
		monitor_drain();
	}
	link_delete_doomed();
}

void services_finish(void)
{
	struct vpls_service *service;

	frr_each_safe (service_tree, &unclaimed, service)
		service_free(service);
	frr_each_safe (service_tree, &vpls_services, service)
		service_free(service);
	link_delete_doomed();
	event_cancel(&link_deleter);
	event_cancel(&router_id_watch);
	event_cancel(&turn_ender);
	darr_free(by_index);
}
