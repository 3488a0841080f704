// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * What one neighbour has asked a reflector for: pairs of MAC and route target.
 *
 * Unlike RFC 5291, which would match every MAC asked for in every route target
 * asked for, a message's MACs belong to its own route targets. And an empty
 * filter passes no MAC.
 */
#ifndef ETREE_EVPN_FILTER_H
#define ETREE_EVPN_FILTER_H

#include "lib/typesafe.h"

#include "lib/evpn_orf.h"

PREDECL_RBTREE_UNIQ(evpn_filter_entries);
PREDECL_RBTREE_UNIQ(evpn_filter_changes);

struct evpn_filter_entry {
	struct evpn_filter_entries_item item;
	struct ethaddr mac;
	struct vpls_rt target;
	bool deny;
	/* The neighbour asked with a frame, not with an ORF. */
	bool by_data;
};

int evpn_filter_entry_compare(const struct evpn_filter_entry *a, const struct evpn_filter_entry *b);
DECLARE_RBTREE_UNIQ(evpn_filter_entries, struct evpn_filter_entry, item, evpn_filter_entry_compare);

struct evpn_filter {
	struct evpn_filter_entries_head entries;
	/* The MACs whose routes must be judged again. */
	struct evpn_filter_changes_head changes;
	/* Entries not added because the filter was full. */
	uint64_t refused;
};

void evpn_filter_init(struct evpn_filter *filter);
void evpn_filter_finish(struct evpn_filter *filter);

/* The filter grows to `limit` entries at most. */
void evpn_filter_apply(struct evpn_filter *filter, const struct evpn_orf_message *message,
		       size_t limit);

/* Leaves an entry that exists as it is, so a frame does not undo a deny. */
void evpn_filter_add_by_data(struct evpn_filter *filter, const struct ethaddr *mac,
			     const struct vpls_rt *target, size_t limit);

/* Whether to send a route with these extended communities. A deny beats a permit. */
bool evpn_filter_permits(const struct evpn_filter *filter, const struct ethaddr *mac,
			 const struct vpls_rt *communities, size_t count);

size_t evpn_filter_change_count(const struct evpn_filter *filter);

/* Takes the next changed MAC, or returns false. */
bool evpn_filter_take_change(struct evpn_filter *filter, struct ethaddr *mac);

#endif
