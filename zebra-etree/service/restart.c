// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/mpls.h"
#include "lib/northbound.h"

#include "zebra-etree/fib/links.h"
#include "zebra-etree/frr/zebra.h"
#include "zebra-etree/kernel/link.h"
#include "zebra-etree/kernel/monitor.h"
#include "zebra-etree/kernel/tc.h"
#include "zebra-etree/service/bridge.h"
#include "zebra-etree/service/circuit.h"
#include "zebra-etree/service/pseudowire.h"
#include "zebra-etree/service/reconcile.h"
#include "zebra-etree/service/restart.h"
#include "zebra-etree/underlay/labels/quarantine.h"
#include "zebra-etree/underlay/ports.h"

/* The configuration is taken for whole so long after mgmtd has sent some, or without any. */
#define SETTLE_SECONDS	     3
#define UNCONFIGURED_SECONDS 60
/* How long the routing protocols have to bring back the way to each peer. */
#define ROUTES_SECONDS 120
/* For the other daemons to hear of the last route that came back. */
#define ECHO_SECONDS 2

static time_t began, configured_at, unconfirmed_at;
static bool awaits_configuration;
static struct event *reviewer;
static struct paced_job sweeper, link_adopter;
/* The next service whose links are to be adopted, and the end of those. */
static uint32_t next_index, adopted_end;

bool restart_awaits_configuration(void)
{
	return awaits_configuration;
}

bool restart_in_progress(void)
{
	return reviewer;
}

static void drop_inherited(struct paced_job *job)
{
	struct vpls_service *service;

	frr_each_safe (service_tree, &inherited_services, service) {
		zlog_notice("vpls %s: not configured after the restart; removing it",
			    service->name);
		service_delete(service);
	}
}

/* Ahead of the services' reconciliations, which may want the others' ports and labels. */
void restart_services_configured(void)
{
	if (awaits_configuration)
		pacer_add(&sweeper, drop_inherited);
}

static bool has_entries(const char *container)
{
	return lyd_child(yang_dnode_get(running_config->dnode, container));
}

/* A new mgmtd commits the models' defaults before it has read anything. */
static bool configuration_is_whole(time_t now)
{
	if (!configured_at && (has_entries("/frr-etree:vpls") || has_entries("/frr-interface:lib")))
		configured_at = now;
	return configured_at ? now - configured_at >= SETTLE_SECONDS
			     : now - began >= UNCONFIGURED_SECONDS;
}

static bool is_our_label(uint32_t label)
{
	return labels_find(label);
}

static bool services_recovering(void)
{
	const struct vpls_service *service;

	frr_each (service_tree_const, &vpls_services, service)
		if (service->recovering)
			return true;
	return service_tree_count(&inherited_services);
}

static void review(struct event *event)
{
	time_t now = monotime(NULL);

	if (awaits_configuration && configuration_is_whole(now)) {
		awaits_configuration = false;
		drop_inherited(NULL);
		services_schedule_all();
	}
	if (now - began >= ROUTES_SECONDS)
		transports_disinherit();
	if (awaits_configuration || services_recovering() || transports_inherited())
		unconfirmed_at = now;
	if (now - unconfirmed_at < ECHO_SECONDS) {
		event_add_timer(zebra_loop(), review, NULL, 1, &reviewer);
		return;
	}

	ports_disinherit();
	fib_labels_sweep(is_our_label);
	services_schedule_all();
	zlog_notice("VPLS: the restart is complete");
}

static void adopt_service(const void *key, const void *value, void *arg)
{
	const struct service_record *record = value;
	struct vpls_service *service = service_new(record->name, *(const uint32_t *)key);

	service->inherited = service->recovering = service->check_links = true;
	service->recorded = *record;
	service->configured = record->configured;
	service->local = record->local;
	service->standby = record->standby;
	service->hold_down_until = record->hold_down_until;
	service->running = record->running;
	service_tree_add(&inherited_services, service);
	bridge_adopt(service, record->bridge_ifindex);
}

static void adopt_labels(const void *key, const void *record, void *arg)
{
	const struct label_range *range = record;
	struct vpls_service *service = service_at_index(range->service);
	bool in_use = service && service_runs(service, vpls_protocols[range->protocol]);

	labels_adopt(range, in_use ? &service->labels[range->protocol] : NULL);
}

static void adopt_endpoint(const void *key, const void *record, void *arg)
{
	uint32_t id = *(const uint32_t *)key;
	struct vpls_service *service = service_at_index(fib_endpoint(id)->service);

	if (service && fib_endpoint(id)->kind == DP_ENDPOINT_CIRCUIT)
		circuit_adopt(service, id, record);
	else if (service)
		pseudowire_adopt(service, id, record);
}

static bool service_exists(uint32_t index)
{
	return service_at_index(index);
}

static void adopt(void)
{
	struct vpls_service *service;

	ports_adopt();
	fib_records_walk(FIB_SERVICE_RECORDS, adopt_service, NULL);
	fib_records_walk(FIB_RANGE_RECORDS, adopt_labels, NULL);
	fib_records_walk(FIB_ENDPOINT_RECORDS, adopt_endpoint, NULL);
	fib_sweep(service_exists);
	fib_labels_sweep(is_our_label);
	zlog_notice("VPLS: adopted the data path of an earlier zebra, with %zu services",
		    service_tree_count(&inherited_services));

	/* A protocol may take a service of its own into use at once. */
	frr_each_safe (service_tree, &inherited_services, service)
		protocols_each (protocol)
			if (service_runs(service, protocol) && protocol->adopt)
				protocol->adopt(service, service->recorded.protocols[protocol->id]);

	adopted_end = services_index_end();
	began = monotime(NULL);
	awaits_configuration = true;
	review(NULL);
}

static void quarantine_label(uint32_t label)
{
	if (label <= MPLS_LABEL_MAX)
		label_quarantine(label, 1);
}

/* The earlier zebra's programs work on meanwhile, and no other job runs. */
static void adopt_links(struct paced_job *job)
{
	for (; next_index < adopted_end && !pacer_turn_is_over(); next_index++)
		if (service_at_index(next_index))
			bridge_adopt_links(service_at_index(next_index));
	if (next_index < adopted_end) {
		pacer_add_first(job, adopt_links);
		return;
	}
	fib_veths_adopt();

	/* Ports leave the bridges first, so that none is ever in one without its programs. */
	link_delete_strays();
	monitor_audit();
	tc_detach_strays(TC_SLOTS_OF_VPLS);
}

void restart_begin(void)
{
	if (fib_adopt(RECORDS_VERSION, quarantine_label))
		adopt();
	pacer_add_first(&link_adopter, adopt_links);
}

void restart_finish(void)
{
	if (next_index < adopted_end)
		adopt_links(&link_adopter);
	pacer_cancel(&link_adopter);
	event_cancel(&reviewer);
	pacer_cancel(&sweeper);
}
