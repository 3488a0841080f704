// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/darr.h"
#include "lib/monotime.h"

#include "zebra-etree/mgmt/json_nodes.h"
#include "zebra-etree/mgmt/show.h"
#include "zebra-etree/mgmt/state_macs.h"

/* A walk that has not gone on for this long was abandoned. */
#define SNAPSHOT_SECONDS 2

/* The table that is being walked, in address order. */
static struct {
	uint32_t service_index;
	time_t last_used;
	struct mac_entry *entries;
} snapshot;

static json_object *current_entry;

static bool has_snapshot(const struct vpls_service *service)
{
	return snapshot.service_index == service->index &&
	       monotime(NULL) - snapshot.last_used <= SNAPSHOT_SECONDS;
}

static void drop_snapshot(void)
{
	darr_free(snapshot.entries);
	snapshot.service_index = 0;
}

static void need_snapshot(const struct vpls_service *service)
{
	if (!has_snapshot(service)) {
		drop_snapshot();
		snapshot.entries = mac_table_read(service, NULL, UINT32_MAX);
		snapshot.service_index = service->index;
	}
	snapshot.last_used = monotime(NULL);
}

/* How many addresses of the snapshot are at most that one. */
static size_t count_up_to(const struct ethaddr *mac)
{
	size_t low = 0, high = darr_len(snapshot.entries);

	while (low < high) {
		size_t middle = low + (high - low) / 2;

		if (memcmp(&snapshot.entries[middle].mac, mac, sizeof(*mac)) <= 0)
			low = middle + 1;
		else
			high = middle;
	}
	return low;
}

static json_object *entry_at(const struct vpls_service *service, size_t index)
{
	json_object_put(current_entry);
	current_entry = json_object_new_object();
	show_mac_json(current_entry, (struct vpls_service *)service, &snapshot.entries[index]);
	return current_entry;
}

/* The first entry if `address` is NULL. */
static json_object *entry_after(const struct vpls_service *service, const char *address)
{
	struct ethaddr mac;
	size_t index = 0;

	if (!address)
		drop_snapshot();
	need_snapshot(service);
	if (address && prefix_str2mac(address, &mac))
		index = count_up_to(&mac);
	if (index < darr_len(snapshot.entries))
		return entry_at(service, index);
	drop_snapshot();
	return NULL;
}

static const char *address_of(const void *entry)
{
	return json_object_get_string(json_node_member((json_object *)entry, "mac"));
}

static const void *get_next(struct nb_cb_get_next_args *args)
{
	return entry_after(args->parent_list_entry, address_of(args->list_entry));
}

static const void *lookup_next(struct nb_cb_lookup_entry_args *args)
{
	return entry_after(args->parent_list_entry, args->keys->key[0]);
}

static int get_keys(struct nb_cb_get_keys_args *args)
{
	args->keys->num = 1;
	strlcpy(args->keys->key[0], address_of(args->list_entry), sizeof(args->keys->key[0]));
	return NB_OK;
}

static const void *lookup_entry(struct nb_cb_lookup_entry_args *args)
{
	const struct vpls_service *service = args->parent_list_entry;
	bool walking = has_snapshot(service);
	json_object *entry = NULL;
	struct ethaddr mac;
	size_t count;

	if (!prefix_str2mac(args->keys->key[0], &mac))
		return NULL;
	need_snapshot(service);
	count = count_up_to(&mac);
	if (count && memcmp(&snapshot.entries[count - 1].mac, &mac, sizeof(mac)) == 0)
		entry = entry_at(service, count - 1);
	if (!walking)
		drop_snapshot();
	return entry;
}

const struct nb_callbacks state_macs_callbacks = {
	.get_next = get_next,
	.get_keys = get_keys,
	.lookup_entry = lookup_entry,
	.lookup_next = lookup_next,
};

void state_macs_summary(json_object *json, struct vpls_service *service)
{
	json_object_int_add(json, "macCount", mac_table_count(service));
}

void state_macs_finish(void)
{
	drop_snapshot();
	json_object_put(current_entry);
	current_entry = NULL;
}
