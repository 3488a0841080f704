// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Attachment circuits. A whole port joins the bridge itself. A port can join
 * only one bridge, so a VLAN circuit joins through a veth of its own.
 */
#ifndef ETREE_ZEBRA_SERVICE_CIRCUIT_H
#define ETREE_ZEBRA_SERVICE_CIRCUIT_H

#include "lib/hook.h"
#include "lib/typesafe.h"

#include "zebra-etree/service/service.h"

enum circuit_state {
	CIRCUIT_ABSENT,
	/* The interface is a port of another bridge, a bond or a VRF. */
	CIRCUIT_IN_USE,
	CIRCUIT_FAILED,
	CIRCUIT_LINK_DOWN,
	CIRCUIT_OAM_DOWN,
	/* It could forward, but its service does not. */
	CIRCUIT_BLOCKED,
	CIRCUIT_UP,
};

struct vpls_circuit {
	struct circuit_tree_item item;
	struct vpls_service *service;
	struct circuit_settings settings;
	/* Takes it out of service; schedule the service after a change. */
	bool oam_down;

	enum circuit_state state;
	/* -errno, for CIRCUIT_FAILED. */
	int error;
	/* In clock_msec() time. */
	int64_t retry_at;
	/* The physical port, and the bridge's port, which is the circuit's place; 0 if detached. */
	int ifindex;
	int member;
	/* The other end of a VLAN circuit's veth. */
	int far_end;
	uint32_t mtu;
	/* See struct dp_circuit. */
	bool gathers;

	/* Its key in the list of roots; 0 if it is not there. */
	uint32_t root_key;
	struct dp_circuit programmed;
	struct circuit_record recorded;
	struct dp_traffic cleared;
	/* Found in the settings that are being applied. */
	bool kept;
};

/* A circuit has come or gone, or has new settings, state or links. Act on it from an event. */
DECLARE_HOOK(vpls_circuits_changed, (), ());

int circuit_cmp(const struct vpls_circuit *a, const struct vpls_circuit *b);
DECLARE_RBTREE_UNIQ(circuit_tree, struct vpls_circuit, item, circuit_cmp);

struct vpls_circuit *circuit_find(struct vpls_service *service, const struct circuit_id *id);
struct vpls_circuit *circuit_at_place(struct vpls_service *service, uint32_t place);
const char *circuit_state_name(enum circuit_state state);
/* The role that the data path has, if it has the circuit. */
const char *circuit_role_name(const struct vpls_circuit *circuit);

/* Takes over an earlier zebra's circuit, as it is. */
void circuit_adopt(struct vpls_service *service, int member, const struct circuit_record *record);
/* Matches the circuits to the settings, and frees the ports of those that are gone. */
void circuits_configure(struct vpls_service *service);
/* Joins to the bridge those whose interfaces exist, and notes their links' state. */
void circuits_attach(struct vpls_service *service);
/* Writes their roles, and opens or blocks them. */
void circuits_program(struct vpls_service *service);
void circuits_detach(struct vpls_service *service);

bool circuits_use(const struct vpls_service *service, const struct interface *ifp);
/* It has circuits, and none could forward. */
bool circuits_all_down(const struct vpls_service *service);
/* The leaves in the bridge, or just those that are up. */
uint32_t circuits_count_leaves(const struct vpls_service *service, bool up);
uint32_t circuits_frame_max(const struct vpls_service *service);

#endif
