// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>
#include <bpf/libbpf.h>

#include "lib/memory.h"

#include "zebra-etree/fib/counters.h"
#include "zebra-etree/fib/maps.h"

#define COUNTER_TEXT(identifier, name, description) { name, description },

const struct dp_counter_text datapath_counters[DP_COUNTER_COUNT] = { DP_COUNTERS(COUNTER_TEXT) };

static struct dp_counters *counters_for_each_cpu(void)
{
	return XCALLOC(MTYPE_TMP, libbpf_num_possible_cpus() * sizeof(struct dp_counters));
}

int datapath_counters_reset(uint32_t service)
{
	struct dp_counters *zeros = counters_for_each_cpu();
	int error = datapath_update(DP_MAP_COUNTERS, &service, zeros);

	XFREE(MTYPE_TMP, zeros);
	return error;
}

void datapath_counters_read(uint32_t service, uint64_t frames[DP_COUNTER_COUNT])
{
	struct dp_counters *counters = counters_for_each_cpu();

	datapath_lookup(DP_MAP_COUNTERS, &service, counters);
	for (int counter = 0; counter < DP_COUNTER_COUNT; counter++) {
		frames[counter] = 0;
		for (int cpu = 0; cpu < libbpf_num_possible_cpus(); cpu++)
			frames[counter] += counters[cpu].frames[counter];
	}
	XFREE(MTYPE_TMP, counters);
}

struct dp_traffic datapath_traffic(uint32_t place, const struct dp_traffic *baseline)
{
	union {
		struct dp_traffic traffic;
		struct dp_circuit_state circuit;
		struct dp_pseudowire_state pseudowire;
	} state;
	enum dp_map map = place & DP_PLACE_PSEUDOWIRE ? DP_MAP_PSEUDOWIRE_STATES
						      : DP_MAP_CIRCUIT_STATES;

	if (datapath_lookup(map, &place, &state))
		return (struct dp_traffic){};
	if (baseline) {
		state.traffic.rx_frames -= baseline->rx_frames;
		state.traffic.rx_octets -= baseline->rx_octets;
		state.traffic.tx_frames -= baseline->tx_frames;
		state.traffic.tx_octets -= baseline->tx_octets;
	}
	return state.traffic;
}
