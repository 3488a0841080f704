// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Attachment circuits. Each is an endpoint of its service. A whole port is also a port of
 * the service's bridge; a VLAN circuit is nothing but an entry, and shares its trunk.
 */
#ifndef ETREE_ZEBRA_SERVICE_CIRCUIT_H
#define ETREE_ZEBRA_SERVICE_CIRCUIT_H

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

/* For the next zebra. The endpoint's entry has the rest. */
struct circuit_record {
	char ifname[IFNAMSIZ];
	uint32_t implied;
};

PREDECL_RBTREE_UNIQ(circuit_index);

struct vpls_circuit {
	struct circuit_tree_item item;
	struct circuit_index_item index_item;
	struct vpls_service *service;
	struct circuit_settings settings;
	/* Takes it out of service; schedule the service after a change. */
	bool oam_down;

	enum circuit_state state;
	/* -errno, for CIRCUIT_FAILED. */
	int error;
	/* In clock_msec() time. */
	int64_t retry_at;
	/* Its endpoint and its port, while it is attached. */
	uint32_t id;
	int ifindex;
	uint32_t mtu;
	bool is_veth;

	struct circuit_record recorded;
	/* Found in the settings that are being applied. */
	bool kept;
};

/* A circuit has come or gone, or has new settings, state or links. Act on it from an event. */
DECLARE_HOOK(vpls_circuits_changed, (), ());

int circuit_cmp(const struct vpls_circuit *a, const struct vpls_circuit *b);
DECLARE_RBTREE_UNIQ(circuit_tree, struct vpls_circuit, item, circuit_cmp);

struct vpls_circuit *circuit_find(struct vpls_service *service, const struct circuit_id *id);
struct vpls_circuit *circuit_at_endpoint(const struct vpls_service *service, uint32_t id);
/* Over all services, in order: the first at or after that id, and the next; or NULL. */
struct vpls_circuit *circuit_from(const struct circuit_id *id);
struct vpls_circuit *circuit_after(struct vpls_circuit *circuit);
const char *circuit_state_name(enum circuit_state state);
/* The role that the data path has, if it has the circuit. */
const char *circuit_role_name(const struct vpls_circuit *circuit);

/* Takes over an earlier zebra's circuit, as it is. */
void circuit_adopt(struct vpls_service *service, uint32_t endpoint,
		   const struct circuit_record *record);
/* After that, and after the bridge: takes over the whole ports among them. */
void circuits_adopt_ports(struct vpls_service *service);
/* Matches the circuits to the settings and the protocols. Those that are gone stop at once. */
void circuits_configure(struct vpls_service *service);
/* During that: makes the interface a root, unless the settings have a circuit on it. */
void circuit_imply(struct vpls_service *service, const char *ifname);
/* Attaches those whose interfaces exist, notes their links' state, and takes the census. */
void circuits_attach(struct vpls_service *service);
/* Writes their roles, and opens or blocks them. */
void circuits_program(struct vpls_service *service);
void circuits_detach(struct vpls_service *service);
/* Their whole ports leave the bridges later. This does a slice; true if none is left. */
bool circuits_remove_ports(void);

#endif
