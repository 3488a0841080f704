// SPDX-License-Identifier: GPL-2.0-or-later
/* The frr-cfm model's configuration, as C. */
#ifndef ETREE_CFM_ZEBRA_CONFIG_H
#define ETREE_CFM_ZEBRA_CONFIG_H

#include "lib/yang.h"

#include "cfm/mep.h"
#include "zebra-etree/service/settings.h"

#define CFM_XPATH "/frr-cfm:cfm"

/* A MEP, or with an id of 0 a MIP. */
struct cfm_point_spec {
	uint16_t id;
	struct circuit_id location;
	enum cfm_side facing;
	/* 0 if it is not configured. */
	uint16_t tpid;
	bool circuit_down;
};

struct cfm_association {
	char domain[CFM_MAID_LENGTH], name[CFM_MAID_LENGTH];
	bool has_level;
	uint8_t level;
	struct cfm_maid maid;
	/* Less what differs from MEP to MEP. */
	struct cfm_mep_settings settings;
	/* Three darrs. The members are sorted by id. */
	struct cfm_path *paths;
	struct cfm_member *members;
	struct cfm_point_spec *points;
};

/* Returns a darr. */
struct cfm_association *cfm_config_read(const struct lyd_node *cfm);
void cfm_config_free(struct cfm_association *associations);

/* These read a child by name, for far less than an XPath costs. Only the first allows for none. */
const struct lyd_node *cfm_child(const struct lyd_node *parent, const char *name);
const char *cfm_child_text(const struct lyd_node *parent, const char *name);
/* An unsigned integer, or the value of an enum. */
uint32_t cfm_child_number(const struct lyd_node *parent, const char *name);
struct ethaddr cfm_child_mac(const struct lyd_node *parent, const char *name);

static inline bool cfm_node_is(const struct lyd_node *node, const char *name)
{
	return strmatch(LYD_NAME(node), name);
}

#endif
