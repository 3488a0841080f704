// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/vpls_community.h"

#define TYPE_LAYER2_INFO 0x800a
#define TYPE_ETREE	 0x800b

#define ETREE_FLAG_LEAF_ONLY 0x0002
#define ETREE_FLAG_CAN_MAP   0x0001
#define ETREE_VLAN_MASK	     0x0fff

/* Both communities are four 16-bit words. */
#define WORDS (VPLS_COMMUNITY_SIZE / 2)

static void put_words(uint8_t *out, const uint16_t words[WORDS])
{
	for (size_t i = 0; i < WORDS; i++) {
		out[2 * i] = words[i] >> 8;
		out[2 * i + 1] = words[i] & 0xff;
	}
}

static uint16_t word_at(const uint8_t *community, size_t index)
{
	return community[2 * index] << 8 | community[2 * index + 1];
}

size_t vpls_communities_encode(const struct vpls_signal *signal,
			       uint8_t out[VPLS_SIGNAL_COMMUNITIES_MAX * VPLS_COMMUNITY_SIZE])
{
	const struct vpls_layer2_info *layer2 = &signal->layer2;
	const struct vpls_etree_info *etree = &signal->etree;
	const uint16_t layer2_words[WORDS] = {
		TYPE_LAYER2_INFO,
		layer2->encapsulation << 8 | layer2->flags,
		layer2->mtu,
		layer2->preference,
	};
	const uint16_t etree_words[WORDS] = {
		TYPE_ETREE,
		etree->root_vlan & ETREE_VLAN_MASK,
		etree->leaf_vlan & ETREE_VLAN_MASK,
		(etree->leaf_only ? ETREE_FLAG_LEAF_ONLY : 0) |
			(etree->can_map ? ETREE_FLAG_CAN_MAP : 0),
	};
	size_t count = 0;

	if (signal->has_layer2)
		put_words(out + VPLS_COMMUNITY_SIZE * count++, layer2_words);
	if (signal->has_etree)
		put_words(out + VPLS_COMMUNITY_SIZE * count++, etree_words);
	return count;
}

static void decode_layer2(const uint8_t *community, struct vpls_signal *signal)
{
	if (signal->has_layer2)
		return;
	signal->has_layer2 = true;
	signal->layer2 = (struct vpls_layer2_info){
		.encapsulation = community[2],
		.flags = community[3],
		.mtu = word_at(community, 2),
		.preference = word_at(community, 3),
	};
}

static void decode_etree(const uint8_t *community, struct vpls_signal *signal)
{
	uint16_t flags = word_at(community, 3);

	if (flags & ETREE_FLAG_LEAF_ONLY)
		signal->etree.leaf_only = true;
	if (signal->has_etree)
		return;
	signal->has_etree = true;
	signal->etree.root_vlan = word_at(community, 1) & ETREE_VLAN_MASK;
	signal->etree.leaf_vlan = word_at(community, 2) & ETREE_VLAN_MASK;
	signal->etree.can_map = flags & ETREE_FLAG_CAN_MAP;
}

void vpls_communities_decode(const uint8_t *communities, size_t count, struct vpls_signal *signal)
{
	signal->has_layer2 = false;
	signal->has_etree = false;
	signal->layer2 = (struct vpls_layer2_info){};
	signal->etree = (struct vpls_etree_info){};

	for (size_t i = 0; i < count; i++) {
		const uint8_t *community = communities + i * VPLS_COMMUNITY_SIZE;

		if (word_at(community, 0) == TYPE_LAYER2_INFO)
			decode_layer2(community, signal);
		else if (word_at(community, 0) == TYPE_ETREE)
			decode_etree(community, signal);
	}
}
