// SPDX-License-Identifier: GPL-2.0-or-later
/* The configured MEPs and MIPs, each running in the engine or inactive for a reason. */
#ifndef ETREE_CFM_ZEBRA_INSTANCE_H
#define ETREE_CFM_ZEBRA_INSTANCE_H

#include "cfm/zebra/attachment.h"
#include "cfm/zebra/config.h"

enum cfm_reason {
	CFM_REASON_NONE,
	CFM_REASON_NO_LEVEL,
	CFM_REASON_NO_INTERFACE,
	CFM_REASON_NO_BRIDGE,
	CFM_REASON_INCOMPLETE_PATHS,
	CFM_REASON_NOT_A_PATH_SOURCE,
	CFM_REASON_CONFLICT,
	CFM_REASON_DATAPLANE_FAILED,
};

PREDECL_RBTREE_UNIQ(cfm_instances);

struct cfm_instance {
	struct cfm_instances_item item;
	const struct cfm_association *association;
	struct cfm_point_spec spec;

	/* Derived at each reconciliation. */
	enum cfm_reason reason;
	struct cfm_attachment attachment;
	bool leaf;

	/* NULL while inactive. Its configuration is constant; for the rest, take the lock. */
	struct cfm_point *point;
	/* Guarded by the lock. */
	struct cfm_inlet inlet;
};

/* By domain, association and MEP id, with the MIPs first. */
int cfm_instance_compare(const struct cfm_instance *a, const struct cfm_instance *b);
DECLARE_RBTREE_UNIQ(cfm_instances, struct cfm_instance, item, cfm_instance_compare);
extern struct cfm_instances_head cfm_instances;

struct cfm_instance *cfm_instance_find_mep(const char *domain, const char *association,
					   uint16_t id);

/* Takes over the darr. New and changed points take effect at the next reconciliation. */
void cfm_instances_configure(struct cfm_association *associations);
/* Brings the engine in line with the configuration, the interfaces and the circuits. */
void cfm_instances_reconcile(void);
void cfm_instances_finish(void);

bool cfm_instance_holds_circuit(const struct cfm_instance *instance, const struct cfm_mep *mep);

void cfm_instances_clear_counters(void);

#endif
