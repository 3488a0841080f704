// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * What zebra writes down for the next zebra. The data path stores these records
 * without reading them, so they live exactly as long as what they describe.
 */
#ifndef ETREE_ZEBRA_SERVICE_RECORDS_H
#define ETREE_ZEBRA_SERVICE_RECORDS_H

#include "lib/if.h"
#include "lib/prefix.h"

#include "zebra-etree/bpf/tables.h"
#include "zebra-etree/service/protocol.h"

/* Raise this when a record changes: one here, a protocol's part of one, or a label range's. */
#define RECORDS_VERSION 1

#define SERVICE_NAME_SIZE 64

struct address_record {
	uint8_t octets[IPV6_MAX_BYTELEN];
	uint32_t family;
};

/* A struct vpls_pe. */
struct pe_record {
	struct address_record address;
	uint32_t flags;
	uint16_t mtu;
	uint16_t encapsulation;
	uint16_t root_vlan;
	uint16_t leaf_vlan;
	uint32_t requested_vlan;
};

/* By service index. */
struct service_record {
	char name[SERVICE_NAME_SIZE];
	/* By protocol id. */
	uint32_t protocols[PROTOCOLS_MAX][PROTOCOL_RECORD_SIZE / sizeof(uint32_t)];
	int64_t hold_down_until;
	uint32_t bridge_ifindex;
	struct pe_record local;
	uint8_t running;
	uint8_t configured;
	uint8_t standby;
};

/* By endpoint. Its entry has the rest. */
struct circuit_record {
	char ifname[IFNAMSIZ];
	uint32_t implied;
};

/* By endpoint, while it is up. */
struct pseudowire_record {
	struct address_record address;
	struct pe_record remote;
	struct pe_record local;
	uint32_t local_label;
	uint32_t remote_label;
	uint32_t number;
	uint32_t details[2];
	uint8_t protocol;
	uint8_t udp;
	uint16_t forwarder;
};

static_assert(sizeof(struct service_record) <= DP_SERVICE_RECORD_SIZE, "it must fit");
static_assert(sizeof(struct pseudowire_record) <= DP_ENDPOINT_RECORD_SIZE, "it must fit");

struct address_record record_of_address(const struct ipaddr *address);
struct ipaddr address_of_record(const struct address_record *record);

struct pe_record record_of_pe(const struct vpls_pe *pe);
struct vpls_pe pe_of_record(const struct pe_record *record);

#endif
