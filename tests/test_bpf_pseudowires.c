// SPDX-License-Identifier: GPL-2.0-or-later
/* The programs between a service and the core. */
#include "tests/bpf/rig.h"

#include <sched.h>

#include "lib/checksum.h"

#include "zebra-etree/fib/tables.h"

#define SEQUENCED (DP_PW_CONTROL_WORD | DP_PW_SEQUENCING)

#define TO_FAR	  frame_of(OUTWARD PAYLOAD)
#define TO_NEAR	  frame_of(INWARD PAYLOAD)
#define BROADCAST frame_of(BROADCAST_MAC NEAR_MAC PAYLOAD)

static const struct {
	uint32_t flags;
	const char *control_word, *root_tag, *leaf_tag;
} wires[] = {
	{ DP_PW_TAGGED, "", WIRE_ROOT, WIRE_LEAF },
	{ DP_PW_TAGGED | DP_PW_CONTROL_WORD, "00000000", WIRE_ROOT, WIRE_LEAF },
	{ 0, "", "", "" },
	{ DP_PW_CONTROL_WORD, "00000000", "", "" },
};

#define TAG_PATTERNS 31

/* Up to four customer tags: a 1 bit, and then one bit for each tag's TPID. */
static const char *customer_tags(int pattern)
{
	static char text[64];

	text[0] = '\0';
	for (; pattern > 1; pattern /= 2)
		strlcat(text, pattern % 2 ? "88a8 e00b " : "8100 00c8 ", sizeof(text));
	return text;
}

START_TEST(frames_cross_whole_with_any_customer_tags)
{
	const char *word = wires[_i].control_word, *root = wires[_i].root_tag;
	const char *leaf = wires[_i].leaf_tag;

	rig.far.pw.flags = wires[_i].flags;
	for (int pattern = 1; pattern <= TAG_PATTERNS; pattern++) {
		const char *tags = customer_tags(pattern);

		rig.near.role = DP_ROLE_ROOT;
		expect_sent(FROM_CIRCUIT, frame_of(OUTWARD "%s" PAYLOAD, tags), RIG_CORE,
			    frame_of(MPLS_OUT LABEL_OUT "%s" OUTWARD "%s %s" PAYLOAD, word, root,
				     tags));
		rig.near.role = DP_ROLE_LEAF;
		expect_sent(FROM_CIRCUIT, frame_of(BROADCAST_MAC NEAR_MAC "%s" PAYLOAD, tags),
			    RIG_CORE,
			    frame_of(MPLS_OUT LABEL_OUT "%s" BROADCAST_MAC NEAR_MAC "%s %s" PAYLOAD,
				     word, leaf, tags));
		expect_received(frame_of(MPLS_IN LABEL_IN "%s" INWARD "%s %s" PAYLOAD, word, root,
					 tags),
				DP_ROLE_ROOT, frame_of(INWARD "%s" PAYLOAD, tags));
	}
	ck_assert_uint_eq(fib_endpoint_traffic(rig.far_id).tx_frames, 2UL * TAG_PATTERNS);
	ck_assert_uint_eq(fib_endpoint_traffic(rig.far_id).rx_frames, 2UL * TAG_PATTERNS);
}
END_TEST

START_TEST(the_wire_vlan_gives_the_role_and_any_other_is_dropped)
{
	expect_received(FROM_PEER(WIRE_LEAF), DP_ROLE_LEAF, TO_NEAR);
	expect_received(FROM_PEER("88a8 b064"), DP_ROLE_ROOT, TO_NEAR);
	expect_received(FROM_PEER(WIRE_LEAF WIRE_ROOT), DP_ROLE_LEAF,
			frame_of(INWARD WIRE_ROOT PAYLOAD));
	expect_drop(FROM_PORT, FROM_PEER("8100 0065"), DP_UNKNOWN_TAG);
	expect_drop(FROM_PORT, FROM_PEER("8100 0fff"), DP_UNKNOWN_TAG);
	expect_drop(FROM_PORT, FROM_PEER(""), DP_UNKNOWN_TAG);
}
END_TEST

START_TEST(a_raw_leaf_only_peer_is_all_leaves_and_gets_only_roots)
{
	rig.far.pw.flags = DP_PW_RAW_IS_LEAF;
	rig.far.role = DP_ROLE_LEAF;
	expect_received(FROM_PEER(WIRE_ROOT), DP_ROLE_LEAF, frame_of(INWARD WIRE_ROOT PAYLOAD));
	expect_sent(FROM_CIRCUIT, TO_FAR, RIG_CORE, TO_PEER(""));
	expect_one(FROM_CIRCUIT, BROADCAST, RIG_CORE);
	rig.near.role = DP_ROLE_LEAF;
	expect_drop(FROM_CIRCUIT, TO_FAR, DP_LEAF_ONLY_PEER);
	expect_drop(FROM_CIRCUIT, BROADCAST, DP_LEAF_ONLY_PEER);
}
END_TEST

START_TEST(priority_crosses_in_the_tag_or_else_in_the_traffic_class)
{
	rig.near.circuit.vlan = 0x30;
	expect_sent(FROM_PORT, frame_of(BROADCAST_MAC NEAR_MAC "8100 b030" PAYLOAD), RIG_CORE,
		    frame_of(MPLS_OUT "007d2bff" BROADCAST_MAC NEAR_MAC "8100 b064" PAYLOAD));
	rig.far.pw.flags = 0;
	expect_sent(FROM_PORT, frame_of(OUTWARD "8100 b030" PAYLOAD), RIG_CORE,
		    frame_of(MPLS_OUT "007d2bff" OUTWARD PAYLOAD));
	expect_received(frame_of(MPLS_IN "003e9bff" INWARD PAYLOAD), DP_ROLE_ROOT,
			frame_of(INWARD "8100 a030" PAYLOAD));
}
END_TEST

START_TEST(nulls_and_flow_labels_are_taken_off)
{
	static const char *const stacks[] = {
		"000000ff" LABEL_IN,
		"000020ff 000000ff" LABEL_IN,
		"003e90ff 12345101",
	};

	for (size_t i = 0; i < array_size(stacks); i++)
		expect_received(frame_of(MPLS_IN "%s" INWARD WIRE_ROOT PAYLOAD, stacks[i]),
				DP_ROLE_ROOT, TO_NEAR);
	expect_drop(FROM_PORT,
		    frame_of(MPLS_IN "003e90ff 12345001 12345101" INWARD WIRE_ROOT PAYLOAD),
		    DP_MALFORMED);
}
END_TEST

START_TEST(a_reserved_label_is_no_flow_label)
{
	for (int label = 0; label < 16; label++)
		expect_drop(FROM_PORT,
			    frame_of(MPLS_IN "003e90ff %05x101" INWARD WIRE_ROOT PAYLOAD, label),
			    label == 13 ? DP_ASSOCIATED_CHANNEL : DP_MALFORMED);
}
END_TEST

START_TEST(what_is_not_ours_passes_untouched)
{
	expect_untouched(FROM_PORT, frame_of(MPLS_IN "003eb1ff" INWARD WIRE_ROOT PAYLOAD));
	expect_untouched(FROM_PORT, frame_of(MPLS_IN "003eb0ff" LABEL_IN INWARD WIRE_ROOT PAYLOAD));
	expect_untouched(FROM_PORT, frame_of(MPLS_IN "000001ff" LABEL_IN INWARD WIRE_ROOT PAYLOAD));
	expect_untouched(FROM_PORT, frame_of(MPLS_OUT LABEL_IN INWARD WIRE_ROOT PAYLOAD));
	expect_untouched(FROM_PORT,
			 frame_of(CORE_IN "8100 0005 8847" LABEL_IN INWARD WIRE_ROOT PAYLOAD));
	expect_drop(FROM_PORT, frame_of(MPLS_IN "003ea1ff" INWARD WIRE_ROOT PAYLOAD),
		    DP_NO_PSEUDOWIRE);
	rig.port_flags &= ~DP_PORT_MPLS;
	expect_untouched(FROM_PORT, frame_of(MPLS_IN LABEL_IN INWARD WIRE_ROOT PAYLOAD));
}
END_TEST

START_TEST(a_label_does_what_its_action_says)
{
	const uint32_t label = 1000000;
	struct frame alone = frame_of(MPLS_IN "%05x1ff" INWARD WIRE_ROOT PAYLOAD, label);
	struct frame above = frame_of(MPLS_IN "%05x0ff" LABEL_IN INWARD WIRE_ROOT PAYLOAD, label);
	union dp_label *entry;

	expect_untouched(FROM_PORT, alone);
	fib_label_bind(label, RIG_SERVICE, DP_NO_ENDPOINT);
	expect_drop(FROM_PORT, alone, DP_NO_PSEUDOWIRE);
	expect_drop(FROM_PORT, above, DP_NO_PSEUDOWIRE);

	/* The endpoint must be a pseudowire, and must name the label too. */
	fib_label_bind(label, RIG_SERVICE, rig.near_id);
	expect_drop(FROM_PORT, alone, DP_NO_PSEUDOWIRE);
	fib_label_bind(label, RIG_SERVICE, rig.far_id);
	expect_drop(FROM_PORT, alone, DP_NO_PSEUDOWIRE);
	rig.far.pw.local_label = label;
	expect_received(alone, DP_ROLE_ROOT, TO_NEAR);
	rig.far.pw.local_label = 1001;

	entry = table_slot(FIB_LABELS, label, false);
	entry->action = DP_LABEL_POP;
	expect_received(above, DP_ROLE_ROOT, TO_NEAR);
	expect_untouched(FROM_PORT, alone);
	fib_label_remove(label);
	expect_untouched(FROM_PORT, above);
}
END_TEST

static struct frame with_control_word(uint32_t word)
{
	return frame_of(MPLS_IN LABEL_IN "%08x" INWARD WIRE_ROOT PAYLOAD, word);
}

static bool accepts(uint32_t word)
{
	return rig_forwards(FROM_PORT, with_control_word(word));
}

START_TEST(the_control_word_is_checked)
{
	rig.far.pw.flags |= DP_PW_CONTROL_WORD;
	expect_drop(FROM_PORT, with_control_word(0x10000021), DP_ASSOCIATED_CHANNEL);
	expect_drop(FROM_PORT, with_control_word(0x00400000), DP_FRAGMENT);
	expect_drop(FROM_PORT, with_control_word(0x00800000), DP_FRAGMENT);
	expect_drop(FROM_PORT, with_control_word(0x45000000), DP_MALFORMED);
	ck_assert(accepts(0x0f3f0000));
	ck_assert(accepts(9) && accepts(3));
	ck_assert_uint_eq(rig_counter(DP_STRAY_SEQUENCE), 2);
}
END_TEST

/* It stays there for as long as that CPU's queue is busy. */
static struct dp_cpu_queue *number_on_another_cpu(void)
{
	uint32_t cpu = sched_getcpu() + 1;
	struct dp_cpu_queue *queue = &fib_globals->sequencer_queues[cpu % DP_SEQUENCER_QUEUES];
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	fib_endpoint_state(rig.far_id)->sequence_owner = cpu;
	*queue = (struct dp_cpu_queue){ 1, (now.tv_sec * NSEC_PER_SEC + now.tv_nsec) >> 20 };
	return queue;
}

START_TEST(an_idle_pseudowire_is_numbered_on_the_cpu_that_has_the_frame)
{
	number_on_another_cpu()->depth = 0;
	rig.far.pw.flags = SEQUENCED;
	rig.full_queue = (struct full_queue){ .ifindex = RIG_SEQUENCER, .times = 1 };
	expect_sent(FROM_CIRCUIT, TO_FAR, RIG_CORE,
		    frame_of(MPLS_OUT LABEL_OUT "00000001" OUTWARD PAYLOAD));
	ck_assert_int_eq((uint32_t)fib_endpoint_state(rig.far_id)->sequence_owner, sched_getcpu());
}
END_TEST

/* With the sequencer's veth, and without. */
START_TEST(sequence_numbers_skip_zero)
{
	static const uint16_t expected[] = { 65534, 65535, 1, 2 };
	const struct dp_cpu_queue *queue = number_on_another_cpu();

	fib_globals->links[DP_LINK_SEQUENCER] = _i ? 0 : RIG_SEQUENCER;
	rig.far.pw.flags = SEQUENCED;
	fib_endpoint_state(rig.far_id)->sequence.sent = 65533;
	for (size_t i = 0; i < array_size(expected); i++)
		expect_sent(FROM_CIRCUIT, TO_FAR, RIG_CORE,
			    frame_of(MPLS_OUT LABEL_OUT "%08x" OUTWARD PAYLOAD, expected[i]));
	ck_assert_int_eq(queue->depth, 1);
}
END_TEST

START_TEST(a_frame_that_the_sequencer_has_no_room_for_is_counted_and_takes_no_number)
{
	number_on_another_cpu();
	rig.far.pw.flags = SEQUENCED;
	rig.full_queue = (struct full_queue){ .ifindex = RIG_SEQUENCER, .times = 1 };
	expect_drop(FROM_CIRCUIT, TO_FAR, DP_QUEUE_FULL);
	expect_sent(FROM_CIRCUIT, TO_FAR, RIG_CORE,
		    frame_of(MPLS_OUT LABEL_OUT "00000001" OUTWARD PAYLOAD));
	ck_assert_uint_eq(fib_endpoint_traffic(rig.far_id).tx_frames, 1);
}
END_TEST

/* A depth that is too low would let a frame overtake those in the queue. */
START_TEST(the_kernels_own_frames_do_not_shorten_a_sequencer_queue)
{
	struct dp_cpu_queue *first = &fib_globals->sequencer_queues[0];

	*first = *number_on_another_cpu();
	ck_assert(!rig_forwards(FROM_SEQUENCER, frame_of(OUTWARD PAYLOAD "%040x", 0)));
	ck_assert_int_eq(first->depth, 1);
}
END_TEST

START_TEST(sequencing_keeps_the_window_of_rfc_4385)
{
	rig.far.pw.flags |= SEQUENCED;
	ck_assert(!accepts(32769) && accepts(1) && accepts(2) && accepts(100));
	expect_drop(FROM_PORT, with_control_word(100), DP_OUT_OF_ORDER);
	ck_assert(!accepts(99) && accepts(0) && !accepts(101 + 32768) && accepts(100 + 32768));
	ck_assert(!accepts(102) && accepts(101));
	ck_assert(accepts(30000) && accepts(60000) && accepts(65535) && accepts(1));
}
END_TEST

START_TEST(sequencing_follows_a_peer_that_starts_again)
{
	rig.far.pw.flags |= SEQUENCED;
	ck_assert(accepts(5000));
	for (int repeat = 0; repeat < 20; repeat++)
		ck_assert(!accepts(4000));
	for (int sequence = 1; sequence < 20; sequence++)
		ck_assert_int_eq(accepts(sequence), sequence >= 8);
}
END_TEST

START_TEST(a_runt_is_padded_and_a_stub_is_dropped)
{
	const struct frame whole = frame_of(MPLS_IN LABEL_IN INWARD WIRE_ROOT PAYLOAD);
	const uint32_t labels_end = 18, head_end = labels_end + 18, added = labels_end + 4;

	for (uint32_t size = labels_end; size <= whole.size; size++) {
		struct frame in = whole, out = TO_NEAR;

		in.size = size;
		if (size < head_end) {
			expect_drop(FROM_PORT, in, DP_MALFORMED);
			continue;
		}
		memset(out.data + size - added, 0, whole.size - size);
		if (size - head_end >= 20)
			out.size = size - added;
		expect_sent(FROM_PORT, in, RIG_PORT, out);
	}
}
END_TEST

START_TEST(the_mtus_are_kept_to_the_octet)
{
	rig.near.circuit.frame_max = 59;
	expect_drop(FROM_PORT, FROM_PEER(WIRE_ROOT), DP_TOO_BIG);
	rig.next_hop.paths[0].mtu = 67;
	expect_drop(FROM_CIRCUIT, TO_FAR, DP_TOO_BIG);
	expect_drop(FROM_CIRCUIT, BROADCAST, DP_TOO_BIG);
	expect_drop(FROM_PORT, FROM_PEER(WIRE_ROOT), DP_TOO_BIG);

	rig.near.circuit.frame_max = 60;
	rig.next_hop.paths[0].mtu = 68;
	expect_one(FROM_PORT, FROM_PEER(WIRE_ROOT), RIG_PORT);
	expect_one(FROM_CIRCUIT, TO_FAR, RIG_CORE);
	expect_drop(FROM_PORT, FROM_PEER(WIRE_ROOT WIRE_ROOT), DP_TOO_BIG);
	expect_drop(FROM_CIRCUIT, frame_of(OUTWARD WIRE_ROOT PAYLOAD), DP_TOO_BIG);
}
END_TEST

START_TEST(the_labels_of_the_path_come_first)
{
	struct dp_path *path = &rig.next_hop.paths[0];
	char stack[9 * DP_LABEL_STACK_MAX + 1] = "";

	while (path->label_count < DP_LABEL_STACK_MAX) {
		uint32_t entry = (100 + path->label_count) << 12 | 0xff;

		snprintf(stack + strlen(stack), sizeof(stack) - strlen(stack), "%08x ", entry);
		path->labels[path->label_count++] = htonl(entry);
		expect_sent(FROM_CIRCUIT, TO_FAR, RIG_CORE,
			    frame_of(MPLS_OUT "%s" LABEL_OUT OUTWARD WIRE_ROOT PAYLOAD, stack));
	}
}
END_TEST

START_TEST(a_next_hop_that_is_freed_or_has_no_path_is_not_taken)
{
	struct dp_endpoint peer = rig.far;
	uint32_t next_hop = 0, other = 0;

	fib_next_hop_write(&next_hop, &rig.next_hop);
	peer.pw.next_hop = next_hop;
	rig_set_mac(STRANGER_MAC, rig_add(peer));
	expect_one(FROM_CIRCUIT, frame_of(STRANGER_MAC NEAR_MAC PAYLOAD), RIG_CORE);
	fib_next_hop_free(&next_hop);
	fib_next_hop_write(&other, &rig.next_hop);
	expect_drop(FROM_CIRCUIT, frame_of(STRANGER_MAC NEAR_MAC PAYLOAD), DP_NO_NEXT_HOP);

	rig.next_hop.path_count = 0;
	expect_drop(FROM_CIRCUIT, TO_FAR, DP_NO_NEXT_HOP);
}
END_TEST

/* A UDP flow of the customer's, as it leaves for the core. */
static struct frame send_flow(int port, int content)
{
	struct frame frame = frame_of(OUTWARD "0800 45000020 00000000 40110000 c0000201"
					      "c0000202 %04x0035 000c0000 %08x",
				      port, content);

	return expect_one(FROM_CIRCUIT, frame, RIG_CORE);
}

START_TEST(a_flow_keeps_its_path_and_label_and_flows_spread)
{
	const size_t path_octet = 5, flow_label = 18;
	int on_second_path = 0, same_label = 0;
	struct frame first;

	rig.far.pw.flags |= DP_PW_FLOW_LABEL;
	rig.next_hop.paths[1] = rig.next_hop.paths[0];
	rig.next_hop.paths[1].ethernet[path_octet] = 0xc3;
	rig.next_hop.path_count = 2;
	first = send_flow(0, 0);

	for (int port = 1; port <= 200; port++) {
		struct frame frame = send_flow(port, 1), again = send_flow(port, 2);
		const uint8_t *entry = frame.data + flow_label;

		ck_assert_mem_eq(frame.data, again.data, flow_label + 4);
		/* The pseudowire's label is not the last; the flow label is, with TC 0 and TTL 1.
		 */
		ck_assert(!(entry[-2] & 1) && (entry[2] & 0x0f) == 1 && entry[3] == 1);
		ck_assert(entry[0] || entry[1]);
		on_second_path += frame.data[path_octet] == 0xc3;
		same_label += !memcmp(entry, first.data + flow_label, 4);
	}
	ck_assert(on_second_path > 50 && on_second_path < 150 && same_label < 3);

	rig.far.pw.flags |= SEQUENCED;
	first = send_flow(0, 0);
	for (int port = 1; port <= 20; port++) {
		struct frame frame = send_flow(port, 0);

		ck_assert_mem_eq(frame.data, first.data, flow_label + 4);
	}
}
END_TEST

static struct dp_address tunnel_end(bool ipv6, int host)
{
	struct dp_address address = {};
	char text[INET6_ADDRSTRLEN];

	snprintf(text, sizeof(text), ipv6 ? "2001:db8::%d" : "192.0.2.%d", host);
	inet_pton(ipv6 ? AF_INET6 : AF_INET, text, &address);
	return address;
}

/* Sends a frame from host 1 as the peer would, and then becomes host 2, to receive it. */
static struct frame datagram_from_peer(bool ipv6, const struct frame *customer)
{
	struct dp_path *path = &rig.next_hop.paths[0];
	struct frame packet;

	from_hex(ipv6 ? CORE_IN "86dd" : CORE_IN "0800", path->ethernet, sizeof(path->ethernet));
	rig.far.pw.flags |= DP_PW_TAGGED | DP_PW_UDP | (ipv6 ? DP_PW_IPV6 : 0);
	rig.far.pw.remote_label = 1001;
	rig.service.address = tunnel_end(ipv6, 1);
	rig.far.pw.peer = tunnel_end(ipv6, 2);
	rig_set_mac(FAR_MAC, rig.far_id);
	packet = expect_one(FROM_CIRCUIT, *customer, RIG_CORE);
	rig_set_mac(FAR_MAC, rig.near_id);
	rig.service.address = tunnel_end(ipv6, 2);
	rig.far.pw.peer = tunnel_end(ipv6, 1);
	return packet;
}

static void check_ipv4_udp_checksum(const struct frame *packet)
{
	struct ipv4_ph pseudo = { .proto = IPPROTO_UDP, .len = htons(packet->size - 34) };

	memcpy(&pseudo.src, packet->data + 26, sizeof(pseudo.src));
	memcpy(&pseudo.dst, packet->data + 30, sizeof(pseudo.dst));
	ck_assert_uint_eq(in_cksum_with_ph4(&pseudo, packet->data + 34, packet->size - 34), 0);
}

static void check_udp_checksum(const struct frame *packet, bool ipv6)
{
	const uint8_t *ip = packet->data + 14;
	uint32_t length = packet->size - 14 - 40;
	struct ipv6_ph pseudo = { .ulpl = htonl(length), .next_hdr = IPPROTO_UDP };

	if (!ipv6) {
		ck_assert_uint_eq(in_cksum(ip, 20), 0);
		if (rig.far.pw.flags & DP_PW_UDP_CHECKSUM)
			check_ipv4_udp_checksum(packet);
		return;
	}
	memcpy(&pseudo.src, ip + 8, sizeof(pseudo.src));
	memcpy(&pseudo.dst, ip + 24, sizeof(pseudo.dst));
	ck_assert_uint_eq(in_cksum_with_ph6(&pseudo, ip + 40, length), 0);
}

START_TEST(datagrams_of_every_size_are_sound_and_come_back_whole)
{
	struct frame customer = TO_FAR;

	rig.near.role = DP_ROLE_LEAF;
	while (customer.size <= 1518) {
		struct frame packet = datagram_from_peer(_i, &customer);
		const uint8_t *udp = packet.data + 14 + (_i ? 40 : 20);

		check_udp_checksum(&packet, _i);
		ck_assert(udp[0] >= 0xc0 && (udp[2] << 8 | udp[3]) == 6635);
		/* As a link may pad it. */
		packet.size += customer.size % 2;
		expect_received(packet, DP_ROLE_LEAF, customer);
		for (int grow = customer.size < 200 ? 1 : 13; grow > 0; grow--)
			customer.data[customer.size++] = seeded_random();
	}
}
END_TEST

/* Over IPv4 and IPv6, each without and with sequencing. */
START_TEST(datagrams_with_checksums_carry_any_customer_tags)
{
	const bool ipv6 = _i & 1, sequenced = _i & 2;
	const size_t control_word = 14 + (ipv6 ? 40 : 20) + 8 + 4;

	rig.far.pw.flags = DP_PW_UDP_CHECKSUM | (sequenced ? SEQUENCED : DP_PW_CONTROL_WORD);
	for (int pattern = 1; pattern <= TAG_PATTERNS; pattern++) {
		const char *tags = customer_tags(pattern);
		struct frame customer = frame_of(OUTWARD "%s" PAYLOAD, tags);
		struct frame packet = datagram_from_peer(ipv6, &customer);
		struct frame rest = frame_of("%08x" OUTWARD WIRE_ROOT "%s" PAYLOAD,
					     sequenced ? pattern : 0, tags);

		ck_assert_uint_eq(packet.size, control_word + rest.size);
		ck_assert_mem_eq(packet.data + control_word, rest.data, rest.size);
		check_udp_checksum(&packet, ipv6);
		expect_sent(FROM_PORT, packet, RIG_PORT, customer);
	}
}
END_TEST

START_TEST(datagrams_are_taken_only_from_the_peer_and_for_us)
{
	struct frame customer = TO_FAR;
	struct frame packet = datagram_from_peer(_i, &customer), damaged = packet;

	damaged.data[14 + (_i ? 40 : 20) + 7] ^= 1;
	expect_drop(FROM_PORT, damaged, DP_BAD_CHECKSUM);

	rig.far.pw.flags &= ~DP_PW_UDP;
	expect_drop(FROM_PORT, packet, DP_WRONG_SOURCE);
	rig.far.pw.flags |= DP_PW_UDP;
	rig.far.pw.peer = tunnel_end(_i, 3);
	expect_drop(FROM_PORT, packet, DP_WRONG_SOURCE);
	rig.service.address = tunnel_end(_i, 4);
	expect_untouched(FROM_PORT, packet);
}
END_TEST

START_TEST(ipv4_checksums_are_sent_and_required_when_set)
{
	struct frame customer = TO_FAR;
	struct frame bare = datagram_from_peer(false, &customer), summed;

	expect_sent(FROM_PORT, bare, RIG_PORT, customer);
	rig.far.pw.flags = DP_PW_UDP_CHECKSUM;
	summed = datagram_from_peer(false, &customer);
	check_udp_checksum(&summed, false);
	expect_sent(FROM_PORT, summed, RIG_PORT, customer);
	expect_drop(FROM_PORT, bare, DP_BAD_CHECKSUM);
}
END_TEST

START_TEST(the_role_can_be_sent_in_an_s_tag)
{
	rig.far.pw.flags |= DP_PW_S_TAG;
	rig.near.role = DP_ROLE_LEAF;
	expect_sent(FROM_CIRCUIT, TO_FAR, RIG_CORE, TO_PEER("88a8 00c8"));
}
END_TEST

void add_tests(TCase *tests)
{
	rig_install(tests);
	tcase_add_loop_test(tests, frames_cross_whole_with_any_customer_tags, 0, array_size(wires));
	tcase_add_test(tests, the_wire_vlan_gives_the_role_and_any_other_is_dropped);
	tcase_add_test(tests, a_raw_leaf_only_peer_is_all_leaves_and_gets_only_roots);
	tcase_add_test(tests, priority_crosses_in_the_tag_or_else_in_the_traffic_class);
	tcase_add_test(tests, nulls_and_flow_labels_are_taken_off);
	tcase_add_test(tests, a_reserved_label_is_no_flow_label);
	tcase_add_test(tests, what_is_not_ours_passes_untouched);
	tcase_add_test(tests, a_label_does_what_its_action_says);
	tcase_add_test(tests, the_control_word_is_checked);
	tcase_add_test(tests, an_idle_pseudowire_is_numbered_on_the_cpu_that_has_the_frame);
	tcase_add_loop_test(tests, sequence_numbers_skip_zero, 0, 2);
	tcase_add_test(tests,
		       a_frame_that_the_sequencer_has_no_room_for_is_counted_and_takes_no_number);
	tcase_add_test(tests, the_kernels_own_frames_do_not_shorten_a_sequencer_queue);
	tcase_add_test(tests, sequencing_keeps_the_window_of_rfc_4385);
	tcase_add_test(tests, sequencing_follows_a_peer_that_starts_again);
	tcase_add_test(tests, a_runt_is_padded_and_a_stub_is_dropped);
	tcase_add_test(tests, the_mtus_are_kept_to_the_octet);
	tcase_add_test(tests, the_labels_of_the_path_come_first);
	tcase_add_test(tests, a_next_hop_that_is_freed_or_has_no_path_is_not_taken);
	tcase_add_test(tests, a_flow_keeps_its_path_and_label_and_flows_spread);
	tcase_add_loop_test(tests, datagrams_of_every_size_are_sound_and_come_back_whole, 0, 2);
	tcase_add_loop_test(tests, datagrams_with_checksums_carry_any_customer_tags, 0, 4);
	tcase_add_loop_test(tests, datagrams_are_taken_only_from_the_peer_and_for_us, 0, 2);
	tcase_add_test(tests, ipv4_checksums_are_sent_and_required_when_set);
	tcase_add_test(tests, the_role_can_be_sent_in_an_s_tag);
}
