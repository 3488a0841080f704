// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include <bpf/bpf.h>

#include "lib/darr.h"
#include "zebra/zebra_router.h"

#include "zebra-etree/datapath.h"
#include "zebra-etree/link.h"
#include "zebra-etree/privileges.h"
#include "zebra-etree/service.h"

DEFINE_HOOK(vpls_mac_alarm, (struct vpls_service * service, const struct dp_event *event),
	    (service, event));

#define BATCH_SIZE	    1024
#define ALARM_QUIET_SECONDS 30
/* An address outlives its ageing time by at most an eighth of it, within these bounds. */
#define SWEEP_FRACTION	  8
#define SWEEP_SECONDS_MIN 1U
#define SWEEP_SECONDS_MAX 30U

struct static_mac {
	struct ethaddr mac;
	uint32_t place;
	int bridge_port;
};

typedef void (*mac_visitor)(const struct vpls_service *service, const struct mac_entry *entry,
			    void *arg);

/* The visitor may delete the entry. */
static void walk(const struct vpls_service *service, mac_visitor visit, void *arg)
{
	static struct ethaddr macs[BATCH_SIZE];
	static struct dp_mac values[BATCH_SIZE];
	uint32_t bucket, *from = NULL;
	int error = 0;

	while (service->macs.size && !error) {
		uint32_t count = BATCH_SIZE;

		error = bpf_map_lookup_batch(service->macs.fd, from, &bucket, macs, values, &count,
					     NULL);
		/* The last batch comes with -ENOENT. */
		if (error && error != -ENOENT)
			return;
		for (uint32_t i = 0; i < count; i++)
			visit(service, &(struct mac_entry){ macs[i], values[i] }, arg);
		from = &bucket;
	}
}

static void forget(const struct vpls_service *service, const struct mac_entry *entry, void *arg)
{
	if (!entry->value.is_static)
		bpf_map_delete_elem(service->macs.fd, &entry->mac);
}

static int bridge_port_of(const struct vpls_service *service, uint32_t place)
{
	return place & DP_PLACE_PSEUDOWIRE ? service->bridge.port_ifindex : (int)place;
}

static void flush_bridge(struct vpls_service *service)
{
	const struct vpls_circuit *circuit;

	link_flush_macs(service->bridge.port_ifindex);
	frr_each (circuit_tree_const, &service->circuits, circuit)
		if (circuit->member)
			link_flush_macs(circuit->member);
}

uint32_t mac_table_place(const struct vpls_service *service, const struct ethaddr *mac)
{
	struct dp_mac value;

	if (!service->macs.size || bpf_map_lookup_elem(service->macs.fd, mac, &value))
		return DP_PLACE_NONE;
	return value.place;
}

void mac_table_clear(struct vpls_service *service, const struct ethaddr *mac)
{
	struct mac_entry entry;

	if (!service->macs.size)
		return;
	if (!mac) {
		walk(service, forget, NULL);
		flush_bridge(service);
	} else if (!bpf_map_lookup_elem(service->macs.fd, mac, &entry.value) &&
		   !entry.value.is_static) {
		entry.mac = *mac;
		forget(service, &entry, NULL);
		link_delete_mac(bridge_port_of(service, entry.value.place), mac);
	}
}

uint32_t mac_entry_age(const struct mac_entry *entry)
{
	return monotime(NULL) - entry->value.seen;
}

static void forget_if_old(const struct vpls_service *service, const struct mac_entry *entry,
			  void *arg)
{
	if (mac_entry_age(entry) > service->settings.mac_ageing)
		forget(service, entry, NULL);
}

static void schedule_ageing(struct vpls_service *service);

static void age(struct event *event)
{
	walk(EVENT_ARG(event), forget_if_old, NULL);
	schedule_ageing(EVENT_ARG(event));
}

static void schedule_ageing(struct vpls_service *service)
{
	uint32_t seconds = service->settings.mac_ageing / SWEEP_FRACTION;

	seconds = MAX(seconds, SWEEP_SECONDS_MIN);
	seconds = MIN(seconds, SWEEP_SECONDS_MAX);
	if (service->macs.ager && event_timer_remain_second(service->macs.ager) > seconds)
		event_cancel(&service->macs.ager);
	event_add_timer(zrouter.master, age, service, seconds, &service->macs.ager);
}

static void remove_static(struct vpls_service *service, const struct static_mac *entry)
{
	bpf_map_delete_elem(service->macs.fd, &entry->mac);
	if (entry->bridge_port)
		link_delete_mac(entry->bridge_port, &entry->mac);
}

static void release_table(struct vpls_service *service)
{
	struct mac_table *table = &service->macs;
	const struct static_mac *entry;

	darr_foreach_p (table->statics, entry)
		remove_static(service, entry);
	darr_free(table->statics);
	if (table->size)
		close(table->fd);
	table->size = 0;
}

int mac_table_open(struct vpls_service *service)
{
	LIBBPF_OPTS(bpf_map_create_opts, options, .map_flags = BPF_F_NO_PREALLOC);
	uint32_t size = MAX(service->settings.mac_limit, darr_len(service->settings.static_macs));
	int fd = -1, error;

	schedule_ageing(service);
	if (size == service->macs.size)
		return 0;

	frr_with_privs (&zserv_privs)
		fd = bpf_map_create(BPF_MAP_TYPE_HASH, "vpls_macs", sizeof(struct dp_mac_key),
				    sizeof(struct dp_mac), size, &options);
	if (fd < 0)
		return fd;
	error = datapath_update(DP_MAP_MAC_TABLES, &service->index, &fd);
	if (error) {
		close(fd);
		return error;
	}

	release_table(service);
	flush_bridge(service);
	service->macs.fd = fd;
	service->macs.size = size;
	return 0;
}

void mac_table_close(struct vpls_service *service)
{
	if (service->macs.size)
		datapath_delete(DP_MAP_MAC_TABLES, &service->index);
	release_table(service);
	darr_free(service->macs.flushes);
	event_cancel(&service->macs.ager);
}

void mac_table_flush(struct vpls_service *service, uint32_t place)
{
	if (service->macs.size)
		darr_push(service->macs.flushes, place);
}

static int place_cmp(const void *a, const void *b)
{
	return numcmp(*(const uint32_t *)a, *(const uint32_t *)b);
}

static void forget_if_flushed(const struct vpls_service *service, const struct mac_entry *entry,
			      void *arg)
{
	uint32_t *places = service->macs.flushes;

	if (!entry->value.is_static &&
	    bsearch(&entry->value.place, places, darr_len(places), sizeof(*places), place_cmp))
		forget(service, entry, NULL);
}

static void run_flushes(struct vpls_service *service)
{
	uint32_t *places = service->macs.flushes, *place;
	int flushed = 0;

	if (!darr_len(places))
		return;
	qsort(places, darr_len(places), sizeof(*places), place_cmp);
	walk(service, forget_if_flushed, NULL);

	darr_foreach_p (places, place) {
		int port = bridge_port_of(service, *place);

		/* A port that has left may be on another bridge by now. */
		if (port != flushed && link_get_master(port) == service->bridge.ifindex)
			link_flush_macs(port);
		flushed = port;
	}
	darr_free(service->macs.flushes);
}

/* One whose place is missing stays in the table, so that it cannot be learnt elsewhere. */
static struct static_mac place_static(struct vpls_service *service,
				      const struct static_mac_settings *settings)
{
	struct static_mac entry = { .mac = settings->mac, .place = DP_PLACE_NONE };

	if (IS_IPADDR_NONE(&settings->peer)) {
		const struct vpls_circuit *circuit = circuit_find(service, &settings->circuit);

		if (circuit)
			entry.place = circuit->member;
	} else {
		const struct vpls_pseudowire *pw = pseudowire_up_to(service, &settings->peer);

		if (pw)
			entry.place = pw->id;
	}
	entry.bridge_port = bridge_port_of(service, entry.place);
	return entry;
}

static int add_static(struct vpls_service *service, const struct static_mac *entry)
{
	struct dp_mac value = { .place = entry->place, .is_static = true };
	int error;

	/* The bridge may have learnt it elsewhere. */
	mac_table_clear(service, &entry->mac);
	error = bpf_map_update_elem(service->macs.fd, &entry->mac, &value, BPF_ANY);
	if (error == -E2BIG) {
		mac_table_clear(service, NULL);
		error = bpf_map_update_elem(service->macs.fd, &entry->mac, &value, BPF_ANY);
	}
	if (error || !entry->bridge_port)
		return error;
	return link_add_static_mac(entry->bridge_port, &entry->mac);
}

static int static_cmp(const void *left, const void *right)
{
	const struct static_mac *a = left, *b = right;

	return memcmp(&a->mac, &b->mac, sizeof(a->mac)) ?: numcmp(a->place, b->place);
}

static bool has_static(struct static_mac *sorted, const struct static_mac *entry)
{
	return sorted && bsearch(entry, sorted, darr_len(sorted), sizeof(*sorted), static_cmp);
}

static void sync_statics(struct vpls_service *service)
{
	struct static_mac *old = service->macs.statics, *wanted = NULL, *entry;
	const struct static_mac_settings *settings;

	darr_foreach_p (service->settings.static_macs, settings)
		darr_push(wanted, place_static(service, settings));
	if (wanted)
		qsort(wanted, darr_len(wanted), sizeof(*wanted), static_cmp);

	darr_foreach_p (old, entry)
		if (!has_static(wanted, entry))
			remove_static(service, entry);

	service->macs.statics = NULL;
	darr_foreach_p (wanted, entry) {
		if (has_static(old, entry) || !add_static(service, entry)) {
			darr_push(service->macs.statics, *entry);
		} else {
			remove_static(service, entry);
			service_retry(service);
		}
	}
	darr_free(old);
	darr_free(wanted);
}

void mac_table_sync(struct vpls_service *service)
{
	if (!service->macs.size)
		return;
	run_flushes(service);
	sync_statics(service);
}

static void collect(const struct vpls_service *service, const struct mac_entry *entry, void *arg)
{
	struct mac_entry **entries = arg;

	darr_push(*entries, *entry);
}

static int entry_cmp(const void *a, const void *b)
{
	return memcmp(a, b, sizeof(struct ethaddr));
}

struct mac_entry *mac_table_read(const struct vpls_service *service)
{
	struct mac_entry *entries = NULL;

	walk(service, collect, &entries);
	if (entries)
		qsort(entries, darr_len(entries), sizeof(*entries), entry_cmp);
	return entries;
}

const char *mac_place_format(struct vpls_service *service, uint32_t place,
			     char text[MAC_PLACE_SIZE])
{
	const struct vpls_pseudowire *pw = pseudowire_at_place(service, place);
	const struct vpls_circuit *circuit = pw ? NULL : circuit_at_place(service, place);

	if (pw)
		return ipaddr2str(&pw->remote.address, text, MAC_PLACE_SIZE);
	return circuit ? circuit_id_format(&circuit->settings.id, text) : "none";
}

bool mac_alarm_active(const struct vpls_service *service, enum dp_event_type type)
{
	time_t heard = service->macs.alarm_heard[type];

	return heard && monotime(NULL) - heard < ALARM_QUIET_SECONDS;
}

static void log_alarm(struct vpls_service *service, const struct dp_event *event)
{
	const struct ethaddr *mac = &service->macs.alarm_mac[event->type];
	char place[MAC_PLACE_SIZE], old_place[MAC_PLACE_SIZE];

	if (event->type == DP_EVENT_MAC_LIMIT)
		zlog_warn(
			"vpls %s: mac-limit %u reached; dropping frames from new addresses, such as %pEA at %s",
			service->name, service->settings.mac_limit, mac,
			mac_place_format(service, event->place, place));
	else
		zlog_warn(
			"vpls %s: MAC move alarm: %pEA keeps moving, last from %s to %s; look for a loop",
			service->name, mac, mac_place_format(service, event->old_place, old_place),
			mac_place_format(service, event->place, place));
}

static int alarm_heard(const struct dp_event *event)
{
	struct vpls_service *service = service_at_index(event->service);
	bool begins;

	if (!service)
		return 0;
	begins = !mac_alarm_active(service, event->type);
	service->macs.alarm_heard[event->type] = monotime(NULL);
	memcpy(&service->macs.alarm_mac[event->type], event->mac, sizeof(event->mac));
	if (begins) {
		log_alarm(service, event);
		hook_call(vpls_mac_alarm, service, event);
	}
	return 0;
}

void mac_alarms_init(void)
{
	hook_register(datapath_event, alarm_heard);
}
