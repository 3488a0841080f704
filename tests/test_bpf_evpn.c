// SPDX-License-Identifier: GPL-2.0-or-later
/* Seeded random frames through the EVPN programs of a PE and of a reflector. */
#include "tests/bpf/random_frames.h"

#include <netinet/ip.h>
#include <netinet/udp.h>
#include <sys/ioctl.h>

#include "lib/checksum.h"
#include "lib/prefix.h"

#include "zebra-etree/on_demand/bpf/evpn_maps.h"

#include "tests/bpf/edge_hook.skel.h"
#include "tests/bpf/relay_hook.skel.h"

#define FRAMES	     20000
#define VNI	     100
#define UDP_PORT     4789
#define UNDERLAY_MTU 1500
#define VXLAN_SIZE   8
#define TUNNEL_SIZE  (sizeof(struct iphdr) + sizeof(struct udphdr) + VXLAN_SIZE)

/* 192.0.2.N in host order. PEs 1 to PE_COUNT are in the VNI. */
#define PE(n)	  (0xc0000200U + (n))
#define PE_COUNT  3
#define REFLECTOR PE(9)

/* MACs 1 to PE_COUNT are known, each behind that PE, and the others up to this are not. */
#define MAC_COUNT 8

static struct evpn_mac_key key_of(uint8_t number)
{
	return (struct evpn_mac_key){ VNI, { 2, 0, 0, 0, 0, number } };
}

/* MAC number 0 stands for what is no host's: a group address, or zeros. */
static struct random_frame random_frame_to(uint8_t number)
{
	const uint16_t type = ONE_OF(ETH_P_IP, ETH_P_IPV6, ETH_P_ARP, ETH_P_MPLS_UC, 46);
	struct evpn_mac_key key = key_of(number);
	struct random_frame frame = {};

	if (!number)
		key.mac[0] = ONE_OF(0, seeded_random() | 1);
	frame_add(&frame, key.mac, ETH_ALEN);
	frame_add_noise(&frame, ETH_ALEN);
	for (int tags = ONE_OF(0, 0, 1, 2, 3); tags; tags--) {
		frame_add_word(&frame, ONE_OF(ETH_P_8021Q, ETH_P_8021AD));
		frame_add_noise(&frame, 2);
	}
	frame_add_word(&frame, type);
	/* A test run refuses an IP packet that is shorter than its header. */
	frame_add_noise(&frame, (type == ETH_P_IP || type == ETH_P_IPV6 ? 40 : 0) +
					ONE_OF(0, 1400) + seeded_random() % 80);
	return frame;
}

static int count_report(void *count, void *report, size_t size)
{
	const struct evpn_mac_key *key = report;
	const struct evpn_mac_key expected = key_of(key->mac[ETH_ALEN - 1]);

	ck_assert_mem_eq(key, &expected, sizeof(expected));
	((unsigned int *)count)[key->mac[ETH_ALEN - 1]]++;
	return 0;
}

static void count_reports(const struct bpf_map *map, unsigned int counts[MAC_COUNT])
{
	struct ring_buffer *ring = ring_buffer__new(bpf_map__fd(map), count_report, counts, NULL);

	ck_assert_int_ge(ring_buffer__consume(ring), 0);
	ring_buffer__free(ring);
}

static struct edge_hook_bpf *load_edge(void)
{
	struct ifreq loopback = { .ifr_name = "lo", .ifr_mtu = UNDERLAY_MTU };
	struct edge_hook_bpf *edge = edge_hook_bpf__open_and_load();
	int fd = socket(AF_INET, SOCK_DGRAM, 0);

	ck_assert(edge && !ioctl(fd, SIOCSIFMTU, &loopback));
	close(fd);
	edge->bss->settings = (struct evpn_settings){ .interval = 1, .udp_port = htons(UDP_PORT) };
	map_put(edge->maps.ports, &(uint32_t){ RUN_IFINDEX },
		&(struct evpn_port){ VNI, htonl(PE(1)), htonl(REFLECTOR), RUN_IFINDEX });
	for (int number = 1; number <= PE_COUNT; number++) {
		struct evpn_mac_key key = key_of(number);

		map_put(edge->maps.uses, &key, &(struct evpn_use){ .resolved = true });
	}
	return edge;
}

static void assert_encapsulates(const struct random_frame *packet, const struct random_frame *frame)
{
	static const uint8_t vxlan[VXLAN_SIZE] = { 0x08, 0, 0, 0, 0, 0, VNI, 0 };
	const uint8_t *tunnel = packet->data + ETH_HLEN;
	struct udphdr udp;
	struct iphdr ip;

	ck_assert_uint_eq(packet->size, ETH_HLEN + TUNNEL_SIZE + frame->size);
	memcpy(&ip, tunnel, sizeof(ip));
	memcpy(&udp, tunnel + sizeof(ip), sizeof(udp));
	ck_assert(tunnel[-2] == ETH_P_IP >> 8 && !tunnel[-1] && !in_cksum(&ip, sizeof(ip)));
	ck_assert(ip.saddr == htonl(PE(1)) && ip.daddr == htonl(REFLECTOR));
	ck_assert(ntohs(ip.tot_len) == packet->size - ETH_HLEN && ip.protocol == IPPROTO_UDP);
	ck_assert(ntohs(udp.len) == ntohs(ip.tot_len) - sizeof(ip) && udp.dest == htons(UDP_PORT));
	ck_assert(!memcmp(tunnel + sizeof(ip) + sizeof(udp), vxlan, sizeof(vxlan)));
	ck_assert(!memcmp(tunnel + TUNNEL_SIZE, frame->data, frame->size));
}

START_TEST(a_pe_steers_unknown_unicast_whole_and_touches_nothing_else)
{
	struct edge_hook_bpf *edge = load_edge();
	unsigned int reports[MAC_COUNT] = {};

	for (int round = 0; round < FRAMES; round++) {
		const uint8_t number = seeded_random() % MAC_COUNT;
		const struct random_frame frame = random_frame_to(number);
		const bool steered = number > PE_COUNT && frame.size + TUNNEL_SIZE <= UNDERLAY_MTU;
		struct random_frame result = frame;
		int verdict = frame_run(&result, edge->progs.evpn_edge, &(struct __sk_buff){});

		ck_assert_msg(verdict == (steered ? TC_ACT_REDIRECT : TC_ACT_UNSPEC),
			      "frame %d, of %zu octets: %d", round, frame.size, verdict);
		if (steered)
			assert_encapsulates(&result, &frame);
		else
			assert_frame_is(&result, &frame);
	}
	ck_assert(edge->bss->counters.steered && edge->bss->counters.not_steered);

	count_reports(edge->maps.reports, reports);
	for (int number = 0; number < MAC_COUNT; number++)
		ck_assert_uint_eq(reports[number], number > PE_COUNT);
	edge_hook_bpf__destroy(edge);
}
END_TEST

/* Nothing would fragment them, whereas the VXLAN device's flooding does. */
START_TEST(segments_too_long_for_the_underlay_are_not_steered)
{
	const size_t longest = UNDERLAY_MTU - TUNNEL_SIZE - ETH_HLEN - 20 - 32;
	struct edge_hook_bpf *edge = load_edge();
	struct random_frame frame = {};

	/* IPv4, and TCP with timestamps. */
	frame.size = from_hex("020000000007 020000000001 0800"
			      "45000708 00004000 40060000 c0000201 c0000202"
			      "00010002 00000000 00000000 80100000 00000000",
			      frame.data, sizeof(frame.data));
	frame_add_noise(&frame, 1800 - 40);
	ck_assert_int_eq(frame_run(&frame, edge->progs.would_steer,
				   &(struct __sk_buff){ .gso_size = longest + _i, .gso_segs = 2 }),
			 !_i);
	edge_hook_bpf__destroy(edge);
}
END_TEST

static struct relay_hook_bpf *load_relay(void)
{
	struct relay_hook_bpf *relay = relay_hook_bpf__open_and_load();

	ck_assert_ptr_nonnull(relay);
	relay->bss->settings.interval = 1;
	relay->bss->tunnel.reflector = REFLECTOR;
	for (int n = 1; n <= PE_COUNT; n++) {
		struct evpn_mac_key key = key_of(n);

		map_put(relay->maps.owners, &key, &(uint32_t){ htonl(PE(n)) });
		map_put(relay->maps.members, &(struct evpn_member_key){ VNI, htonl(PE(n)) },
			&(struct evpn_member){ .next = htonl(PE(n % PE_COUNT + 1)) });
	}
	return relay;
}

START_TEST(a_reflector_relays_only_within_the_vni_and_never_back)
{
	struct relay_hook_bpf *relay = load_relay();
	unsigned int reports[MAC_COUNT] = {};

	for (int round = 0; round < FRAMES; round++) {
		const uint8_t number = seeded_random() % MAC_COUNT;
		const uint32_t sender = 1 + seeded_random() % (PE_COUNT + 1);
		const uint32_t vni = ONE_OF(VNI, VNI, VNI, VNI + 1);
		const struct random_frame frame = random_frame_to(number);
		struct random_frame result = frame;
		int verdict;

		relay->bss->tunnel.vni = vni;
		relay->bss->tunnel.sender = PE(sender);
		verdict = frame_run(&result, relay->progs.from_tunnel, &(struct __sk_buff){});
		assert_frame_is(&result, &frame);

		if (vni != VNI || sender > PE_COUNT || !number || number == sender) {
			ck_assert_int_eq(verdict, TC_ACT_SHOT);
		} else if (number <= PE_COUNT) {
			ck_assert_int_eq(verdict, TC_ACT_REDIRECT);
			ck_assert_uint_eq(relay->bss->tunnel.recipient, PE(number));
		} else {
			/* A flood goes round the ring, and ends just before the sender. */
			ck_assert_int_eq(verdict, TC_ACT_STOLEN);
			ck_assert_uint_eq(relay->bss->tunnel.recipient, PE(sender - 1 ?: PE_COUNT));
		}
	}

	count_reports(relay->maps.reports, reports);
	for (int number = 0; number < MAC_COUNT; number++)
		ck_assert(!reports[number] == (!number || number > PE_COUNT));
	relay_hook_bpf__destroy(relay);
}
END_TEST

void add_tests(TCase *tests)
{
	enter_empty_namespace();
	tcase_add_test(tests, a_pe_steers_unknown_unicast_whole_and_touches_nothing_else);
	tcase_add_loop_test(tests, segments_too_long_for_the_underlay_are_not_steered, 0, 2);
	tcase_add_test(tests, a_reflector_relays_only_within_the_vni_and_never_back);
}
