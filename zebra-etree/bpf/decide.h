// SPDX-License-Identifier: GPL-2.0-or-later
/* What happens to every frame that enters a service: its source is learnt, its way is found. */
#ifndef ETREE_BPF_DECIDE_H
#define ETREE_BPF_DECIDE_H

#include <linux/errno.h>

#include "zebra-etree/bpf/isolation.h"
#include "zebra-etree/bpf/maps.h"
#include "zebra-etree/bpf/wire.h"

/* A flood limit lets this much of a second's frames through at once. */
#define FLOOD_BURST_NS (NSEC_PER_SEC / 10)

/* A MAC's time is renewed once in so many jiffies, which keeps its cache line shared. */
#define JIFFIES_PER_TICK 16

/* A frame on its way through a service. */
struct transit {
	struct origin from;
	/* DP_NO_ENDPOINT if it is to be flooded. */
	__u32 to;
	/* The priority and drop-eligible bits of a tag. */
	__u16 priority;
	/* From a maintenance point, not from the customer. */
	bool oam;
	/* It is from the core, and frames of other flows may overtake it. */
	bool may_overtake;
};

static __always_inline struct origin origin_at(const struct endpoint *from, bool leaf)
{
	return (struct origin){ from->entry.service, from->id, from->entry.group, leaf,
				flood_list_of(&from->entry) };
}

static __always_inline enum dp_counter may_reach(const struct origin *from,
						 const struct endpoint *to)
{
	return may_forward(from, to->id, &to->entry,
			   to->entry.flags & DP_LEAVES_HELD ? to->slot->state.proof.heard_label
							    : 0);
}

static __always_inline bool is_group(const struct dp_mac_address *mac)
{
	return mac->octets[0] & 1;
}

static __always_inline bool is_valid_source(const struct dp_mac_address *mac)
{
	const __u16 *words = (const __u16 *)mac;

	return !is_group(mac) && (words[0] | words[1] | words[2]);
}

static __always_inline bool is_filtered_link_local(const struct dp_mac_address *mac)
{
	const __u8 *o = mac->octets;

	return o[0] == 0x01 && o[1] == 0x80 && o[2] == 0xc2 && !o[3] && !o[4] && o[5] < 16 &&
	       !(DP_LINK_LOCAL_PASSED >> o[5] & 1);
}

/* A service's part of a pool of MACs. */
struct mac_table {
	void *pool;
	struct dp_service_slot *service;
	__u32 limit;
	struct dp_mac_key key;
};

static __always_inline __u32 coarse_seconds(void)
{
	return bpf_ktime_get_coarse_ns() / NSEC_PER_SEC;
}

/* Sends at most one event of a type each second, for each service. */
static __always_inline void report(const struct mac_table *table, enum dp_event_type type,
				   const struct endpoint *from, __u32 old_endpoint, __u32 now)
{
	struct dp_event *event;

	if (table->service->event_sent[type] == now)
		return;
	table->service->event_sent[type] = now;
	event = bpf_ringbuf_reserve(&events, sizeof(*event), 0);
	if (!event)
		return;
	*event = (struct dp_event){ type, from->entry.service, from->id, old_endpoint };
	__builtin_memcpy(event->mac, &table->key.address, sizeof(event->mac));
	bpf_ringbuf_submit(event, 0);
}

/* DP_NO_ENDPOINT if the entry has been flushed, and only waits to be removed. */
static __always_inline __u32 endpoint_of(const struct dp_mac *entry)
{
	union dp_location location = { .word = READ_ONCE(entry->location.word) };
	const struct dp_endpoint_slot *slot = endpoint_slot(location.endpoint);

	if (!slot || (entry->owner == DP_MAC_LEARNT && slot->generation != location.generation))
		return DP_NO_ENDPOINT;
	return location.endpoint;
}

static __always_inline enum dp_counter add_mac(const struct mac_table *table,
					       const struct endpoint *from,
					       union dp_location location, __u32 now)
{
	const struct dp_mac fresh = { .location = location, .seen = now };
	struct dp_service_slot *service = table->service;
	/* It is counted first, so that two CPUs cannot both take the last place. */
	bool full = (__s32)(__sync_fetch_and_add(&service->macs_added, 1) -
			    service->macs_removed) >= (__s32)table->limit;
	/* Before Linux 6.4 this helper's error is not sign-extended. */
	int error = full ? -E2BIG
			 : (int)bpf_map_update_elem(table->pool, &table->key, &fresh, BPF_NOEXIST);

	if (error)
		__sync_fetch_and_add(&service->macs_added, -1);
	if (full) {
		report(table, DP_EVENT_MAC_LIMIT, from, DP_NO_ENDPOINT, now);
		return DP_MAC_LIMIT;
	}
	if (error && error != -EEXIST)
		__sync_fetch_and_add(&service->counters[DP_NOT_LEARNT], 1);
	return DP_ACCEPTED;
}

/* Returns whether the address moves often enough to raise the alarm. */
static __always_inline bool note_move(struct dp_mac *entry, __u32 now)
{
	if (now - entry->moves_since > DP_MOVE_ALARM_SECONDS) {
		entry->moves_since = now;
		entry->moves = 0;
	}
	if (entry->moves < DP_MOVE_ALARM_COUNT)
		entry->moves++;
	return entry->moves == DP_MOVE_ALARM_COUNT;
}

/* The address is in table->key. */
static __always_inline enum dp_counter learn(const struct mac_table *table,
					     const struct endpoint *from)
{
	union dp_location here = { .endpoint = from->id, .generation = from->generation };
	struct dp_mac *entry = bpf_map_lookup_elem(table->pool, &table->key);
	__u32 tick = bpf_jiffies64() / JIFFIES_PER_TICK, old_endpoint;

	if (!entry)
		return add_mac(table, from, here, coarse_seconds());
	if (entry->owner != DP_MAC_LEARNT)
		return entry->location.endpoint == from->id ? DP_ACCEPTED : DP_STATIC_MAC;
	if (entry->seen_tick != tick) {
		entry->seen_tick = tick;
		entry->seen = coarse_seconds();
	}
	if (entry->location.word == here.word)
		return DP_ACCEPTED;

	old_endpoint = endpoint_of(entry);
	*(volatile __u64 *)&entry->location.word = here.word;
	if (old_endpoint == DP_NO_ENDPOINT || old_endpoint == from->id) {
		entry->moves = 0;
		return DP_ACCEPTED;
	}
	__sync_fetch_and_add(&table->service->counters[DP_MAC_MOVES], 1);
	if (note_move(entry, entry->seen))
		report(table, DP_EVENT_MAC_MOVE, from, old_endpoint, entry->seen);
	return DP_ACCEPTED;
}

static __always_inline bool flood_allowed(const struct endpoint *from)
{
	struct dp_endpoint_state *state = &from->slot->state;
	__u64 now = bpf_ktime_get_ns();

	if (state->flood_due > now + FLOOD_BURST_NS)
		return false;
	if (state->flood_due < now)
		state->flood_due = now;
	__sync_fetch_and_add(&state->flood_due, from->entry.circuit.flood_interval);
	return true;
}

static __always_inline bool open_mac_table(__u32 index, struct mac_table *table)
{
	struct dp_service service;

	table->service = read_service(index, &service);
	if (!table->service)
		return false;
	table->limit = service.mac_limit;
	table->key = (struct dp_mac_key){ .domain = service.mac_domain };
	table->pool = bpf_map_lookup_elem(&mac_pools, &service.mac_pool);
	return table->pool;
}

/* Learns where the frame is from, and fills in transit->to. */
static __always_inline enum dp_counter admit(struct transit *transit, const struct endpoint *from,
					     const struct frame_head *head)
{
	enum dp_counter verdict = DP_ACCEPTED;
	const struct dp_mac *entry;
	struct mac_table table;

	if (!is_valid_source(&head->source))
		return DP_INVALID_SOURCE_MAC;
	/* RFC 4448 §4.4.5: nor does a PAUSE frame cross, to whatever address. */
	if (is_filtered_link_local(&head->destination) || head->type == bpf_htons(ETH_P_PAUSE))
		return DP_LINK_LOCAL;
	if (!open_mac_table(from->entry.service, &table))
		return DP_BLOCKED;

	table.key.address = head->source;
	if (from->entry.flags & DP_LEARNS)
		verdict = learn(&table, from);
	if (verdict != DP_ACCEPTED)
		return verdict;

	table.key.address = head->destination;
	entry = is_group(&head->destination) ? NULL : bpf_map_lookup_elem(table.pool, &table.key);
	transit->to = entry ? endpoint_of(entry) : DP_NO_ENDPOINT;

	/* A customer's storm must not use up the flood limit of the CCMs that watch over it. */
	if (transit->to == DP_NO_ENDPOINT && from->entry.kind == DP_ENDPOINT_CIRCUIT &&
	    from->entry.circuit.flood_interval && !transit->oam && !flood_allowed(from))
		return DP_FLOOD_LIMIT;
	return DP_ACCEPTED;
}

#endif
