// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/typesafe.h"

#include "bgpd-etree/vpls/vlan_guard.h"

#include "bgpd/bgp_memory.h"

DEFINE_MTYPE_STATIC(BGPD, VPLS_KNOWN_PEER, "VPLS peer encapsulation");

PREDECL_RBTREE_UNIQ(known_peers);

struct known_peer {
	struct known_peers_item item;
	uint32_t service_id;
	uint16_t ve_id;
	uint64_t encapsulation;
};

static int known_peer_compare(const struct known_peer *a, const struct known_peer *b)
{
	return numcmp(a->service_id, b->service_id)
	       ?: numcmp(a->ve_id, b->ve_id)
	       ?: numcmp(a->encapsulation, b->encapsulation);
}

DECLARE_RBTREE_UNIQ(known_peers, struct known_peer, item, known_peer_compare);

static struct known_peers_head known_peers = INIT_RBTREE_UNIQ(known_peers);

uint64_t vpls_vlan_guard_encapsulation(const struct vpls_signal *signal)
{
	uint64_t encapsulation = 1;

	encapsulation = encapsulation << 8 |
			(signal->layer2.flags & (VPLS_FLAG_CONTROL_WORD | VPLS_FLAG_CAN_MAP));
	if (!signal->has_etree)
		return encapsulation;
	encapsulation = encapsulation << 16 | signal->etree.root_vlan;
	encapsulation = encapsulation << 16 | signal->etree.leaf_vlan;
	return encapsulation << 1 | signal->etree.can_map;
}

void vpls_vlan_guard_add(uint32_t service_id, uint16_t ve_id, uint64_t encapsulation)
{
	struct known_peer *known_peer = XMALLOC(MTYPE_VPLS_KNOWN_PEER, sizeof(*known_peer));

	*known_peer = (struct known_peer){ .service_id = service_id,
					   .ve_id = ve_id,
					   .encapsulation = encapsulation };
	if (known_peers_add(&known_peers, known_peer))
		XFREE(MTYPE_VPLS_KNOWN_PEER, known_peer);
}

bool vpls_vlan_guard_violated(uint32_t service_id, uint16_t ve_id, uint64_t encapsulation)
{
	struct known_peer wanted = { .service_id = service_id, .ve_id = ve_id };
	const struct known_peer *first = known_peers_find_gteq(&known_peers, &wanted);

	wanted.encapsulation = encapsulation;
	return first && first->service_id == service_id && first->ve_id == ve_id &&
	       !known_peers_find(&known_peers, &wanted);
}

void vpls_vlan_guard_clear(void)
{
	struct known_peer *known_peer;

	while ((known_peer = known_peers_pop(&known_peers)))
		XFREE(MTYPE_VPLS_KNOWN_PEER, known_peer);
}
