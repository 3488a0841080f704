// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The labels on which this PE receives (RFC 3031 §3.14: one space for the whole PE).
 *
 * A protocol takes a range into its set in a service, and chunks.c books it with zebra's
 * label manager. Each label is in the data path for as long as we own it, so that a frame
 * on one with no pseudowire is dropped, not passed. A range that peers know is retired
 * first, and stays ours for some seconds. Once released, its labels are in quarantine
 * (quarantine.h). Labels that another daemon allocates are not kept here.
 */
#ifndef ETREE_ZEBRA_UNDERLAY_LABELS_LABELS_H
#define ETREE_ZEBRA_UNDERLAY_LABELS_LABELS_H

#include "lib/frrevent.h"
#include "lib/hook.h"
#include "lib/typesafe.h"

PREDECL_RBTREE_UNIQ(label_ranges);
PREDECL_RBTREE_UNIQ(label_set);

/* What comes before `set` is its restart record, so a change needs a new RECORDS_VERSION. */
struct label_range {
	uint32_t base;
	uint32_t size;
	uint32_t service;
	/* The id of the protocol that has it in that service. */
	uint8_t protocol;
	bool is_static;
	/* Of a block: the number of the site that its first label is for. */
	uint16_t offset;
	/* So many labels after it are kept for labels_allocate_spare(). */
	uint32_t spare;
	/* Once it is retired: when it may be released, in clock_msec() time. */
	int64_t retired_until;

	/* All that this protocol uses in this service; NULL once it is retired. */
	struct label_set_head *set;
	struct label_set_item set_item;
	/* Marks it for the next sweep of its set. */
	bool needed;
	struct label_ranges_item item;
	struct event *releaser;
};

/* Blocks are found by offset and size. */
int label_set_cmp(const struct label_range *a, const struct label_range *b);
DECLARE_RBTREE_UNIQ(label_set, struct label_range, set_item, label_set_cmp);

/* A retired range has been released. */
DECLARE_HOOK(labels_freed, (), ());

/*
 * These return NULL if the labels cannot be had. `wanted` lacks its base. `peers_informed`
 * says that every peer has heard our withdrawals, so that quarantined labels may serve if need be.
 */
struct label_range *labels_allocate(struct label_range wanted, bool peers_informed);
/* Takes the labels that those sites would have if the block `first` went on to them. */
struct label_range *labels_allocate_spare(const struct label_range *first, uint16_t offset,
					  uint32_t size);
/* Takes just the labels that are wanted. */
struct label_range *labels_reserve(struct label_range wanted);

/*
 * Ranges that are marked as needed lose their marks, and the others go: static labels at once,
 * and blocks once peers, which hear of it within `hold_down` ms, have stopped using them.
 * Returns how many labels go.
 */
uint32_t labels_sweep(struct label_set_head *set, uint32_t hold_down);

/* How many we own, those in quarantine too. */
uint32_t labels_held(void);
/* The range that has the label, or NULL. */
struct label_range *labels_find(uint32_t label);

/* Takes back an earlier zebra's range. With no `set` it is retired. */
void labels_adopt(const struct label_range *record, struct label_set_head *set);
void labels_finish(void);

#endif
