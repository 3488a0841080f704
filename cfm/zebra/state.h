// SPDX-License-Identifier: GPL-2.0-or-later
/* The state of CFM, as trees of lib/state.h. Each function adds to an object. */
#ifndef ETREE_CFM_ZEBRA_STATE_H
#define ETREE_CFM_ZEBRA_STATE_H

#include "cfm/zebra/instance.h"
#include "lib/state.h"

/* What is NULL or 0 matches anything. */
struct cfm_filter {
	const char *domain, *association;
	uint16_t mep_id;
};

/* Adds the list of MEPs, or that of MIPs. */
void cfm_describe_points(struct state *state, const struct cfm_filter *filter, bool meps);
/* A running MEP's last loopback or linktrace. */
void cfm_describe_probe(struct state *state, const struct cfm_instance *instance, bool loopback);
void cfm_describe_name(struct state *state, const struct cfm_instance *instance);
void cfm_describe_defects(struct state *state, unsigned int set);
void cfm_describe_counters(struct state *state, const void *unused);

const char *cfm_defect_name(unsigned int defect);

/* Serves the state of frr-cfm and frr-pbb-te, once they are loaded. */
void cfm_state_init(void);

#endif
