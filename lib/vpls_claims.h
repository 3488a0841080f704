// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The model's rules that span services: an RD, a circuit and a static local
 * label each have one owner. As `must` statements they would take quadratic time.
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

/* Something that a service uses, and that nothing else may use. */
struct vpls_claim {
	enum vpls_claim_kind kind;
	/* The RD, the label, or the circuit's interface. It is canonical, so equal ones match. */
	const char *value;
	/* A circuit's; 0 for none. */
	uint16_t vlan;
	uint16_t inner_vlan;
	/* The rd or local-label leaf, or the attachment. */
	const struct lyd_node *node;
};

struct vpls_conflict {
	/* NULL if there is none. */
	const struct lyd_node *node;
	const char *message;
	/* What `node` conflicts with. */
	const struct lyd_node *other;
};

/* `tree` is the first top-level node of a configuration, or NULL. Returns a dynamic array. */
struct vpls_claim *vpls_claims_collect(const struct lyd_node *tree);

/* A whole port comes just before that port's VLANs. */
int vpls_claim_cmp(const struct vpls_claim *a, const struct vpls_claim *b);

bool vpls_claims_conflict(const struct vpls_claim *a, const struct vpls_claim *b);

/* `tree` is as for vpls_claims_collect(). */
struct vpls_conflict vpls_find_conflict(const struct lyd_node *tree);

#endif
