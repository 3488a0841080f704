// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/darr.h"

#include "zebra-etree/signalling/ldp/l2vpn.h"

struct l2vpn_tree_head ldp_l2vpns = INIT_RBTREE_UNIQ(ldp_l2vpns);
struct ldp_fecs_head ldp_fecs = INIT_RBTREE_NONUNIQ(ldp_fecs);

int ldp_pw_cmp(const struct ldp_pseudowire *a, const struct ldp_pseudowire *b)
{
	return strcmp(a->report.member.ifname, b->report.member.ifname);
}

int ldp_fec_cmp(const struct ldp_pseudowire *a, const struct ldp_pseudowire *b)
{
	return numcmp(a->report.lsr_id.s_addr, b->report.lsr_id.s_addr)
		       ?: numcmp(a->report.pwid, b->report.pwid) ?: ldp_pw_cmp(a, b);
}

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

struct ldp_name *names_find(struct ldp_name *names, const char *ifname)
{
	struct ldp_name *name;

	darr_foreach_p (names, name)
		if (strmatch(name->ifname, ifname))
			return name;
	return NULL;
}

void names_set(struct ldp_name **names, const char *ifname, bool present)
{
	struct ldp_name *name = names_find(*names, ifname) ?: darr_appendz(*names);

	strlcpy(name->ifname, ifname, sizeof(name->ifname));
	name->stale = false;
	if (!present)
		darr_remove(*names, name - *names);
}

static int peer_cmp(const struct l2vpn_zapi_pw *a, const struct l2vpn_zapi_pw *b, bool by_address)
{
	return by_address ? vpls_address_cmp(&a->address, &b->address)
			  : numcmp(a->lsr_id.s_addr, b->lsr_id.s_addr);
}

static int rank_cmp(const void *left, const void *right, void *by_address)
{
	const struct l2vpn_zapi_pw *a = &(*(struct ldp_pseudowire *const *)left)->report;
	const struct l2vpn_zapi_pw *b = &(*(struct ldp_pseudowire *const *)right)->report;

	return peer_cmp(a, b, *(int *)by_address)
	       ?: numcmp(a->pwid, b->pwid) ?: numcmp(a->duplicate, b->duplicate) ?: numcmp(a->id, b->id);
}

/* A second pseudowire would bring a PE every broadcast twice. Both ends keep the lowest PW ID. */
void ldp_l2vpn_mark_redundant(struct ldp_l2vpn *l2vpn)
{
	struct ldp_pseudowire **all = NULL, *pw;

	frr_each (ldp_pws, &l2vpn->pseudowires, pw) {
		pw->redundant = false;
		darr_push(all, pw);
	}
	for (int by_address = 0; all && by_address <= 1; by_address++) {
		qsort_r(all, darr_len(all), sizeof(void *), rank_cmp, &by_address);
		for (size_t i = 1; i < darr_len(all); i++)
			all[i]->redundant |= !peer_cmp(&all[i - 1]->report, &all[i]->report,
						       by_address);
	}
	darr_free(all);
}
