// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The model's rules that span services: an RD, a circuit and a static local
 * label each have one owner. As `must` statements they took quadratic time.
 */
#ifndef ETREE_VPLS_CLAIMS_H
#define ETREE_VPLS_CLAIMS_H

#include <stdbool.h>

#include <libyang/libyang.h>

enum vpls_claim_kind {
	VPLS_CLAIM_RD,
	VPLS_CLAIM_LABEL,
	VPLS_CLAIM_CIRCUIT,
};

/* The values are canonical, so equal ones have equal text. */
struct vpls_claim {
	enum vpls_claim_kind kind;
	/* The RD, the label, or the circuit's interface. */
	const char *value;
	/* A circuit's; "0" for none. */
	const char *vlan;
	const char *inner_vlan;
	/* The rd or local-label leaf, or the attachment. */
	const struct lyd_node *node;
};

struct vpls_clash {
	/* NULL if there is none. */
	const struct lyd_node *node;
	const char *message;
	/* What `node` clashes with. */
	const struct lyd_node *other;
};

/* `tree` is the first top-level node of a configuration, or NULL. */
struct vpls_clash vpls_find_clash(const struct lyd_node *tree);

/* The claim among these services that stands against a new one; its node is NULL if none does. */
struct vpls_claim vpls_find_rival(const struct lyd_node *vpls, const struct vpls_claim *claim);

bool vpls_claims_same(const struct vpls_claim *a, const struct vpls_claim *b);

#endif
