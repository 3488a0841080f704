// SPDX-License-Identifier: GPL-2.0-or-later
#include "tests/bpf/rig.h"

#include <bpf/bpf.h>

#include "lib/monotime.h"
#include "lib/darr.h"

#include "tests/bpf/hooks.skel.h"
#include "tests/bpf/random_frames.h"
#include "tests/bpf/rig_loader.h"
#include "tests/bpf/xdp.skel.h"
#include "zebra-etree/fib/tables.h"

/* A test run refuses an IP frame that is shorter than its header, so the wrapper cuts it. */
#define RUN_SIZE_MIN 54U

struct rig rig;
struct rig_sent sent;

static struct hooks_bpf *object;
/* A dynamic array of all that the programs have sent in this run, in order. */
static struct frame *queue;

static void delete_entry(const void *key, const void *value, void *fd)
{
	bpf_map_delete_elem(*(int *)fd, key);
}

static void empty_hash(enum fib_table table, uint32_t index)
{
	struct raw_map hash = map_open_inner(backend_map(table), index);
	uint32_t position = 0;

	while (hash.fd >= 0 && map_walk_batch(&hash, &position, delete_entry, &hash.fd))
		;
	map_close(&hash);
}

static void empty_array(enum fib_table table, size_t slot_size)
{
	for (uint32_t id = 0; (id = table_next_id(table, id));)
		memset(table_slot(table, id, false), 0, slot_size);
}

/*
 * Each test is a process of its own, so fib/ starts afresh. The maps are the last test's,
 * and are emptied rather than replaced, which would wait for RCU.
 */
static void empty_maps(void)
{
	struct dp_event event;

	tables_adopt();
	macs_adopt();
	empty_array(FIB_SERVICES, sizeof(struct dp_service_slot));
	empty_array(FIB_ENDPOINTS, sizeof(struct dp_endpoint_slot));
	empty_array(FIB_LABELS, sizeof(union dp_label));
	empty_array(FIB_PORTS, sizeof(union dp_port));
	empty_hash(FIB_CIRCUIT_KEYS, 0);
	for (size_t i = 0; i < DP_MAC_POOLS_MAX; i++)
		empty_hash(FIB_MAC_POOLS, i);
	rig_events(&event);
	*fib_globals = (struct dp_globals){ .links = { RIG_HUB, RIG_HUB_PEER, RIG_SEQUENCER } };
}

struct dp_endpoint rig_port(uint32_t ifindex, enum dp_role role)
{
	return (struct dp_endpoint){
		.service = RIG_SERVICE,
		.kind = DP_ENDPOINT_CIRCUIT,
		.role = role,
		.flags = DP_RECEIVES | DP_TRANSMITS | DP_LEARNS,
		.circuit = { .ifindex = ifindex, .frame_max = 1518 },
	};
}

static void reset(void)
{
	struct dp_path *path = &rig.next_hop.paths[0];

	empty_maps();
	rig = (struct rig){
		.service = { .mac_limit = RIG_MAC_LIMIT, .mac_ageing = 300 },
		.near = rig_port(RIG_PORT, DP_ROLE_ROOT),
		.far = { RIG_SERVICE, DP_ENDPOINT_PSEUDOWIRE, DP_GROUP_MESH, DP_ROLE_MIXED,
			 DP_RECEIVES | DP_TRANSMITS | DP_LEARNS,
			 .pw = { DP_PW_TAGGED, 1001, 2002, .root_vlan = 100, .leaf_vlan = 200 } },
		.next_hop = { .path_count = 1, .paths[0] = { .ifindex = RIG_CORE, .mtu = 1600 } },
		.port_flags = DP_PORT_MPLS | DP_PORT_UDP | DP_PORT_VLANS,
	};
	from_hex(MPLS_OUT, path->ethernet, sizeof(path->ethernet));
	ck_assert_int_eq(fib_open(), 0);
	rig_publish();
	fib_label_bind(1001, RIG_SERVICE, rig.far_id);
	fib_label_bind(1002, RIG_SERVICE, DP_NO_ENDPOINT);
	rig_set_mac(FAR_MAC, rig.far_id);
}

void rig_install(TCase *tests)
{
	enter_empty_namespace();
	object = hooks_bpf__open_and_load();
	if (!object || rig_loader_open(object->obj))
		exit(EXIT_FAILURE);
	tcase_add_checked_fixture(tests, reset, NULL);
}

void rig_publish(void)
{
	const struct dp_circuit *old = &fib_endpoint(rig.near_id)->circuit;

	if (old->vlan != rig.near.circuit.vlan || old->inner_vlan != rig.near.circuit.inner_vlan)
		fib_endpoint_free(&rig.near_id);
	ck_assert(!fib_service_write(RIG_SERVICE, &rig.service) &&
		  !fib_next_hop_write(&rig.far.pw.next_hop, &rig.next_hop) &&
		  !fib_endpoint_write(&rig.near_id, &rig.near, NULL) &&
		  !fib_endpoint_write(&rig.far_id, &rig.far, NULL) &&
		  !fib_port_write(RIG_PORT, rig.port_flags));
}

uint32_t rig_add(struct dp_endpoint entry)
{
	uint32_t id = DP_NO_ENDPOINT;

	ck_assert_int_eq(fib_endpoint_write(&id, &entry, NULL), 0);
	return id;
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

struct frame with_mark(struct frame frame, uint32_t mark)
{
	frame.mark = mark;
	return frame;
}

bool same_frame(const struct frame *a, const struct frame *b)
{
	return a->size == b->size && !memcmp(a->data, b->data, a->size);
}

/* Leaves in `frame` what the program made of it, and queues what it sent. */
static int run_program(enum rig_hook hook, struct frame *frame)
{
	const struct bpf_program *programs[] = {
		[FROM_CIRCUIT] = object->progs.from_circuit,
		[FROM_PORT] = object->progs.from_port,
		[FROM_HOST] = object->progs.from_host,
		[TO_WHOLE_PORT] = object->progs.to_whole_port,
		[FROM_HUB] = object->progs.from_hub,
		[TO_HUB] = object->progs.to_hub,
		[FROM_SEQUENCER] = object->progs.from_sequencer,
	};
	struct hooks_bpf__bss *shared = object->bss;
	LIBBPF_OPTS(bpf_test_run_opts, run, .data_in = frame->data,
		    .data_size_in = MAX(frame->size, RUN_SIZE_MIN), .data_out = frame->data,
		    .data_size_out = sizeof(frame->data));

	shared->frame_size = frame->size;
	shared->frame_mark = frame->mark;
	shared->frame_hash = frame->hash;
	shared->full_queue = rig.full_queue;
	shared->clone_count = 0;
	ck_assert(!bpf_prog_test_run_opts(bpf_program__fd(programs[hook]), &run) &&
		  shared->clone_count <= CLONES_MAX);
	frame->size = run.data_size_out;
	frame->ifindex = shared->frame_ifindex;
	frame->mark = shared->frame_mark;
	frame->hash = shared->frame_hash;
	rig.full_queue = shared->full_queue;

	sent.largest_round = MAX(sent.largest_round, shared->clone_count);
	for (uint32_t i = 0; i < shared->clone_count; i++)
		darr_push(queue, shared->clones[i]);
	if (run.retval == TC_ACT_REDIRECT)
		darr_push(queue, *frame);
	return (int)run.retval;
}

/* Does what the device would that the frame was sent on. */
static void carry(struct frame frame)
{
	bool is_hub = frame.ifindex == RIG_HUB || frame.ifindex == RIG_HUB_PEER;

	if (frame.ifindex == RIG_SEQUENCER) {
		frame.mark = frame.hash = 0;
		run_program(FROM_SEQUENCER, &frame);
	} else if (!is_hub || rig.hub_is_stopped) {
		ck_assert_uint_lt(sent.count, RIG_SENT_MAX);
		sent.frames[sent.count++] = frame;
	} else if (frame.ifindex == RIG_HUB_PEER || run_program(TO_HUB, &frame) == TC_ACT_UNSPEC) {
		sent.crossings++;
		ck_assert_int_ne(run_program(FROM_HUB, &frame), TC_ACT_UNSPEC);
	}
}

static int run_to_end(enum rig_hook hook, struct frame *frame)
{
	int verdict;

	rig_publish();
	sent.count = sent.crossings = sent.largest_round = 0;
	darr_reset(queue);
	verdict = run_program(hook, frame);
	for (uint32_t i = 0; i < darr_len(queue); i++)
		carry(queue[i]);
	return verdict;
}

int rig_run(enum rig_hook hook, struct frame frame)
{
	return run_to_end(hook, &frame);
}

bool rig_forwards(enum rig_hook hook, struct frame frame)
{
	run_to_end(hook, &frame);
	return sent.count;
}

static void assert_same(const struct frame *frame, const struct frame *expected)
{
	ck_assert_uint_eq(frame->size, expected->size);
	ck_assert_mem_eq(frame->data, expected->data, expected->size);
}

struct frame expect_one(enum rig_hook hook, struct frame in, uint32_t ifindex)
{
	uint64_t drops = rig_drops();

	ck_assert_int_ne(run_to_end(hook, &in), TC_ACT_UNSPEC);
	ck_assert_uint_eq(sent.count, 1);
	ck_assert_uint_eq(sent.frames[0].ifindex, ifindex);
	ck_assert_uint_eq(rig_drops(), drops);
	return sent.frames[0];
}

void expect_sent(enum rig_hook hook, struct frame in, uint32_t ifindex, struct frame out)
{
	expect_one(hook, in, ifindex);
	assert_same(&sent.frames[0], &out);
}

void expect_received(struct frame packet, enum dp_role from, struct frame out)
{
	enum dp_role role = rig.near.role;

	rig.near.role = DP_ROLE_ROOT;
	expect_sent(FROM_PORT, packet, RIG_PORT, out);
	rig.near.role = DP_ROLE_LEAF;
	if (from == DP_ROLE_LEAF)
		expect_drop(FROM_PORT, packet, DP_LEAF_TO_LEAF);
	else
		expect_sent(FROM_PORT, packet, RIG_PORT, out);
	rig.near.role = role;
}

void expect_untouched(enum rig_hook hook, struct frame frame)
{
	struct frame after = frame;

	ck_assert_int_eq(run_to_end(hook, &after), TC_ACT_UNSPEC);
	ck_assert_uint_eq(sent.count, 0);
	assert_same(&after, &frame);
}

void expect_drop(enum rig_hook hook, struct frame in, enum dp_counter counter)
{
	uint64_t named = rig_counter(counter), all = rig_drops();

	ck_assert_int_ne(run_to_end(hook, &in), TC_ACT_UNSPEC);
	ck_assert_uint_eq(sent.count, 0);
	ck_assert_msg(rig_counter(counter) == named + 1, "%s did not rise by one",
		      fib_counter_texts[counter].name);
	ck_assert_uint_eq(rig_drops(), all + 1);
}

struct xdp_bpf *rig_load_xdp(void)
{
	struct xdp_bpf *xdp = xdp_bpf__open();

	ck_assert(xdp && !rig_share_maps(xdp->obj) && !xdp_bpf__load(xdp));
	return xdp;
}

int rig_run_xdp(const struct bpf_program *program, struct frame *frame)
{
	LIBBPF_OPTS(bpf_test_run_opts, run, .data_in = frame->data, .data_size_in = frame->size,
		    .data_out = frame->data, .data_size_out = sizeof(frame->data));

	ck_assert_int_eq(bpf_prog_test_run_opts(bpf_program__fd(program), &run), 0);
	frame->size = run.data_size_out;
	return (int)run.retval;
}

uint64_t rig_counter(enum dp_counter counter)
{
	return fib_counter(RIG_SERVICE, counter);
}

uint64_t rig_drops(void)
{
	uint64_t total = 0;

	for (int counter = 0; counter < DP_DROP_COUNTER_COUNT; counter++)
		total += rig_counter(counter);
	return total;
}

struct raw_map rig_open_pool(void)
{
	const struct dp_service_slot *service = table_slot(FIB_SERVICES, RIG_SERVICE, false);

	return map_open_inner(backend_map(FIB_MAC_POOLS), SLOT_ENTRY(service)->mac_pool);
}

void rig_set_mac(const char *hex, uint32_t endpoint)
{
	struct dp_service_slot *service = table_slot(FIB_SERVICES, RIG_SERVICE, false);
	const struct dp_endpoint_slot *slot = table_slot(FIB_ENDPOINTS, endpoint, false);
	struct raw_map pool = rig_open_pool();
	const struct dp_mac entry = {
		.location = { .endpoint = endpoint, .generation = slot->generation },
		.seen = monotime(NULL),
	};
	struct dp_mac_key key = { .domain = SLOT_ENTRY(service)->mac_domain };

	from_hex(hex, key.address.octets, sizeof(key.address));
	service->macs_added += !bpf_map_update_elem(pool.fd, &key, &entry, BPF_NOEXIST);
	ck_assert_int_eq(bpf_map_update_elem(pool.fd, &key, &entry, BPF_ANY), 0);
	map_close(&pool);
}

void rig_forget_macs(void)
{
	struct dp_service_slot *service = table_slot(FIB_SERVICES, RIG_SERVICE, false);

	empty_hash(FIB_MAC_POOLS, SLOT_ENTRY(service)->mac_pool);
	service->macs_removed = service->macs_added;
}

uint32_t rig_endpoint_of(const char *hex)
{
	struct mac_entry entry;
	struct ethaddr mac;

	from_hex(hex, mac.octet, sizeof(mac));
	return fib_macs_find(RIG_SERVICE, &mac, &entry) ? entry.endpoint : DP_NO_ENDPOINT;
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
