// SPDX-License-Identifier: GPL-2.0-or-later
#include "tests/bpf/rig.h"

#include <bpf/bpf.h>
#include <sched.h>

#include "tests/bpf/hooks.skel.h"

#define EXIT_SKIPPED 77
#define NEXT_HOP_ID  5

struct rig rig;

static struct hooks_bpf *object;
static int mac_table;

#define PUT(map, key, value) put(bpf_map__fd(object->maps.map), &(uint32_t){ key }, value)

static void put(int fd, const void *key, const void *value)
{
	ck_assert_int_eq(bpf_map_update_elem(fd, key, value, BPF_ANY), 0);
}

static struct dp_counters *per_cpu_counters(void)
{
	return calloc(libbpf_num_possible_cpus(), sizeof(struct dp_counters));
}

static void reset_maps(void)
{
	LIBBPF_OPTS(bpf_map_create_opts, options, .map_flags = BPF_F_NO_PREALLOC);
	struct dp_counters *zeros = per_cpu_counters();
	struct dp_vlan_key key;
	struct dp_event event;

	mac_table = bpf_map_create(BPF_MAP_TYPE_HASH, NULL, sizeof(struct dp_mac_key),
				   sizeof(struct dp_mac), RIG_MAC_LIMIT, &options);
	PUT(mac_tables, RIG_SERVICE, &mac_table);
	PUT(counters, RIG_SERVICE, zeros);
	PUT(hubs, RIG_IFINDEX, &(uint32_t){ RIG_SERVICE });
	PUT(circuit_states, RIG_IFINDEX, &(struct dp_circuit_state){});
	PUT(circuit_states, RIG_VLAN_MEMBER, &(struct dp_circuit_state){});
	PUT(pw_states, RIG_PSEUDOWIRE, &(struct dp_pseudowire_state){});
	PUT(labels, 1001, (&(struct dp_label){ RIG_SERVICE, RIG_PSEUDOWIRE }));
	PUT(labels, 1002, (&(struct dp_label){ RIG_SERVICE, DP_PLACE_NONE }));
	while (!bpf_map_get_next_key(bpf_map__fd(object->maps.vlans), NULL, &key))
		bpf_map_delete_elem(bpf_map__fd(object->maps.vlans), &key);
	rig_events(&event);
	free(zeros);
}

static void reset(void)
{
	struct dp_path *path = &rig.next_hop.paths[0];

	reset_maps();
	rig = (struct rig){
		.service = { .port_ifindex = RIG_IFINDEX, .slots = 1, .frame_max = 1518 },
		.circuit = { .service = RIG_SERVICE,
			     .trunk_ifindex = RIG_IFINDEX,
			     .frame_max = 1518 },
		.pw = { DP_PW_TAGGED, 2002, NEXT_HOP_ID, .root_vlan = 100, .leaf_vlan = 200,
			.local_label = 1001 },
		.next_hop = { .path_count = 1,
			      .paths[0] = { .next_hop = NEXT_HOP_ID,
					    .ifindex = RIG_IFINDEX,
					    .mtu = 1600 } },
		.port_flags = DP_PORT_MPLS | DP_PORT_UDP | DP_PORT_VLANS,
	};
	path->header_size = from_hex(CORE_OUT "8847", path->header, sizeof(path->header));
	rig_set_mac(FAR_MAC, (struct dp_mac){ .place = RIG_PSEUDOWIRE });
}

static void unload(void)
{
	hooks_bpf__destroy(object);
}

void rig_install(TCase *tests)
{
	cpu_set_t one_cpu;

	/* A flood really sends its copies, and here they have nowhere to go. */
	if (unshare(CLONE_NEWNET)) {
		puts("Skipped: the BPF tests need root, to make a namespace and load programs");
		exit(EXIT_SKIPPED);
	}
	/* Events are rationed for each CPU. */
	CPU_ZERO(&one_cpu);
	CPU_SET(sched_getcpu(), &one_cpu);
	sched_setaffinity(0, sizeof(one_cpu), &one_cpu);

	object = hooks_bpf__open_and_load();
	if (!object || atexit(unload))
		exit(EXIT_FAILURE);
	tcase_add_checked_fixture(tests, reset, NULL);
}

struct frame frame_of(const char *format, ...)
{
	struct frame frame = {};
	char hex[2 * sizeof(frame.data)];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(hex, sizeof(hex), format, arguments);
	va_end(arguments);
	frame.size = from_hex(hex, frame.data, sizeof(frame.data));
	return frame;
}

static void publish(void)
{
	struct dp_vlan_key key = { RIG_IFINDEX, rig.circuit.vlan, rig.circuit.inner_vlan };

	PUT(services, RIG_SERVICE, &rig.service);
	PUT(circuits, RIG_IFINDEX, &rig.circuit);
	PUT(circuits, RIG_VLAN_MEMBER, &rig.circuit);
	PUT(pseudowires, RIG_PSEUDOWIRE, &rig.pw);
	PUT(next_hops, NEXT_HOP_ID, &rig.next_hop);
	PUT(ports, RIG_IFINDEX, &rig.port_flags);
	if (key.vlan)
		put(bpf_map__fd(object->maps.vlans), &key, &(uint32_t){ RIG_VLAN_MEMBER });
}

int rig_run(enum rig_hook hook, struct frame *frame)
{
	const struct bpf_program *programs[] = {
		[FROM_CIRCUIT] = object->progs.from_circuit,
		[TO_CIRCUIT] = object->progs.to_circuit,
		[FROM_PORT] = object->progs.from_port,
		[FROM_BRIDGE] = object->progs.from_bridge,
		[FLOODED_COPY] = object->progs.flooded_copy,
	};
	const uint32_t marks[sizeof(programs) / sizeof(*programs)] = {
		[TO_CIRCUIT] = DP_MARK_SEALED(RIG_SERVICE),
		[FROM_BRIDGE] = DP_MARK_SEALED(RIG_SERVICE),
		[FLOODED_COPY] = RIG_PSEUDOWIRE,
	};
	struct __sk_buff context = { .mark = marks[hook] };
	LIBBPF_OPTS(bpf_test_run_opts, run, .data_in = frame->data, .data_size_in = frame->size,
		    .data_out = frame->data, .data_size_out = sizeof(frame->data),
		    .ctx_in = &context, .ctx_size_in = sizeof(context));

	publish();
	ck_assert_int_eq(bpf_prog_test_run_opts(bpf_program__fd(programs[hook]), &run), 0);
	frame->size = run.data_size_out;
	return (int)run.retval;
}

void expect_frame(enum rig_hook hook, struct frame in, int verdict, struct frame out)
{
	ck_assert_int_eq(rig_run(hook, &in), verdict);
	ck_assert_uint_eq(in.size, out.size);
	ck_assert_mem_eq(in.data, out.data, out.size);
}

uint64_t rig_drops(void)
{
	uint64_t total = 0;

	for (int counter = 0; counter < DP_DROP_COUNTER_COUNT; counter++)
		total += rig_counter(counter);
	return total;
}

void expect_drop(enum rig_hook hook, struct frame in, enum dp_counter counter)
{
	uint64_t named = rig_counter(counter), all = rig_drops();

	ck_assert_int_eq(rig_run(hook, &in), TC_ACT_SHOT);
	ck_assert_uint_eq(rig_counter(counter), named + 1);
	ck_assert_uint_eq(rig_drops(), all + 1);
}

uint64_t rig_counter(enum dp_counter counter)
{
	struct dp_counters *counters = per_cpu_counters();
	uint64_t total = 0;

	bpf_map_lookup_elem(bpf_map__fd(object->maps.counters), &(uint32_t){ RIG_SERVICE },
			    counters);
	for (int cpu = 0; cpu < libbpf_num_possible_cpus(); cpu++)
		total += counters[cpu].frames[counter];
	free(counters);
	return total;
}

struct dp_pseudowire_state rig_pseudowire_state(void)
{
	struct dp_pseudowire_state state = {};

	bpf_map_lookup_elem(bpf_map__fd(object->maps.pw_states), &(uint32_t){ RIG_PSEUDOWIRE },
			    &state);
	return state;
}

void rig_set_pseudowire_state(const struct dp_pseudowire_state *state)
{
	PUT(pw_states, RIG_PSEUDOWIRE, state);
}

void rig_set_mac(const char *hex, struct dp_mac entry)
{
	struct frame mac = frame_of("%s", hex);

	put(mac_table, mac.data, &entry);
}

void rig_forget_macs(void)
{
	struct dp_mac_key key;

	while (!bpf_map_get_next_key(mac_table, NULL, &key))
		bpf_map_delete_elem(mac_table, &key);
}

uint32_t rig_place_of(const char *hex)
{
	struct frame mac = frame_of("%s", hex);
	struct dp_mac entry = { .place = DP_PLACE_NONE };

	bpf_map_lookup_elem(mac_table, mac.data, &entry);
	return entry.place;
}

static int keep_event(void *latest, void *event, size_t size)
{
	memcpy(latest, event, size);
	return 0;
}

int rig_events(struct dp_event *event)
{
	struct ring_buffer *ring = ring_buffer__new(bpf_map__fd(object->maps.events), keep_event,
						    event, NULL);
	int count = ring_buffer__consume(ring);

	ring_buffer__free(ring);
	return count;
}
