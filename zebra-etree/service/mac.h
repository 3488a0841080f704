// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A service's MAC table. The programs learn into it, from circuits and
 * pseudowires alike; zebra ages and flushes it.
 */
#ifndef ETREE_ZEBRA_SERVICE_MAC_H
#define ETREE_ZEBRA_SERVICE_MAC_H

#include "lib/frrevent.h"
#include "lib/hook.h"
#include "lib/prefix.h"

#include "zebra-etree/bpf/layout.h"

struct vpls_service;

struct mac_table {
	/* 0 while there is no table, and so no fd. */
	uint32_t size;
	int fd;
	/* Dynamic arrays: the places to flush next, and the static addresses that are in. */
	uint32_t *flushes;
	struct static_mac *statics;

	struct event *ager;
	/* When (monotime) each alarm was last heard from the programs; 0 for never. */
	time_t alarm_heard[DP_EVENT_TYPE_COUNT];
	/* The address that last raised it. */
	struct ethaddr alarm_mac[DP_EVENT_TYPE_COUNT];
};

/* An alarm begins. It ends once it has been quiet for a while. */
DECLARE_HOOK(vpls_mac_alarm, (struct vpls_service * service, const struct dp_event *event),
	     (service, event));

/* Takes over the table that an earlier zebra left at its index, if there is one. */
void mac_table_adopt(struct vpls_service *service);
/* Makes the table, or one of a new size with only the static addresses. Returns 0 or -errno. */
int mac_table_open(struct vpls_service *service);
void mac_table_close(struct vpls_service *service);

/* Has what was learnt at `place` forgotten by the next mac_table_sync(). */
void mac_table_flush(struct vpls_service *service, uint32_t place);
/* Carries out the flushes, and puts the static addresses in their places. */
void mac_table_sync(struct vpls_service *service);

/* DP_PLACE_NONE for an address that is not known. */
uint32_t mac_table_place(const struct vpls_service *service, const struct ethaddr *mac);

/* At once: one learnt address, or all if `mac` is NULL. */
void mac_table_clear(struct vpls_service *service, const struct ethaddr *mac);

struct mac_entry {
	struct ethaddr mac;
	bool is_static;
	/* The index of its service. */
	uint32_t service;
	uint32_t endpoint;
	/* Seconds since a frame last came from it. */
	uint32_t age;
};

bool mac_table_find(const struct vpls_service *service, const struct ethaddr *mac,
		    struct mac_entry *entry);

uint32_t mac_table_count(const struct vpls_service *service);
/*
 * The lowest `max` addresses above `after`, which may be NULL, as a sorted dynamic array
 * that the caller frees. Each call reads the whole table, so pages should be large.
 */
struct mac_entry *mac_table_read(const struct vpls_service *service, const struct ethaddr *after,
				 uint32_t max);

/* Starts zeroed. */
struct mac_walk {
	uint32_t position;
	bool begun;
};

/* Visits a few thousand entries, unsorted; false after the last. NULL is every service. */
bool mac_table_walk(const struct vpls_service *service, struct mac_walk *walk,
		    void (*visit)(const struct mac_entry *entry, void *arg), void *arg);

bool mac_alarm_active(const struct vpls_service *service, enum dp_event_type type);

#define MAC_PLACE_SIZE 64

/* The circuit's name or the peer's address; "none" for a place that is gone. */
const char *mac_place_format(struct vpls_service *service, uint32_t place,
			     char text[MAC_PLACE_SIZE]);

void mac_alarms_init(void);

#endif
