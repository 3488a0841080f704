// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/vpls_message.h"

/* FRR's stream_getw2() and its kin read and check; each returns false at the end of data. */

static bool get_flag(struct stream *s, bool *flag)
{
	uint8_t octet = 0;
	bool ok = stream_getc2(s, &octet);

	*flag = octet;
	return ok;
}

static bool get_count(struct stream *s, uint16_t *count, uint16_t limit)
{
	return stream_getw2(s, count) && *count <= limit;
}

static void put_address(struct stream *s, const struct ipaddr *address)
{
	stream_putc(s, IS_IPADDR_V6(address));
	stream_put(s, &address->ip, IPADDRSZ(address));
}

static bool get_address(struct stream *s, struct ipaddr *address)
{
	bool ipv6;

	if (!get_flag(s, &ipv6))
		return false;
	*address = (struct ipaddr){ .ipa_type = ipv6 ? IPADDR_V6 : IPADDR_V4 };
	return stream_get2(&address->ip, s, IPADDRSZ(address));
}

static void put_signal(struct stream *s, const struct vpls_signal *signal)
{
	uint8_t communities[VPLS_SIGNAL_COMMUNITIES_MAX * VPLS_COMMUNITY_SIZE];
	size_t count = vpls_communities_encode(signal, communities);

	stream_putw(s, count);
	stream_put(s, communities, count * VPLS_COMMUNITY_SIZE);
	stream_putc(s, signal->has_nlri_flags);
	stream_putc(s, signal->nlri_flags);
}

static bool get_signal(struct stream *s, struct vpls_signal *signal)
{
	uint8_t communities[VPLS_SIGNAL_COMMUNITIES_MAX * VPLS_COMMUNITY_SIZE];
	uint16_t count;

	if (!get_count(s, &count, VPLS_SIGNAL_COMMUNITIES_MAX) ||
	    !stream_get2(communities, s, (size_t)count * VPLS_COMMUNITY_SIZE))
		return false;
	vpls_communities_decode(communities, count, signal);
	return get_flag(s, &signal->has_nlri_flags) && stream_getc2(s, &signal->nlri_flags);
}

static void put_targets(struct stream *s, const struct vpls_rt *targets, uint16_t count)
{
	stream_putw(s, count);
	stream_put(s, targets, count * sizeof(*targets));
}

static bool get_targets(struct stream *s, struct vpls_rt *targets, uint16_t *count)
{
	return get_count(s, count, VPLS_ROUTE_TARGETS_MAX) &&
	       stream_get2(targets, s, *count * sizeof(*targets));
}

void vpls_speaker_encode(struct stream *s, const struct vpls_speaker *speaker)
{
	stream_putw(s, speaker->version);
	stream_put(s, &speaker->router_id, sizeof(speaker->router_id));
	stream_putc(s, speaker->converged);
	stream_putc(s, speaker->connected);
	stream_putw(s, speaker->restart_time);
	stream_putw(s, speaker->longest_restart_time);
	stream_putw(s, speaker->neighbors);
	stream_putw(s, speaker->sessions);
	stream_putc(s, speaker->isolated);
}

bool vpls_speaker_decode(struct stream *s, struct vpls_speaker *speaker)
{
	return stream_getw2(s, &speaker->version) &&
	       stream_get2(&speaker->router_id, s, sizeof(speaker->router_id)) &&
	       get_flag(s, &speaker->converged) && get_flag(s, &speaker->connected) &&
	       stream_getw2(s, &speaker->restart_time) &&
	       stream_getw2(s, &speaker->longest_restart_time) &&
	       stream_getw2(s, &speaker->neighbors) && stream_getw2(s, &speaker->sessions) &&
	       get_flag(s, &speaker->isolated);
}

void vpls_advert_encode(struct stream *s, const struct vpls_advert *advert)
{
	stream_putl(s, advert->service_id);
	stream_put(s, &advert->rd, sizeof(advert->rd));
	stream_putw(s, advert->ve_id);
	put_address(s, &advert->next_hop);
	put_signal(s, &advert->signal);
	stream_putl(s, advert->local_pref);
	stream_putc(s, advert->has_med);
	stream_putl(s, advert->med);
	stream_putw(s, advert->hold_down);
	put_targets(s, advert->imports, advert->import_count);
	put_targets(s, advert->exports, advert->export_count);

	stream_putw(s, advert->block_count);
	for (size_t i = 0; i < advert->block_count; i++) {
		stream_putw(s, advert->blocks[i].offset);
		stream_putw(s, advert->blocks[i].size);
		stream_putl(s, advert->blocks[i].base);
	}
}

static bool get_block(struct stream *s, struct vpls_block *block)
{
	return stream_getw2(s, &block->offset) && stream_getw2(s, &block->size) &&
	       stream_getl2(s, &block->base);
}

bool vpls_advert_decode(struct stream *s, struct vpls_advert *advert)
{
	bool ok = stream_getl2(s, &advert->service_id) &&
		  stream_get2(&advert->rd, s, sizeof(advert->rd)) &&
		  stream_getw2(s, &advert->ve_id) && get_address(s, &advert->next_hop) &&
		  get_signal(s, &advert->signal) && stream_getl2(s, &advert->local_pref) &&
		  get_flag(s, &advert->has_med) && stream_getl2(s, &advert->med) &&
		  stream_getw2(s, &advert->hold_down) &&
		  get_targets(s, advert->imports, &advert->import_count) &&
		  get_targets(s, advert->exports, &advert->export_count) &&
		  get_count(s, &advert->block_count, VPLS_BLOCKS_MAX);

	for (size_t i = 0; ok && i < advert->block_count; i++)
		ok = get_block(s, &advert->blocks[i]);
	return ok;
}

void vpls_routes_encode(struct stream *s, const struct vpls_routes *routes)
{
	stream_putl(s, routes->service_id);
	stream_put(s, &routes->key.rd, sizeof(routes->key.rd));
	stream_putw(s, routes->key.ve_id);
	stream_putw(s, routes->key.offset);
	stream_putc(s, routes->loss);

	stream_putw(s, routes->path_count);
	for (size_t i = 0; i < routes->path_count; i++) {
		const struct vpls_path *path = &routes->paths[i];

		put_address(s, &path->next_hop);
		stream_putw(s, path->block_size);
		stream_putl(s, path->label_base);
		stream_putl(s, path->local_pref);
		put_signal(s, &path->signal);
		stream_putc(s, path->unreachable);
		stream_putc(s, path->relayed);
	}
}

static bool get_path(struct stream *s, struct vpls_path *path)
{
	return get_address(s, &path->next_hop) && stream_getw2(s, &path->block_size) &&
	       stream_getl2(s, &path->label_base) && stream_getl2(s, &path->local_pref) &&
	       get_signal(s, &path->signal) && get_flag(s, &path->unreachable) &&
	       get_flag(s, &path->relayed);
}

bool vpls_routes_decode(struct stream *s, struct vpls_routes *routes)
{
	bool ok = stream_getl2(s, &routes->service_id) &&
		  stream_get2(&routes->key.rd, s, sizeof(routes->key.rd)) &&
		  stream_getw2(s, &routes->key.ve_id) && stream_getw2(s, &routes->key.offset) &&
		  stream_getc2(s, &routes->loss) &&
		  get_count(s, &routes->path_count, VPLS_PATHS_MAX);

	for (size_t i = 0; ok && i < routes->path_count; i++)
		ok = get_path(s, &routes->paths[i]);
	return ok;
}
