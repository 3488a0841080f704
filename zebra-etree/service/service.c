// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/darr.h"

#include "zebra-etree/base/clock.h"
#include "zebra-etree/frr/zebra.h"
#include "zebra-etree/service/service.h"
#include "zebra-etree/underlay/ports.h"

DEFINE_MTYPE_STATIC(ZEBRA, VPLS_SERVICE, "VPLS service");
DEFINE_MTYPE_STATIC(ZEBRA, VPLS_PROTOCOL_STATE, "VPLS service's protocol state");

#define RETRY_MSEC	     1000
#define LABEL_RETRY_MSEC_MAX 32000

struct service_tree_head vpls_services = INIT_RBTREE_UNIQ(vpls_services);
struct service_tree_head inherited_services = INIT_RBTREE_UNIQ(inherited_services);
const struct vpls_protocol *vpls_protocols[PROTOCOLS_MAX];

/* A dynamic array, in which no index below `first_free` is free. */
static struct vpls_service **by_index;
static uint32_t first_free = 1;
static bool labels_refused;
static void (*reconciler)(struct paced_job *job);

void protocol_register(const struct vpls_protocol *protocol)
{
	vpls_protocols[protocol->id] = protocol;
}

const struct vpls_protocol *service_protocol(const struct vpls_service *service)
{
	return vpls_protocols[service->settings.signalling];
}

bool service_runs(const struct vpls_service *service, const struct vpls_protocol *protocol)
{
	return service->running & 1 << protocol->id;
}

int service_cmp(const struct vpls_service *a, const struct vpls_service *b)
{
	return strcmp(a->name, b->name);
}

struct vpls_service *service_find(const char *name)
{
	return service_tree_find(&vpls_services, &(struct vpls_service){ .name = (char *)name });
}

struct vpls_service *service_find_inherited(const char *name)
{
	return service_tree_find(&inherited_services,
				 &(struct vpls_service){ .name = (char *)name });
}

struct vpls_service *service_at_index(uint32_t index)
{
	return index < darr_len(by_index) ? by_index[index] : NULL;
}

uint32_t services_index_end(void)
{
	return darr_len(by_index);
}

struct vpls_service *service_new(const char *name, uint32_t index)
{
	struct vpls_service *service = XCALLOC(MTYPE_VPLS_SERVICE, sizeof(*service));

	service->name = XSTRDUP(MTYPE_VPLS_SERVICE, name);
	service->index = index;
	darr_ensure_i(by_index, index);
	by_index[index] = service;
	ports_hold_core();
	protocols_each (protocol)
		if (protocol->state_size)
			service->protocol_states[protocol->id] = XCALLOC(MTYPE_VPLS_PROTOCOL_STATE,
									 protocol->state_size);
	return service;
}

struct vpls_service *service_get(const char *name)
{
	struct vpls_service *service = service_find(name);

	if (service)
		return service;
	while (service_at_index(first_free))
		first_free++;
	service = service_find_inherited(name);
	if (service)
		service_tree_del(&inherited_services, service);
	else
		service = service_new(name, first_free);
	service->inherited = false;
	service_tree_add(&vpls_services, service);
	return service;
}

void service_free(struct vpls_service *service)
{
	pacer_cancel(&service->job);
	event_cancel(&service->waker);
	by_index[service->index] = NULL;
	ports_release_core();
	first_free = MIN(first_free, service->index);
	for (size_t id = 0; id < PROTOCOLS_MAX; id++)
		XFREE(MTYPE_VPLS_PROTOCOL_STATE, service->protocol_states[id]);
	darr_free(service->lacks);
	XFREE(MTYPE_VPLS_SERVICE, service->name);
	XFREE(MTYPE_VPLS_SERVICE, service);
}

void service_schedule(struct vpls_service *service)
{
	if (!service->inherited)
		pacer_add(&service->job, reconciler);
}

void services_schedule_all(void)
{
	struct vpls_service *service;

	frr_each (service_tree, &vpls_services, service)
		service_schedule(service);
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
	event_add_timer_msec(zebra_loop(), wake, service, wait, &service->waker);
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

static int retry_refused(void)
{
	struct vpls_service *service;

	if (!labels_refused)
		return 0;
	labels_refused = false;
	frr_each (service_tree, &vpls_services, service)
		if (service->label_retry_msec)
			service_schedule(service);
	return 0;
}

void service_hold_down(struct vpls_service *service)
{
	service->hold_down_until = clock_msec() + service->settings.hold_down;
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

void services_init(void (*reconcile)(struct paced_job *job))
{
	reconciler = reconcile;
	hook_register(labels_freed, retry_refused);
}

void services_finish(void)
{
	darr_free(by_index);
}
