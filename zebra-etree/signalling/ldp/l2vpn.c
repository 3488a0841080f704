// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/darr.h"

#include "zebra-etree/signalling/ldp/l2vpn.h"

struct l2vpn_tree_head ldp_l2vpns = INIT_RBTREE_UNIQ(ldp_l2vpns);

int l2vpn_cmp(const struct ldp_l2vpn *a, const struct ldp_l2vpn *b)
{
	return strcmp(a->config.name, b->config.name);
}

struct ldp_l2vpn *ldp_l2vpn_find(const char *name)
{
	struct ldp_l2vpn key;

	if (strlcpy(key.config.name, name, sizeof(key.config.name)) >= sizeof(key.config.name))
		return NULL;
	return l2vpn_tree_find(&ldp_l2vpns, &key);
}

const struct circuit_id *names_find(const struct circuit_id *names, const char *ifname)
{
	const struct circuit_id *name;

	darr_foreach_p (names, name)
		if (strmatch(name->ifname, ifname))
			return name;
	return NULL;
}

void names_set(struct circuit_id **names, const char *ifname, bool present)
{
	const struct circuit_id *found = names_find(*names, ifname);
	struct circuit_id name = {};

	strlcpy(name.ifname, ifname, sizeof(name.ifname));
	if (present && !found)
		darr_push(*names, name);
	else if (!present && found)
		darr_remove(*names, found - *names);
}

bool ldp_l2vpn_has_member(const struct ldp_l2vpn *l2vpn, const char *ifname)
{
	return names_find(l2vpn->members, ifname);
}
