// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/darr.h"

#include "lib/vpls_claims.h"

static const char *const conflict_messages[] = {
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
				    strtoul(child_value(attachment, "vlan"), NULL, 10),
				    strtoul(child_value(attachment, "inner-vlan"), NULL, 10),
				    attachment };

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

struct vpls_claim *vpls_claims_collect(const struct lyd_node *tree)
{
	struct vpls_claim *claims = NULL;
	struct lyd_node *vpls;

	if (!tree || lyd_find_path(tree, "/frr-etree:vpls", false, &vpls))
		return NULL;
	for (const struct lyd_node *service = lyd_child(vpls); service; service = service->next)
		add_service(&claims, service);
	return claims;
}

int vpls_claim_cmp(const struct vpls_claim *a, const struct vpls_claim *b)
{
	int order = numcmp(a->kind, b->kind) ?: strcmp(a->value, b->value);

	return order ?: numcmp(a->vlan, b->vlan) ?: numcmp(a->inner_vlan, b->inner_vlan);
}

static int sort_order(const void *a, const void *b)
{
	return vpls_claim_cmp(a, b);
}

bool vpls_claims_conflict(const struct vpls_claim *a, const struct vpls_claim *b)
{
	if (a->kind != b->kind || !strmatch(a->value, b->value))
		return false;
	return !a->vlan || !b->vlan || !vpls_claim_cmp(a, b);
}

static struct vpls_conflict describe_conflict(const struct vpls_claim *first,
					      const struct vpls_claim *second)
{
	if (!vpls_claim_cmp(first, second))
		return (struct vpls_conflict){ second->node, conflict_messages[second->kind],
					       first->node };
	return (struct vpls_conflict){
		first->node,
		"A port is one circuit or is divided by VLAN, not both: remove its other attachments first.",
		second->node,
	};
}

struct vpls_conflict vpls_find_conflict(const struct lyd_node *tree)
{
	struct vpls_claim *claims = vpls_claims_collect(tree);
	struct vpls_conflict conflict = {};

	if (!claims)
		return conflict;

	qsort(claims, darr_len(claims), sizeof(*claims), sort_order);
	for (size_t i = 1; !conflict.node && i < darr_len(claims); i++)
		if (vpls_claims_conflict(&claims[i - 1], &claims[i]))
			conflict = describe_conflict(&claims[i - 1], &claims[i]);
	darr_free(claims);
	return conflict;
}
