// SPDX-License-Identifier: GPL-2.0-or-later
/* Seeded random frames through the VPLS programs, under random settings. */
#include "tests/bpf/rig.h"

#include "lib/checksum.h"

#include "tests/bpf/xdp.skel.h"

#define ROUNDS	    4000
#define HEAD_SIZE   14
#define TAG_OFFSET  12
#define LABELS_SIZE 18
#define TAGS_MAX    4

static bool one_in(uint32_t chances)
{
	return seeded_random() % chances == 0;
}

static void shuffle_settings(void)
{
	const uint32_t free_flags = DP_PW_CONTROL_WORD | DP_PW_FLOW_LABEL | DP_PW_TAGGED |
				    DP_PW_RAW_IS_LEAF;

	rig.far.pw.flags = seeded_random() & free_flags;
	rig.far.role = one_in(2) ? DP_ROLE_LEAF : DP_ROLE_MIXED;
	rig.near.role = one_in(2) ? DP_ROLE_LEAF : DP_ROLE_ROOT;
	rig.next_hop.paths[0].software_gso = one_in(2);
	rig_forget_macs();
	rig_set_mac(FAR_MAC, rig.far_id);
	rig_set_mac(NEAR_MAC, rig.near_id);
}

static void append_hex(struct frame *frame, const char *hex)
{
	frame->size += from_hex(hex, frame->data + frame->size, sizeof(frame->data) - frame->size);
}

/* Up to four tags, a type that the programs look into or not, and noise. */
static void append_contents(struct frame *frame)
{
	static const char *const tags[] = { WIRE_ROOT, WIRE_LEAF, "8100 0fff", "88a8 0fff" };
	static const char *const starts[] = {
		"0800 4500 0064 0000 0000 4011",
		"0800 4500 0064 0000 0000 4006",
		"86dd 6000 0000 0040 1140",
		"86dd 6000 0000 0040 0640",
		"8847",
		"0040",
		"88b5",
	};

	for (uint32_t count = seeded_random() % (TAGS_MAX + 1); count; count--)
		append_hex(frame, tags[seeded_random() % array_size(tags)]);
	append_hex(frame, starts[seeded_random() % array_size(starts)]);
	for (uint32_t count = 60 + seeded_random() % 200; count; count--)
		frame->data[frame->size++] = seeded_random();
}

static struct frame customer_frame(const char *addresses)
{
	struct frame frame = frame_of("%s", addresses);

	append_contents(&frame);
	return frame;
}

static void append(struct frame *frame, const uint8_t *octets, uint32_t size)
{
	memcpy(frame->data + frame->size, octets, size);
	frame->size += size;
}

static const char *wire_tag(bool leaf)
{
	return !(rig.far.pw.flags & DP_PW_TAGGED) ? "" : leaf ? WIRE_LEAF : WIRE_ROOT;
}

/* The packet for a frame, made without the programs. Only its flow label is taken from theirs. */
static void assert_carries(const struct frame *packet, const struct frame *frame, bool leaf)
{
	struct frame model = frame_of(MPLS_OUT LABEL_OUT);

	if (rig.far.pw.flags & DP_PW_FLOW_LABEL) {
		model.data[HEAD_SIZE + 2] &= ~1;
		append(&model, packet->data + LABELS_SIZE, 4);
	}
	append_hex(&model, rig.far.pw.flags & DP_PW_CONTROL_WORD ? "00000000" : "");
	append(&model, frame->data, TAG_OFFSET);
	append_hex(&model, wire_tag(leaf));
	append(&model, frame->data + TAG_OFFSET, frame->size - TAG_OFFSET);
	ck_assert(same_frame(packet, &model));
}

START_TEST(every_way_to_the_core_gives_the_same_bytes)
{
	int direct = 0, deferred = 0, refused = 0;

	for (int round = 0; round < ROUNDS; round++) {
		struct frame frame, unicast;

		shuffle_settings();
		frame = customer_frame(OUTWARD);
		if (rig.near.role == DP_ROLE_LEAF && rig.far.role == DP_ROLE_LEAF) {
			expect_drop(FROM_CIRCUIT, frame, DP_LEAF_ONLY_PEER);
			rig_forget_macs();
			expect_drop(FROM_CIRCUIT, frame, DP_LEAF_ONLY_PEER);
			refused++;
			continue;
		}
		unicast = expect_one(FROM_CIRCUIT, frame, RIG_CORE);
		assert_carries(&unicast, &frame, rig.near.role == DP_ROLE_LEAF);
		direct += !sent.crossings;
		deferred += sent.crossings == 1;

		rig_forget_macs();
		expect_sent(FROM_CIRCUIT, frame, RIG_CORE, unicast);
	}
	ck_assert(direct > ROUNDS / 20 && deferred > ROUNDS / 20 && refused > ROUNDS / 20);
}
END_TEST

static struct frame packet_from_core(bool leaf)
{
	struct frame packet = frame_of(MPLS_IN LABEL_IN "%s" INWARD "%s",
				       rig.far.pw.flags & DP_PW_CONTROL_WORD ? "00000000" : "",
				       wire_tag(leaf));

	append_contents(&packet);
	return packet;
}

/* In its headers, where it matters; and perhaps cut short. */
static void damage(struct frame *frame, uint32_t from)
{
	for (uint32_t count = seeded_random() % 3; count; count--)
		frame->data[from + seeded_random() % 32] ^= 1 << seeded_random() % 8;
	if (one_in(4))
		frame->size = LABELS_SIZE + seeded_random() % 48;
}

/* What the packet says of its sender's role, read without the programs. */
static bool claims_root(const struct frame *packet)
{
	bool flow_label = !(packet->data[HEAD_SIZE + 2] & 1);
	const uint8_t *tag = packet->data + LABELS_SIZE + 4 * flow_label + TAG_OFFSET +
			     (rig.far.pw.flags & DP_PW_CONTROL_WORD ? 4 : 0);

	if (!(rig.far.pw.flags & DP_PW_TAGGED))
		return !(rig.far.pw.flags & DP_PW_RAW_IS_LEAF);
	return ((tag[2] << 8 | tag[3]) & 0xfff) == rig.far.pw.root_vlan;
}

START_TEST(a_damaged_packet_is_passed_untouched_or_counted_and_never_leaks)
{
	int passed = 0, dropped = 0, delivered = 0;

	for (int round = 0; round < ROUNDS; round++) {
		uint64_t drops = rig_drops();
		struct frame packet;

		shuffle_settings();
		packet = packet_from_core(one_in(2));
		damage(&packet, HEAD_SIZE);

		if (rig_run(FROM_PORT, packet) == TC_ACT_UNSPEC) {
			expect_untouched(FROM_PORT, packet);
			passed++;
		} else if (!sent.count) {
			ck_assert_uint_eq(rig_drops(), drops + 1);
			dropped++;
		} else {
			ck_assert(sent.count == 1 && sent.frames[0].ifindex == RIG_PORT);
			ck_assert(rig.near.role != DP_ROLE_LEAF || claims_root(&packet));
			delivered++;
		}
	}
	ck_assert(passed > ROUNDS / 50 && dropped > ROUNDS / 10 && delivered > ROUNDS / 10);
}
END_TEST

START_TEST(nothing_that_a_leaf_sends_is_taken_for_a_roots)
{
	int unicast = 0, flooded = 0;

	rig_add(rig_port(RIG_OTHER_PORT, DP_ROLE_LEAF));
	for (int round = 0; round < ROUNDS; round++) {
		uint64_t drops = rig_drops(), kept = rig_counter(DP_LEAF_TO_LEAF);
		struct frame frame;

		shuffle_settings();
		rig.near.role = DP_ROLE_LEAF;
		rig.far.role = DP_ROLE_MIXED;
		rig.far.pw.flags = DP_PW_TAGGED;
		frame = customer_frame(OUTWARD);
		damage(&frame, 0);
		/* The kernel itself drops a frame that ends within its tags. */
		frame.size = MAX(frame.size, HEAD_SIZE + 4U * TAGS_MAX);

		ck_assert_int_ne(rig_run(FROM_CIRCUIT, frame), TC_ACT_UNSPEC);
		if (!sent.count) {
			ck_assert_uint_eq(rig_drops(), drops + 1);
			continue;
		}
		ck_assert(sent.count == 1 && sent.frames[0].ifindex == RIG_CORE);
		assert_carries(&sent.frames[0], &frame, true);
		unicast += rig_counter(DP_LEAF_TO_LEAF) == kept;
		flooded += rig_counter(DP_LEAF_TO_LEAF) == kept + 1;
	}
	ck_assert(unicast > ROUNDS / 10 && flooded > ROUNDS / 10);
}
END_TEST

/* From 192.0.2.2 to 192.0.2.1, with no UDP checksum. */
static struct frame in_datagram(const struct frame *packet)
{
	uint32_t length = 8 + packet->size - HEAD_SIZE;
	struct frame datagram = frame_of(CORE_IN "0800 4500%04x 00004000 ff110000 c0000202 c0000201"
						 "c00019eb %04x0000",
					 20 + length, length);
	uint16_t checksum = in_cksum(datagram.data + HEAD_SIZE, 20);

	memcpy(datagram.data + HEAD_SIZE + 10, &checksum, sizeof(checksum));
	append(&datagram, packet->data + HEAD_SIZE, packet->size - HEAD_SIZE);
	return datagram;
}

/* The settings that can refuse a frame, and a frame for them. */
static struct frame shuffle_for_both(bool from_core)
{
	static const char *const addresses[] = {
		(OUTWARD),
		(OUTWARD),
		(BROADCAST_MAC NEAR_MAC),
		(NEAR_MAC STRANGER_MAC),
		(FAR_MAC "030000000001"),
		("0180c2000002" NEAR_MAC),
	};
	struct frame frame;

	shuffle_settings();
	rig.far.pw.flags &= ~DP_PW_FLOW_LABEL;
	rig.near.flags = rig.far.flags = DP_RECEIVES | DP_TRANSMITS | DP_LEARNS;
	rig.near.flags ^= one_in(8) ? 1 << seeded_random() % 3 : 0;
	rig.far.flags ^= one_in(3) ? 1 << seeded_random() % 5 : 0;
	if (!from_core)
		return customer_frame(addresses[seeded_random() % array_size(addresses)]);

	rig.far.pw.flags |= (one_in(2) ? DP_PW_SEQUENCING : 0) | (one_in(2) ? DP_PW_UDP : 0);
	frame = packet_from_core(one_in(2));
	damage(&frame, HEAD_SIZE);
	return one_in(2) ? in_datagram(&frame) : frame;
}

/* All that a run leaves behind, but for the frame. */
struct effects {
	uint64_t counters[DP_COUNTER_COUNT];
	struct dp_endpoint_state state;
	uint32_t macs;
	uint32_t stranger;
};

static void clear_effects(void)
{
	rig_publish();
	rig_forget_macs();
	rig_set_mac(FAR_MAC, rig.far_id);
	rig_set_mac(NEAR_MAC, rig.near_id);
	fib_counters_clear(RIG_SERVICE);
	*fib_endpoint_state(rig.far_id) = (struct dp_endpoint_state){};
}

static struct effects read_effects(void)
{
	struct effects effects = { .state = *fib_endpoint_state(rig.far_id),
				   .macs = fib_macs_count(RIG_SERVICE),
				   .stranger = rig_endpoint_of(STRANGER_MAC) };

	for (int counter = 0; counter < DP_COUNTER_COUNT; counter++)
		effects.counters[counter] = rig_counter(counter);
	return effects;
}

static bool was_sent_on(uint32_t ifindex)
{
	for (uint32_t i = 0; i < sent.count; i++)
		if (sent.frames[i].ifindex == ifindex)
			return true;
	return false;
}

/* XDP only decides to flood, so what became of the copies is left out. */
static void compare_flood(const struct decision *decision, struct effects *by_tc)
{
	ck_assert(was_sent_on(RIG_OTHER_PORT));
	ck_assert_int_eq(was_sent_on(RIG_OTHER_PORT + 1), !decision->from_leaf);
	by_tc->counters[DP_LEAF_TO_LEAF] = 0;
	by_tc->counters[DP_LEAF_ONLY_PEER] = by_tc->counters[DP_LEAF_HELD] = 0;
}

/* From a circuit, and from the core. */
START_TEST(xdp_decides_as_tc_does_with_no_skb)
{
	struct xdp_bpf *xdp = rig_load_xdp();
	const struct decision *decision = &xdp->bss->decision;
	int passed = 0, dropped = 0, flooded = 0, unicast = 0;

	rig_add(rig_port(RIG_OTHER_PORT, DP_ROLE_ROOT));
	rig_add(rig_port(RIG_OTHER_PORT + 1, DP_ROLE_LEAF));
	rig.service.address.words[0] = inet_addr("192.0.2.1");
	rig.far.pw.peer.words[0] = inet_addr("192.0.2.2");
	for (int round = 0; round < ROUNDS; round++) {
		struct frame frame = shuffle_for_both(_i);
		struct effects by_tc, by_xdp;
		int verdict, action;

		clear_effects();
		verdict = rig_run(_i ? FROM_PORT : FROM_CIRCUIT, frame);
		by_tc = read_effects();
		clear_effects();
		action = rig_run_xdp(_i ? xdp->progs.from_core : xdp->progs.from_whole_port,
				     &frame);
		by_xdp = read_effects();

		ck_assert_int_eq(action, sent.count		    ? XDP_REDIRECT
					 : verdict == TC_ACT_UNSPEC ? XDP_PASS
								    : XDP_DROP);
		passed += action == XDP_PASS;
		dropped += action == XDP_DROP;
		if (action == XDP_REDIRECT && decision->to == DP_NO_ENDPOINT) {
			compare_flood(decision, &by_tc);
			flooded++;
		} else if (action == XDP_REDIRECT) {
			ck_assert(sent.count == 1 &&
				  was_sent_on(decision->to == rig.far_id ? RIG_CORE : RIG_PORT));
			ck_assert(_i || same_frame(&frame, &sent.frames[0]));
			unicast++;
		}
		ck_assert_mem_eq(&by_xdp, &by_tc, sizeof(by_tc));
	}
	ck_assert(dropped > ROUNDS / 10 && unicast > ROUNDS / 10 && flooded > ROUNDS / 50);
	ck_assert(_i ? passed > ROUNDS / 50 : !passed);
	xdp_bpf__destroy(xdp);
}
END_TEST

void add_tests(TCase *tests)
{
	rig_install(tests);
	tcase_add_test(tests, every_way_to_the_core_gives_the_same_bytes);
	tcase_add_test(tests, a_damaged_packet_is_passed_untouched_or_counted_and_never_leaks);
	tcase_add_test(tests, nothing_that_a_leaf_sends_is_taken_for_a_roots);
	tcase_add_loop_test(tests, xdp_decides_as_tc_does_with_no_skb, 0, 2);
}
