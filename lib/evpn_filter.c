// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/darr.h"
#include "lib/memory.h"

#include "lib/evpn_filter.h"

DEFINE_MTYPE_STATIC(LIB, EVPN_FILTER_ENTRY, "EVPN MAC ORF entry");
DEFINE_MTYPE_STATIC(LIB, EVPN_FILTER_CHANGE, "EVPN MAC ORF change");

struct change {
	struct evpn_filter_changes_item item;
	struct ethaddr mac;
};

static int change_compare(const struct change *a, const struct change *b)
{
	return memcmp(&a->mac, &b->mac, sizeof(a->mac));
}

DECLARE_RBTREE_UNIQ(evpn_filter_changes, struct change, item, change_compare);

int evpn_filter_entry_compare(const struct evpn_filter_entry *a, const struct evpn_filter_entry *b)
{
	int order = memcmp(&a->mac, &b->mac, sizeof(a->mac));

	return order ? order : memcmp(&a->target, &b->target, sizeof(a->target));
}

static void note_change(struct evpn_filter *filter, const struct ethaddr *mac)
{
	struct change *change = XCALLOC(MTYPE_EVPN_FILTER_CHANGE, sizeof(*change));

	change->mac = *mac;
	if (evpn_filter_changes_add(&filter->changes, change))
		XFREE(MTYPE_EVPN_FILTER_CHANGE, change);
}

size_t evpn_filter_change_count(const struct evpn_filter *filter)
{
	return evpn_filter_changes_count(&filter->changes);
}

bool evpn_filter_take_change(struct evpn_filter *filter, struct ethaddr *mac)
{
	struct change *change = evpn_filter_changes_pop(&filter->changes);

	if (!change)
		return false;
	*mac = change->mac;
	XFREE(MTYPE_EVPN_FILTER_CHANGE, change);
	return true;
}

static void entry_add(struct evpn_filter *filter, const struct evpn_filter_entry *wanted,
		      size_t limit)
{
	struct evpn_filter_entry *entry;

	if (evpn_filter_entries_count(&filter->entries) >= limit) {
		filter->refused++;
		return;
	}
	entry = XMALLOC(MTYPE_EVPN_FILTER_ENTRY, sizeof(*entry));
	*entry = *wanted;
	evpn_filter_entries_add(&filter->entries, entry);
	note_change(filter, &entry->mac);
}

static void entry_remove(struct evpn_filter *filter, struct evpn_filter_entry *entry)
{
	note_change(filter, &entry->mac);
	evpn_filter_entries_del(&filter->entries, entry);
	XFREE(MTYPE_EVPN_FILTER_ENTRY, entry);
}

/* Removes the entries of one route target, or without one, all. */
static void remove_all(struct evpn_filter *filter, const struct vpls_rt *target)
{
	struct evpn_filter_entry *entry;

	frr_each_safe (evpn_filter_entries, &filter->entries, entry)
		if (!target || !memcmp(&entry->target, target, sizeof(*target)))
			entry_remove(filter, entry);
}

static void apply_mac(struct evpn_filter *filter, const struct evpn_orf_entry *mac,
		      const struct evpn_orf_entry *target, size_t limit)
{
	const struct evpn_filter_entry wanted = {
		.mac = mac->mac,
		.target = target->target,
		.deny = mac->deny || target->deny,
	};
	struct evpn_filter_entry *entry = evpn_filter_entries_find(&filter->entries, &wanted);

	if (mac->action == EVPN_ORF_REMOVE) {
		if (entry && entry->deny == wanted.deny)
			entry_remove(filter, entry);
	} else if (!entry) {
		entry_add(filter, &wanted, limit);
	} else {
		if (entry->deny != wanted.deny)
			note_change(filter, &entry->mac);
		entry->deny = wanted.deny;
		entry->by_data = false;
	}
}

/* The index after the last REMOVE-ALL, which undoes all before it; 0 if there is none. */
static size_t after_remove_all(const struct evpn_orf_entry *entries)
{
	size_t index = darr_len(entries);

	while (index && entries[index - 1].action != EVPN_ORF_REMOVE_ALL)
		index--;
	return index;
}

void evpn_filter_apply(struct evpn_filter *filter, const struct evpn_orf_message *message,
		       size_t limit)
{
	const size_t mac_count = darr_len(message->macs);
	const size_t first_mac = after_remove_all(message->macs);
	const struct evpn_orf_entry *target;

	if (after_remove_all(message->targets) || (first_mac && !darr_len(message->targets)))
		remove_all(filter, NULL);

	darr_foreach_p (message->targets, target) {
		if (target->action == EVPN_ORF_REMOVE_ALL)
			continue;
		/* Beside MACs, a route target entry only says whose they are. */
		if (first_mac || (!mac_count && target->action == EVPN_ORF_REMOVE))
			remove_all(filter, &target->target);
		for (size_t i = first_mac; i < mac_count; i++)
			apply_mac(filter, &message->macs[i], target, limit);
	}
}

void evpn_filter_add_by_data(struct evpn_filter *filter, const struct ethaddr *mac,
			     const struct vpls_rt *target, size_t limit)
{
	const struct evpn_filter_entry wanted = { .mac = *mac, .target = *target, .by_data = true };

	if (!evpn_filter_entries_find(&filter->entries, &wanted))
		entry_add(filter, &wanted, limit);
}

bool evpn_filter_permits(const struct evpn_filter *filter, const struct ethaddr *mac,
			 const struct vpls_rt *communities, size_t count)
{
	bool permitted = false;

	for (size_t i = 0; i < count; i++) {
		const struct evpn_filter_entry key = { .mac = *mac, .target = communities[i] };
		const struct evpn_filter_entry *entry;

		entry = evpn_filter_entries_const_find(&filter->entries, &key);
		if (entry && entry->deny)
			return false;
		if (entry)
			permitted = true;
	}
	return permitted;
}

void evpn_filter_init(struct evpn_filter *filter)
{
	evpn_filter_entries_init(&filter->entries);
	evpn_filter_changes_init(&filter->changes);
	filter->refused = 0;
}

void evpn_filter_finish(struct evpn_filter *filter)
{
	struct evpn_filter_entry *entry;
	struct change *change;

	while ((entry = evpn_filter_entries_pop(&filter->entries)))
		XFREE(MTYPE_EVPN_FILTER_ENTRY, entry);
	while ((change = evpn_filter_changes_pop(&filter->changes)))
		XFREE(MTYPE_EVPN_FILTER_CHANGE, change);
	evpn_filter_entries_fini(&filter->entries);
	evpn_filter_changes_fini(&filter->changes);
}
