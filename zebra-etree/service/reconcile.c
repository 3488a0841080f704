// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/darr.h"

#include "zebra-etree/base/clock.h"
#include "zebra-etree/fib/links.h"
#include "zebra-etree/frr/zebra.h"
#include "zebra-etree/service/bridge.h"
#include "zebra-etree/service/circuit.h"
#include "zebra-etree/service/mac.h"
#include "zebra-etree/service/pseudowire.h"
#include "zebra-etree/service/reconcile.h"

#define STARTUP_POLL_MSEC 10
/*
 * A reconciliation goes over the whole service, so one for each message of a long
 * burst would take quadratic time. A large service pauses for about as long as one takes.
 */
#define ENDPOINTS_PER_MSEC 512

static struct in_addr router_id;
static struct event *router_id_watch;

void service_clear_counters(struct vpls_service *service)
{
	struct vpls_circuit *circuit;
	struct vpls_pseudowire *pw;

	fib_counters_clear(service->index);
	frr_each (circuit_tree, &service->circuits, circuit)
		fib_endpoint_clear_traffic(circuit->id);
	frr_each (pseudowire_tree, &service->pseudowires, pw) {
		fib_endpoint_clear_traffic(pw->id);
		pw->flaps = 0;
	}
}

/* zebra tells its clients of a new router id, but has no hook for its modules. */
static void watch_router_id(struct event *event)
{
	const struct in_addr id = zebra_router_id();

	if (!IPV4_ADDR_SAME(&id, &router_id))
		services_schedule_all();
	router_id = id;
	if (service_tree_count(&vpls_services))
		event_add_timer(zebra_loop(), watch_router_id, NULL, 1, &router_id_watch);
}

static struct ipaddr local_address(const struct vpls_service *service)
{
	const struct vpls_protocol *protocol = service_protocol(service);
	struct ipaddr id = { .ipa_type = IPADDR_V4, .ipaddr_v4 = router_id };

	if (!IS_IPADDR_NONE(&service->settings.pe.address))
		return service->settings.pe.address;
	if (service->recovering)
		return service->local.address;
	if (protocol->router_id && protocol->router_id->s_addr)
		id.ipaddr_v4 = *protocol->router_id;
	return id.ipaddr_v4.s_addr ? id : (struct ipaddr){ .ipa_type = IPADDR_NONE };
}

static bool is_wanted(const struct vpls_service *service, const struct vpls_protocol *protocol)
{
	return protocol == service_protocol(service) ||
	       (protocol->joins && protocol->joins(service));
}

/* Derives service->local and service->lacks. */
static void describe_local_pe(struct vpls_service *service)
{
	struct vpls_pe local = service->settings.pe;

	local.address = local_address(service);
	local.down = service->fault[0] || service->census.all_down ||
		     pseudowires_all_failed(service);
	local.leaf_only = local.has_vlans && !service->census.has_root;
	service->local = local;

	darr_free(service->lacks);
	protocols_each (protocol)
		if (protocol->describe && is_wanted(service, protocol))
			protocol->describe(service);
	if (!local.has_vlans && service->census.has_leaf)
		darr_push(service->lacks, "etree");
}

static bool still_recovering(struct vpls_service *service)
{
	bool awaited = false;

	protocols_each (protocol) {
		if (is_wanted(service, protocol) != service_runs(service, protocol))
			return false;
		if (service_runs(service, protocol) && protocol->recovering)
			awaited |= protocol->recovering(service);
	}
	return awaited;
}

static void stop(struct vpls_service *service, const struct vpls_protocol *protocol)
{
	if (service_runs(service, protocol) && protocol->stop)
		protocol->stop(service);
	labels_sweep(&service->labels[protocol->id], service->settings.hold_down);
	service->running &= ~(1 << protocol->id);
}

/* `before` is what this PE advertised at the last reconciliation. */
static void start_or_stop(struct vpls_service *service, const struct vpls_protocol *protocol,
			  struct vpls_pe before)
{
	bool starts = !service_runs(service, protocol);

	if (!is_wanted(service, protocol) || (service->lacks && !protocol->manual)) {
		stop(service, protocol);
		return;
	}
	service->running |= 1 << protocol->id;
	if (protocol->per_peer_attributes)
		before.control_word = service->local.control_word;
	/* A start is a change of meaning too: peers may still know the service as it last was. */
	if (protocol->manual || (!starts && !vpls_meaning_changed(&before, &service->local)))
		return;
	labels_sweep(&service->labels[protocol->id], service->settings.hold_down);
	if (!starts && protocol->labels_retired)
		protocol->labels_retired(service);
	service_hold_down(service);
	service->recovering = false;
}

static void write_record(struct vpls_service *service)
{
	struct service_record record;

	memset(&record, 0, sizeof(record));
	strlcpy(record.name, service->name, sizeof(record.name));
	record.bridge_ifindex = service->bridge.ifindex;
	record.local = service->local;
	record.configured = service->configured;
	record.running = service->running;
	record.standby = service->standby;
	record.hold_down_until = service->hold_down_until;
	protocols_each (protocol)
		if (service_runs(service, protocol) && protocol->record)
			protocol->record(service, record.protocols[protocol->id]);

	/* Without it the next zebra builds the service anew, whereas an old one would mislead. */
	if (fib_record_write(FIB_SERVICE_RECORDS, service->index, &record, &service->recorded,
			     sizeof(record))) {
		fib_record_delete(FIB_SERVICE_RECORDS, service->index);
		memset(&service->recorded, 0, sizeof(service->recorded));
	}
}

static void sync_signalling(struct vpls_service *service)
{
	const struct vpls_pe before = service->local;

	service->recovering = service->recovering && still_recovering(service);
	describe_local_pe(service);
	if (service->lacks)
		service->recovering = false;
	protocols_each (protocol)
		start_or_stop(service, protocol, before);

	/* New labels must never be found beside the old meaning. */
	write_record(service);
	protocols_each (protocol)
		if (service_runs(service, protocol) && protocol->sync)
			protocol->sync(service);
	history_settle(&service->history);
}

static void reconcile(struct vpls_service *service)
{
	bool all_failed = pseudowires_all_failed(service);
	size_t size;

	bridge_sync(service);
	circuits_configure(service);
	/* New circuits join blocked, and are opened last. */
	circuits_attach(service);
	service->check_links = false;

	sync_signalling(service);
	pseudowires_program(service);
	/* Signalling has run already, and must hear of this. */
	if (all_failed != pseudowires_all_failed(service))
		service_schedule(service);
	bridge_publish(service);
	circuits_program(service);
	write_record(service);
	protocols_each (protocol)
		if (protocol->publish)
			protocol->publish(service);
	mac_table_sync(service);

	size = circuit_tree_count(&service->circuits) +
	       pseudowire_tree_count(&service->pseudowires);
	service->paused_until = clock_msec() + size / ENDPOINTS_PER_MSEC;
}

/* The ports leave first, as the kernel would otherwise release them all in one system call. */
static void dismantle(struct vpls_service *service)
{
	if (!circuits_remove_ports()) {
		service_schedule(service);
		return;
	}
	bridge_remove(service);
	service_free(service);
}

void reconcile_job(struct paced_job *job)
{
	struct vpls_service *service = container_of(job, struct vpls_service, job);

	if (service->deleted)
		dismantle(service);
	else if (service->recovering && !zebra_is_ready())
		/* Until zebra has read the interfaces, every circuit would seem to be absent. */
		service_waits_until(service, clock_msec() + STARTUP_POLL_MSEC);
	else if (!service_waits_until(service, service->paused_until))
		reconcile(service);
}

static void check_links(struct vpls_service *service)
{
	if (service) {
		service->check_links = true;
		service_schedule(service);
	}
}

void services_interface_changed(const struct interface *ifp)
{
	/* By ifindex we find a bridge, or a whole port that has been renamed. */
	uint32_t endpoint = fib_endpoint_of_link(ifp->ifindex);
	struct circuit_id first = {};

	check_links(service_at_index(fib_endpoint(endpoint)->service));
	strlcpy(first.ifname, ifp->name, sizeof(first.ifname));
	for (struct vpls_circuit *circuit = circuit_from(&first);
	     circuit && strmatch(circuit->settings.id.ifname, ifp->name);
	     circuit = circuit_after(circuit))
		check_links(circuit->service);
	if (fib_veth_lost(ifp->ifindex))
		services_schedule_all();
}

void service_configure(struct vpls_service *service, const struct lyd_node *dnode)
{
	uint32_t old_mac_limit = service->settings.mac_limit;

	settings_free(&service->settings);
	service->settings = settings_read(dnode);
	if (service->settings.mac_limit != old_mac_limit)
		service->macs.alarm_heard[DP_EVENT_MAC_LIMIT] = 0;
	service->hold_down_until = MIN(service->hold_down_until,
				       clock_msec() + service->settings.hold_down);
	service->label_retry_at = 0;
	service->label_retry_msec = 0;

	/*
	 * A commit may hand a port or a label from one service to another, so
	 * all let go here, before any is reconciled.
	 */
	circuits_configure(service);
	protocols_each (protocol)
		if (protocol->configure)
			protocol->configure(service, dnode);

	if (!router_id_watch)
		watch_router_id(NULL);
	service_schedule(service);
}

void service_delete(struct vpls_service *service)
{
	fib_record_delete(FIB_SERVICE_RECORDS, service->index);
	service_tree_del(service->inherited ? &inherited_services : &vpls_services, service);
	service->inherited = service->recovering = false;
	service->deleted = true;
	service_schedule(service);

	protocols_each (protocol) {
		stop(service, protocol);
		if (protocol->remove)
			protocol->remove(service);
	}

	/* With nothing noted, reported or configured, the usual steps remove all that it has. */
	history_settle(&service->history);
	settings_free(&service->settings);
	pseudowires_program(service);
	circuits_configure(service);
}

void reconcile_finish(void)
{
	for (uint32_t index = 0; index < services_index_end(); index++) {
		struct vpls_service *service = service_at_index(index);

		if (service && !service->deleted)
			service_delete(service);
	}
	for (uint32_t index = 0; index < services_index_end(); index++)
		if (service_at_index(index))
			dismantle(service_at_index(index));
	event_cancel(&router_id_watch);
	services_finish();
}
