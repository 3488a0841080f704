// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/darr.h"

#include "lib/vpls_claims.h"

static const char *const clash_messages[] = {
	[VPLS_CLAIM_RD] = "Another service has this rd: give each service its own.",
	[VPLS_CLAIM_LABEL] = "Another pseudowire has this local-label: choose a free one.",
	[VPLS_CLAIM_CIRCUIT] = "This circuit belongs to another service: remove it there first.",
};

static const struct lyd_node *sibling_named(const struct lyd_node *node, const char *name)
{
	while (node && !strmatch(LYD_NAME(node), name))
		node = node->next;
	return node;
}

static const char *child_value(const struct lyd_node *node, const char *name)
{
	return lyd_get_value(sibling_named(lyd_child(node), name));
}

static void add_leaf(struct vpls_claim **claims, enum vpls_claim_kind kind,
		     const struct lyd_node *leaf)
{
	if (leaf)
		darr_push(*claims,
			  ((struct vpls_claim){ kind, lyd_get_value(leaf), .node = leaf }));
}

static void add_circuit(struct vpls_claim **claims, const struct lyd_node *attachment)
{
	struct vpls_claim claim = { VPLS_CLAIM_CIRCUIT, child_value(attachment, "interface"),
				    child_value(attachment, "vlan"),
				    child_value(attachment, "inner-vlan"), attachment };

	darr_push(*claims, claim);
}

static void add_service(struct vpls_claim **claims, const struct lyd_node *service)
{
	for (const struct lyd_node *node = lyd_child(service); node; node = node->next) {
		if (strmatch(LYD_NAME(node), "rd"))
			add_leaf(claims, VPLS_CLAIM_RD, node);
		else if (strmatch(LYD_NAME(node), "pseudowire"))
			add_leaf(claims, VPLS_CLAIM_LABEL,
				 sibling_named(lyd_child(node), "local-label"));
		else if (strmatch(LYD_NAME(node), "attachment"))
			add_circuit(claims, node);
	}
}

/* Returns a dynamic array. */
static struct vpls_claim *gather_claims(const struct lyd_node *vpls)
{
	struct vpls_claim *claims = NULL;

	for (const struct lyd_node *service = lyd_child(vpls); service; service = service->next)
		add_service(&claims, service);
	return claims;
}

/* A whole port comes just before that port's VLANs. */
static int claim_cmp(const void *one, const void *other)
{
	const struct vpls_claim *a = one, *b = other;
	int order = numcmp(a->kind, b->kind) ?: strcmp(a->value, b->value);

	if (order || a->kind != VPLS_CLAIM_CIRCUIT)
		return order;
	return strcmp(a->vlan, b->vlan) ?: strcmp(a->inner_vlan, b->inner_vlan);
}

bool vpls_claims_same(const struct vpls_claim *a, const struct vpls_claim *b)
{
	return !claim_cmp(a, b);
}

static bool claims_clash(const struct vpls_claim *a, const struct vpls_claim *b)
{
	if (a->kind != b->kind || !strmatch(a->value, b->value))
		return false;
	return vpls_claims_same(a, b) || strmatch(a->vlan, "0") || strmatch(b->vlan, "0");
}

static struct vpls_clash describe_clash(const struct vpls_claim *first,
					const struct vpls_claim *second)
{
	if (vpls_claims_same(first, second))
		return (struct vpls_clash){ second->node, clash_messages[second->kind],
					    first->node };
	return (struct vpls_clash){
		first->node,
		"A port is one circuit or is divided by VLAN, not both: remove its other attachments first.",
		second->node,
	};
}

struct vpls_clash vpls_find_clash(const struct lyd_node *tree)
{
	struct vpls_clash clash = {};
	struct vpls_claim *claims;
	struct lyd_node *vpls;

	if (!tree || lyd_find_path(tree, "/frr-etree:vpls", false, &vpls))
		return clash;
	claims = gather_claims(vpls);
	if (!claims)
		return clash;

	qsort(claims, darr_len(claims), sizeof(*claims), claim_cmp);
	for (size_t i = 1; !clash.node && i < darr_len(claims); i++)
		if (claims_clash(&claims[i - 1], &claims[i]))
			clash = describe_clash(&claims[i - 1], &claims[i]);
	darr_free(claims);
	return clash;
}

struct vpls_claim vpls_find_rival(const struct lyd_node *vpls, const struct vpls_claim *claim)
{
	struct vpls_claim *claims = gather_claims(vpls), *other, rival = {};

	darr_foreach_p (claims, other)
		if (other->node != claim->node && claims_clash(other, claim))
			rival = *other;
	darr_free(claims);
	return rival;
}
