// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include <bpf/bpf.h>
#include <sys/mman.h>

#include "lib/memory.h"

#include "zebra-etree/fib/datapath.h"
#include "zebra-etree/fib/front.h"

#define FRONTS_SIZE (sizeof(struct dp_front_slot) * DP_FRONT_SLOTS * DP_FRONT_COUNT)

/* BPF has no barrier for reading, so copies are safe only where loads stay in order. */
#if defined(__x86_64__) || defined(__s390x__)
#define LOADS_ARE_ORDERED true
#else
#define LOADS_ARE_ORDERED false
#endif

/* Nothing is copied for those that stand for a tally. */
static const size_t copy_sizes[DP_FRONT_COUNT] = {
	[DP_FRONT_PORTS] = sizeof(uint32_t),
	[DP_FRONT_HUBS] = sizeof(uint32_t),
	[DP_FRONT_SERVICES] = sizeof(struct dp_service),
	[DP_FRONT_LABELS] = sizeof(struct dp_label),
	[DP_FRONT_CIRCUITS] = sizeof(struct dp_circuit),
	[DP_FRONT_PSEUDOWIRES] = sizeof(struct dp_pseudowire),
};

static struct dp_front_slot *slots;
static uint32_t version;

int fronts_open(void)
{
	void *mapping = slots
				?: mmap(NULL, FRONTS_SIZE, PROT_READ | PROT_WRITE, MAP_SHARED,
					datapath_map_fd("fronts"), 0);

	if (mapping == MAP_FAILED)
		return -errno;
	slots = mapping;
	return 0;
}

void fronts_close(void)
{
	if (slots)
		munmap(slots, FRONTS_SIZE);
	slots = NULL;
}

static struct dp_front_slot *slot_held_by(enum dp_front front, uint32_t key)
{
	struct dp_front_slot *slot = &slots[DP_FRONT_INDEX(front, key)];

	return DP_STAMP_KEY(slot->stamp) == key ? slot : NULL;
}

static struct dp_traffic *tally_for_each_cpu(void)
{
	return XCALLOC(MTYPE_TMP, libbpf_num_possible_cpus() * sizeof(struct dp_traffic));
}

static int clear_tallies(uint32_t index)
{
	struct dp_traffic *zeros = tally_for_each_cpu();
	int error = bpf_map_update_elem(datapath_map_fd("tallies"), &index, zeros, BPF_ANY);

	XFREE(MTYPE_TMP, zeros);
	return error;
}

void front_withdraw(enum dp_front front, uint32_t key)
{
	struct dp_front_slot *slot = slot_held_by(front, key);

	if (slot)
		__atomic_store_n(&slot->stamp, 0, __ATOMIC_SEQ_CST);
}

void front_offer(enum dp_front front, uint32_t key, const void *value)
{
	uint32_t index = DP_FRONT_INDEX(front, key);
	struct dp_front_slot *slot = &slots[index];

	if (slot->stamp || (front < DP_FRONT_TALLIED ? clear_tallies(index) : !LOADS_ARE_ORDERED))
		return;
	memcpy(&slot->value, value, copy_sizes[front]);
	__atomic_store_n(&slot->stamp, DP_STAMP(key, ++version), __ATOMIC_RELEASE);
}

void front_add_tallies(enum dp_front front, uint32_t key, void *value)
{
	uint32_t index = DP_FRONT_INDEX(front, key);
	struct dp_traffic *sum = value, *tallies;

	if (front >= DP_FRONT_TALLIED || !slot_held_by(front, key))
		return;
	tallies = tally_for_each_cpu();
	bpf_map_lookup_elem(datapath_map_fd("tallies"), &index, tallies);
	for (int cpu = 0; cpu < libbpf_num_possible_cpus(); cpu++) {
		sum->rx_frames += tallies[cpu].rx_frames;
		sum->rx_octets += tallies[cpu].rx_octets;
		sum->tx_frames += tallies[cpu].tx_frames;
		sum->tx_octets += tallies[cpu].tx_octets;
	}
	XFREE(MTYPE_TMP, tallies);
}
