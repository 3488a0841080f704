// SPDX-License-Identifier: GPL-2.0-or-later
/* The five PDUs of IEEE 802.1ag, from the common header to the End TLV. */
#ifndef ETREE_CFM_PDU_H
#define ETREE_CFM_PDU_H

#include "lib/prefix.h"

#include "cfm/bpf/shared.h"

#define CFM_MAID_LENGTH 48
#define CFM_MEP_ID_MAX	8191

#define CFM_CCM_RDI	     0x80
#define CFM_CCM_INTERVAL     0x07
#define CFM_TRACE_FDB_ONLY   0x80
#define CFM_LTR_FORWARDED    0x40
#define CFM_LTR_TERMINAL_MEP 0x20

enum cfm_port_status {
	CFM_PORT_UNREPORTED,
	CFM_PORT_BLOCKED,
	CFM_PORT_UP,
};

enum cfm_interface_status {
	CFM_INTERFACE_UNREPORTED,
	CFM_INTERFACE_UP,
	CFM_INTERFACE_DOWN,
	CFM_INTERFACE_TESTING,
	CFM_INTERFACE_UNKNOWN,
	CFM_INTERFACE_DORMANT,
	CFM_INTERFACE_NOT_PRESENT,
	CFM_INTERFACE_LOWER_LAYER_DOWN,
};

enum cfm_relay_action {
	CFM_RELAY_HIT = 1,
	CFM_RELAY_FDB,
	CFM_RELAY_MIP_DATABASE,
};

/* What became of a traced frame at a port. */
enum cfm_port_action {
	CFM_ACTION_UNREPORTED,
	CFM_ACTION_OK,
	CFM_ACTION_DOWN,
	CFM_ACTION_BLOCKED,
	CFM_ACTION_VID,
};

enum cfm_domain_format {
	CFM_DOMAIN_NONE = 1,
	CFM_DOMAIN_DNS = 2,
	CFM_DOMAIN_STRING = 4,
};

enum cfm_association_format {
	CFM_ASSOCIATION_VID = 1,
	CFM_ASSOCIATION_STRING = 2,
	CFM_ASSOCIATION_INTEGER = 3,
	CFM_ASSOCIATION_ICC = 32,
};

struct cfm_maid {
	uint8_t octets[CFM_MAID_LENGTH];
};

struct cfm_egress_id {
	uint8_t local[2];
	struct ethaddr mac;
};

struct cfm_reply_port {
	enum cfm_port_action action;
	struct ethaddr mac;
};

/* Fields that an opcode does not have are zero. */
struct cfm_pdu {
	uint8_t level;
	uint8_t opcode;
	uint8_t flags;
	/* A CCM's sequence number, or the others' transaction identifier. */
	uint32_t number;

	/* CCM */
	uint16_t mep_id;
	struct cfm_maid maid;
	enum cfm_port_status port_status;
	enum cfm_interface_status interface_status;

	/* LBM and LBR. The reverse fields of the PBB-TE MIP TLV are only sent. */
	bool has_mip_tlv;
	uint16_t reverse_vlan;
	struct ethaddr reverse_mac;
	uint16_t data_length;

	/* The point that an LTM looks for, or that the PBB-TE MIP TLV names. */
	struct ethaddr target;

	/* LTM and LTR */
	uint8_t ttl;
	struct ethaddr origin;
	/* Who sent the LTM, and where the LTM holds that; 0 if it does not. */
	struct cfm_egress_id last_egress;
	size_t last_egress_offset;

	/* LTR */
	enum cfm_relay_action relay_action;
	struct cfm_egress_id next_egress;
	struct cfm_reply_port ingress, egress;
};

/* Returns false if it is malformed. Of an unknown opcode only the header is read. */
bool cfm_pdu_parse(const uint8_t *octets, size_t length, struct cfm_pdu *pdu);

/* Returns the length, which is within CFM_PDU_MAX if data_length is within CFM_DATA_MAX. */
#define CFM_DATA_MAX 9000
size_t cfm_pdu_build(const struct cfm_pdu *pdu, uint8_t octets[CFM_PDU_MAX]);

/* These edit a received PDU in place, so that TLVs unknown to us survive. */
void cfm_pdu_turn_into_lbr(uint8_t *lbm);
void cfm_pdu_relay_ltm(uint8_t *ltm, const struct cfm_pdu *parsed, const struct ethaddr *relay);

/* Returns false if the names do not suit their formats or are too long together. */
bool cfm_maid_build(struct cfm_maid *maid, enum cfm_domain_format domain_format, const char *domain,
		    enum cfm_association_format association_format, const char *association);

/* The group addresses of CCMs and multicast LBMs, and of LTMs. */
struct ethaddr cfm_ccm_group(uint8_t level);
struct ethaddr cfm_ltm_group(uint8_t level);

static inline bool cfm_mac_same(const struct ethaddr *a, const struct ethaddr *b)
{
	return !memcmp(a, b, sizeof(*a));
}

static inline bool cfm_mac_is_group(const struct ethaddr *mac)
{
	return mac->octet[0] & 1;
}

#endif
