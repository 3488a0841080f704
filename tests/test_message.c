// SPDX-License-Identifier: GPL-2.0-or-later
/* The messages between bgpd and zebra. */
#include "tests/support.h"

#include "lib/zclient.h"

#include "lib/vpls_message.h"

/* The ZAPI header, and the opaque type, flags and sender. */
#define FRAMING (ZEBRA_HEADER_SIZE + 13)

static void randomize(void *object, size_t size)
{
	for (size_t i = 0; i < size; i++)
		((uint8_t *)object)[i] = seeded_random();
}

/* These fill zeroed objects field by field, so that whole objects can be compared. */

static void random_address(struct ipaddr *address)
{
	address->ipa_type = seeded_random() % 2 ? IPADDR_V4 : IPADDR_V6;
	randomize(&address->ip, IPADDRSZ(address));
}

static void random_signal(struct vpls_signal *signal)
{
	signal->has_layer2 = seeded_random() % 2;
	signal->has_etree = seeded_random() % 2;
	signal->has_nlri_flags = seeded_random() % 2;
	signal->nlri_flags = seeded_random();
	if (signal->has_layer2)
		randomize(&signal->layer2, sizeof(signal->layer2));
	if (signal->has_etree)
		signal->etree =
			(struct vpls_etree_info){ seeded_random() % 4096, seeded_random() % 4096,
						  seeded_random() % 2, seeded_random() % 2 };
}

static void random_advert(struct vpls_advert *advert, uint16_t targets, uint16_t blocks)
{
	memset(advert, 0, sizeof(*advert));
	advert->service_id = seeded_random();
	randomize(&advert->rd, sizeof(advert->rd));
	advert->ve_id = seeded_random();
	random_address(&advert->next_hop);
	random_signal(&advert->signal);
	advert->local_pref = seeded_random();
	advert->has_med = seeded_random() % 2;
	advert->med = seeded_random();
	advert->hold_down = seeded_random();
	advert->import_count = advert->export_count = targets;
	advert->block_count = blocks;
	randomize(advert->imports, targets * sizeof(struct vpls_rt));
	randomize(advert->exports, targets * sizeof(struct vpls_rt));
	randomize(advert->blocks, blocks * sizeof(struct vpls_block));
}

static void random_routes(struct vpls_routes *routes, uint16_t paths)
{
	memset(routes, 0, sizeof(*routes));
	routes->service_id = seeded_random();
	randomize(&routes->key, sizeof(routes->key));
	routes->loss = seeded_random() % (VPLS_LOSS_NEIGHBOR_REMOVED + 1);
	routes->path_count = paths;
	for (struct vpls_path *path = routes->paths; path < routes->paths + paths; path++) {
		random_address(&path->next_hop);
		path->block_size = seeded_random();
		path->label_base = seeded_random();
		path->local_pref = seeded_random();
		random_signal(&path->signal);
		path->unreachable = seeded_random() % 2;
		path->relayed = seeded_random() % 2;
	}
}

START_TEST(adverts_round_trip_up_to_the_largest)
{
	struct stream *s = stream_new(ZEBRA_MAX_PACKET_SIZ - FRAMING);
	struct vpls_advert sent, heard;

	for (int size = 0; size <= 64; size++) {
		random_advert(&sent, VPLS_ROUTE_TARGETS_MAX * size / 64,
			      VPLS_BLOCKS_MAX * size / 64);
		memset(&heard, 0, sizeof(heard));
		stream_reset(s);
		vpls_advert_encode(s, &sent);
		ck_assert(vpls_advert_decode(s, &heard));
		ck_assert_mem_eq(&sent, &heard, sizeof(sent));
		ck_assert_uint_eq(STREAM_READABLE(s), 0);
	}
	stream_free(s);
}
END_TEST

START_TEST(routes_and_speakers_round_trip)
{
	struct vpls_speaker speaker = {
		7, address_of("192.0.2.1").ipaddr_v4, true, true, 90, 120, 3, 2, true
	};
	struct vpls_speaker told;
	struct stream *s = stream_new(ZEBRA_MAX_PACKET_SIZ - FRAMING);
	struct vpls_routes sent, heard;

	for (int i = 0; i < 500; i++) {
		random_routes(&sent, i % (VPLS_PATHS_MAX + 1));
		memset(&heard, 0, sizeof(heard));
		stream_reset(s);
		vpls_routes_encode(s, &sent);
		ck_assert_uint_le(stream_get_endp(s), VPLS_ROUTES_SIZE_MAX);
		ck_assert(vpls_routes_decode(s, &heard));
		ck_assert_mem_eq(&sent, &heard, sizeof(sent));
	}

	vpls_speaker_encode(s, &speaker);
	ck_assert(vpls_speaker_decode(s, &told));
	ck_assert(told.version == 7 && told.router_id.s_addr == speaker.router_id.s_addr &&
		  told.converged && told.connected);
	ck_assert(told.restart_time == 90 && told.longest_restart_time == 120);
	ck_assert(told.neighbors == 3 && told.sessions == 2 && told.isolated);
	stream_free(s);
}
END_TEST

static bool decodes(struct stream *s, bool as_advert)
{
	struct vpls_advert advert;
	struct vpls_routes routes;

	stream_set_getp(s, 0);
	return as_advert ? vpls_advert_decode(s, &advert) : vpls_routes_decode(s, &routes);
}

static struct stream *encode_sample(bool as_advert, uint16_t entries)
{
	struct stream *s = stream_new(ZEBRA_MAX_PACKET_SIZ);
	struct vpls_advert advert;
	struct vpls_routes routes;

	random_advert(&advert, entries, entries);
	random_routes(&routes, entries);
	if (as_advert)
		vpls_advert_encode(s, &advert);
	else
		vpls_routes_encode(s, &routes);
	return s;
}

START_TEST(a_message_cut_anywhere_is_refused)
{
	struct stream *s = encode_sample(_i, 2);

	ck_assert(decodes(s, _i));
	for (size_t length = stream_get_endp(s); length-- > 0;) {
		stream_set_getp(s, 0);
		stream_set_endp(s, length);
		ck_assert(!decodes(s, _i));
	}
	stream_free(s);
}
END_TEST

START_TEST(a_count_beyond_the_limit_is_refused)
{
	struct stream *s = encode_sample(_i, 0);
	size_t last_count = stream_get_endp(s) - sizeof(uint16_t);
	uint16_t limit = _i ? VPLS_BLOCKS_MAX : VPLS_PATHS_MAX;

	stream_put(s, NULL, STREAM_WRITEABLE(s));
	stream_putw_at(s, last_count, limit);
	ck_assert(decodes(s, _i));
	stream_putw_at(s, last_count, limit + 1);
	ck_assert(!decodes(s, _i));
	stream_free(s);
}
END_TEST

void add_tests(TCase *tests)
{
	tcase_add_test(tests, adverts_round_trip_up_to_the_largest);
	tcase_add_test(tests, routes_and_speakers_round_trip);
	tcase_add_loop_test(tests, a_message_cut_anywhere_is_refused, 0, 2);
	tcase_add_loop_test(tests, a_count_beyond_the_limit_is_refused, 0, 2);
}
