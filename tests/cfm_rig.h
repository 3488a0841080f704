// SPDX-License-Identifier: GPL-2.0-or-later
/* A CFM engine on a clock that the test moves, with everything that leaves it recorded. */
#ifndef ETREE_TESTS_CFM_RIG_H
#define ETREE_TESTS_CFM_RIG_H

#include "tests/support.h"

#include "lib/darr.h"

#include "cfm/mep.h"

#define RIG_START (1000 * CFM_SECOND)
#define RIG_PORT  7
#define RIG_LEVEL 3
#define MS	  CFM_MILLISECOND

#define MAC(last)   ((struct ethaddr){ { 0x02, 0, 0, 0, 0, (last) } })
#define GROUP(last) ((struct ethaddr){ { 0x03, 0, 0, 0, 0, (last) } })

#define assert_mac(actual, expected) ck_assert_mem_eq((actual).octet, (expected).octet, ETH_ALEN)

struct sent {
	cfm_time time;
	struct cfm_frame frame;
	struct cfm_pdu pdu;
	uint8_t octets[256];
};

extern struct rig {
	struct cfm_engine engine;
	/* A darr. */
	struct sent *sent;
	int send_error;
	unsigned int events[CFM_EVENT_LINKTRACE_DONE + 1];
	/* The last policy of each VLAN. */
	struct cfm_policy policies[CFM_VID_MASK + 1];
	/* What a lookup finds, and what the last one asked. */
	struct cfm_whereabouts whereabouts;
	struct ethaddr located;
	bool located_on_path, lookup_pending;
	/* A darr of the points that are freed after the test. */
	struct cfm_point **points;
} rig;

void rig_add_fixture(TCase *tests);

cfm_time rig_now(void);
/* Runs every timer at its own deadline. */
void rig_run(cfm_time duration);

/* At RIG_PORT and RIG_LEVEL. `paths` is a darr or NULL. */
struct cfm_point_config rig_place(struct ethaddr mac, struct cfm_path *paths);
struct cfm_mep_settings rig_settings(enum cfm_interval interval);
struct cfm_maid rig_maid(const char *association);
/* These return NULL if the engine refuses. The MEP is silent until it is configured. */
struct cfm_mep *rig_mep(struct cfm_point_config place, uint16_t id, const char *association,
			enum cfm_side facing);
struct cfm_point *rig_mip(struct cfm_point_config place);
/* Each character is a member: a digit for a root, and a, b, c... for leaves 1, 2, 3... */
void rig_configure(struct cfm_mep *mep, struct cfm_mep_settings settings, const char *members,
		   bool leaf);

/* From the wire at RIG_PORT. */
struct cfm_frame rig_frame(struct ethaddr destination, struct ethaddr source, uint16_t vlan);
struct cfm_pdu rig_ccm(uint16_t id, const char *association, enum cfm_interval interval);
/* These deliver it now, and return how many frames that caused. */
size_t rig_receive(struct cfm_frame frame, struct cfm_pdu pdu);
size_t rig_receive_octets(struct cfm_frame frame, const uint8_t *octets, size_t length);

/* 0 is the newest. */
const struct sent *rig_sent(size_t back);

#endif
