// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "cfm/pdu.h"

#define TLV_HEADER_LENGTH 3
#define ICC_LENGTH	  13
#define Y1731_COUNTERS	  16
#define LTM_TTL_OFFSET	  (CFM_HEADER_LENGTH + 4)

enum tlv_type {
	TLV_END = 0,
	TLV_PORT_STATUS = 2,
	TLV_DATA = 3,
	TLV_INTERFACE_STATUS = 4,
	TLV_REPLY_INGRESS = 5,
	TLV_REPLY_EGRESS = 6,
	TLV_LTM_EGRESS_ID = 7,
	TLV_LTR_EGRESS_ID = 8,
};

/* The octets between the common header and the first TLV; 0 for an unknown opcode. */
static uint8_t fixed_length(uint8_t opcode)
{
	static const uint8_t lengths[] = {
		[CFM_CCM] = 70, [CFM_LBR] = 4, [CFM_LBM] = 4, [CFM_LTR] = 6, [CFM_LTM] = 17,
	};

	return opcode < array_size(lengths) ? lengths[opcode] : 0;
}

static uint16_t get16(const uint8_t *at)
{
	return at[0] << 8 | at[1];
}

static bool parse_fixed_part(const uint8_t *at, struct cfm_pdu *pdu)
{
	pdu->number = (uint32_t)get16(at) << 16 | get16(at + 2);
	at += sizeof(pdu->number);

	switch (pdu->opcode) {
	case CFM_CCM:
		pdu->mep_id = get16(at) & CFM_MEP_ID_MAX;
		memcpy(&pdu->maid, at + 2, sizeof(pdu->maid));
		return pdu->mep_id && (pdu->flags & CFM_CCM_INTERVAL);
	case CFM_LTM:
		pdu->ttl = at[0];
		memcpy(&pdu->origin, at + 1, ETH_ALEN);
		memcpy(&pdu->target, at + 1 + ETH_ALEN, ETH_ALEN);
		return !cfm_mac_is_group(&pdu->origin);
	case CFM_LTR:
		pdu->ttl = at[0];
		pdu->relay_action = at[1];
		return at[1] >= CFM_RELAY_HIT && at[1] <= CFM_RELAY_MIP_DATABASE;
	default:
		return true;
	}
}

struct tlv {
	uint8_t type;
	uint16_t length;
	const uint8_t *value;
};

static bool starts_with_code(const struct tlv *tlv, uint8_t highest)
{
	return tlv->length && tlv->value[0] && tlv->value[0] <= highest;
}

static bool parse_ccm_tlv(const struct tlv *tlv, struct cfm_pdu *pdu)
{
	if (tlv->type == TLV_PORT_STATUS) {
		if (!starts_with_code(tlv, CFM_PORT_UP))
			return false;
		pdu->port_status = tlv->value[0];
	} else if (tlv->type == TLV_INTERFACE_STATUS) {
		if (!starts_with_code(tlv, CFM_INTERFACE_LOWER_LAYER_DOWN))
			return false;
		pdu->interface_status = tlv->value[0];
	}
	return true;
}

static bool parse_loopback_tlv(const struct tlv *tlv, struct cfm_pdu *pdu)
{
	if (tlv->type == TLV_DATA)
		pdu->data_length = tlv->length;
	if (tlv->type != CFM_TLV_PBB_TE_MIP || pdu->has_mip_tlv)
		return true;

	/* The address alone, with the reverse VID, or with the reverse address too. */
	if (tlv->length != 6 && tlv->length != 8 && tlv->length != 14)
		return false;
	pdu->has_mip_tlv = true;
	memcpy(&pdu->target, tlv->value, ETH_ALEN);
	return true;
}

static bool parse_ltm_tlv(const struct tlv *tlv, const uint8_t *start, struct cfm_pdu *pdu)
{
	if (tlv->type != TLV_LTM_EGRESS_ID)
		return true;
	if (tlv->length < sizeof(pdu->last_egress))
		return false;
	memcpy(&pdu->last_egress, tlv->value, sizeof(pdu->last_egress));
	pdu->last_egress_offset = tlv->value - start;
	return true;
}

static bool parse_reply_port(const struct tlv *tlv, struct cfm_reply_port *port)
{
	if (tlv->length < 1 + ETH_ALEN || !starts_with_code(tlv, CFM_ACTION_VID))
		return false;
	port->action = tlv->value[0];
	memcpy(&port->mac, tlv->value + 1, ETH_ALEN);
	return true;
}

static bool parse_ltr_tlv(const struct tlv *tlv, struct cfm_pdu *pdu)
{
	const size_t id_length = sizeof(struct cfm_egress_id);

	switch (tlv->type) {
	case TLV_REPLY_INGRESS:
		return parse_reply_port(tlv, &pdu->ingress);
	case TLV_REPLY_EGRESS:
		return parse_reply_port(tlv, &pdu->egress);
	case TLV_LTR_EGRESS_ID:
		if (tlv->length < 2 * id_length)
			return false;
		memcpy(&pdu->last_egress, tlv->value, id_length);
		memcpy(&pdu->next_egress, tlv->value + id_length, id_length);
		return true;
	default:
		return true;
	}
}

static bool parse_tlv(const struct tlv *tlv, const uint8_t *start, struct cfm_pdu *pdu)
{
	switch (pdu->opcode) {
	case CFM_CCM:
		return parse_ccm_tlv(tlv, pdu);
	case CFM_LTM:
		return parse_ltm_tlv(tlv, start, pdu);
	case CFM_LTR:
		return parse_ltr_tlv(tlv, pdu);
	default:
		return parse_loopback_tlv(tlv, pdu);
	}
}

/* The End TLV may be missing where the frame itself ends. */
static bool parse_tlvs(const uint8_t *octets, size_t offset, size_t length, struct cfm_pdu *pdu)
{
	while (offset < length && octets[offset] != TLV_END) {
		struct tlv tlv = { .type = octets[offset] };

		if (length - offset < TLV_HEADER_LENGTH)
			return false;
		tlv.length = get16(octets + offset + 1);
		tlv.value = octets + offset + TLV_HEADER_LENGTH;
		offset += TLV_HEADER_LENGTH + tlv.length;
		if (offset > length || !parse_tlv(&tlv, octets, pdu))
			return false;
	}
	return true;
}

bool cfm_pdu_parse(const uint8_t *octets, size_t length, struct cfm_pdu *pdu)
{
	size_t first_tlv;

	*pdu = (struct cfm_pdu){};
	if (length < CFM_HEADER_LENGTH)
		return false;

	/* A later version may only add fields, so the version is not looked at. */
	pdu->level = octets[0] >> CFM_LEVEL_SHIFT;
	pdu->opcode = octets[1];
	pdu->flags = octets[2];
	if (!fixed_length(pdu->opcode))
		return true;

	first_tlv = CFM_HEADER_LENGTH + octets[3];
	return octets[3] >= fixed_length(pdu->opcode) && first_tlv <= length &&
	       parse_fixed_part(octets + CFM_HEADER_LENGTH, pdu) &&
	       parse_tlvs(octets, first_tlv, length, pdu);
}

static uint8_t *put8(uint8_t *at, uint8_t value)
{
	*at = value;
	return at + 1;
}

static uint8_t *put16(uint8_t *at, uint16_t value)
{
	return put8(put8(at, value >> 8), value & 0xff);
}

static uint8_t *put_tlv_header(uint8_t *at, uint8_t type, uint16_t length)
{
	return put16(put8(at, type), length);
}

static uint8_t *put_status(uint8_t *at, uint8_t type, uint8_t status)
{
	return status ? put8(put_tlv_header(at, type, 1), status) : at;
}

static uint8_t *put_ccm(uint8_t *at, const struct cfm_pdu *pdu)
{
	at = put16(at, pdu->mep_id);
	at = mempcpy(at, &pdu->maid, sizeof(pdu->maid));
	memset(at, 0, Y1731_COUNTERS);
	at = put_status(at + Y1731_COUNTERS, TLV_PORT_STATUS, pdu->port_status);
	return put_status(at, TLV_INTERFACE_STATUS, pdu->interface_status);
}

static uint8_t *put_loopback(uint8_t *at, const struct cfm_pdu *pdu)
{
	if (pdu->has_mip_tlv) {
		at = put_tlv_header(at, CFM_TLV_PBB_TE_MIP, ETH_ALEN + 2 + ETH_ALEN);
		at = mempcpy(at, &pdu->target, ETH_ALEN);
		at = put16(at, pdu->reverse_vlan);
		at = mempcpy(at, &pdu->reverse_mac, ETH_ALEN);
	}
	if (pdu->data_length)
		at = put_tlv_header(at, TLV_DATA, pdu->data_length);
	for (size_t i = 0; i < pdu->data_length; i++)
		at = put8(at, i & 0xff);
	return at;
}

static uint8_t *put_ltm(uint8_t *at, const struct cfm_pdu *pdu)
{
	at = put8(at, pdu->ttl);
	at = mempcpy(at, &pdu->origin, ETH_ALEN);
	at = mempcpy(at, &pdu->target, ETH_ALEN);
	at = put_tlv_header(at, TLV_LTM_EGRESS_ID, sizeof(pdu->last_egress));
	return mempcpy(at, &pdu->last_egress, sizeof(pdu->last_egress));
}

static uint8_t *put_reply_port(uint8_t *at, uint8_t type, const struct cfm_reply_port *port)
{
	if (!port->action)
		return at;
	at = put8(put_tlv_header(at, type, 1 + ETH_ALEN), port->action);
	return mempcpy(at, &port->mac, ETH_ALEN);
}

static uint8_t *put_ltr(uint8_t *at, const struct cfm_pdu *pdu)
{
	at = put8(put8(at, pdu->ttl), pdu->relay_action);
	at = put_tlv_header(at, TLV_LTR_EGRESS_ID, 2 * sizeof(struct cfm_egress_id));
	at = mempcpy(at, &pdu->last_egress, sizeof(pdu->last_egress));
	at = mempcpy(at, &pdu->next_egress, sizeof(pdu->next_egress));
	at = put_reply_port(at, TLV_REPLY_INGRESS, &pdu->ingress);
	return put_reply_port(at, TLV_REPLY_EGRESS, &pdu->egress);
}

size_t cfm_pdu_build(const struct cfm_pdu *pdu, uint8_t octets[CFM_PDU_MAX])
{
	uint8_t *at = put8(octets, pdu->level << CFM_LEVEL_SHIFT);

	at = put8(at, pdu->opcode);
	at = put8(at, pdu->flags);
	at = put8(at, fixed_length(pdu->opcode));
	at = put16(put16(at, pdu->number >> 16), pdu->number & 0xffff);

	if (pdu->opcode == CFM_CCM)
		at = put_ccm(at, pdu);
	else if (pdu->opcode == CFM_LTM)
		at = put_ltm(at, pdu);
	else if (pdu->opcode == CFM_LTR)
		at = put_ltr(at, pdu);
	else
		at = put_loopback(at, pdu);
	return put8(at, TLV_END) - octets;
}

void cfm_pdu_turn_into_lbr(uint8_t *lbm)
{
	lbm[1] = CFM_LBR;
}

void cfm_pdu_relay_ltm(uint8_t *ltm, const struct cfm_pdu *parsed, const struct ethaddr *relay)
{
	struct cfm_egress_id id = { .mac = *relay };

	ltm[LTM_TTL_OFFSET] = parsed->ttl - 1;
	if (parsed->last_egress_offset)
		memcpy(ltm + parsed->last_egress_offset, &id, sizeof(id));
}

/* Returns where the name ends, or NULL if it does not fit. */
static uint8_t *put_name(uint8_t *at, const uint8_t *end, uint8_t format, const void *name,
			 size_t length)
{
	if (!at || !length || 2 + length > (size_t)(end - at))
		return NULL;
	return mempcpy(put8(put8(at, format), length), name, length);
}

static uint8_t *put_numeric_name(uint8_t *at, const uint8_t *end,
				 enum cfm_association_format format, const char *name)
{
	char *rest;
	unsigned long number = strtoul(name, &rest, 10);
	uint16_t wire = htons(number);

	if (!isdigit((unsigned char)name[0]) || *rest || number > UINT16_MAX)
		return NULL;
	if (format == CFM_ASSOCIATION_VID && (!number || number >= CFM_VID_MASK))
		return NULL;
	return put_name(at, end, format, &wire, sizeof(wire));
}

bool cfm_maid_build(struct cfm_maid *maid, enum cfm_domain_format domain_format, const char *domain,
		    enum cfm_association_format association_format, const char *association)
{
	const uint8_t *end = maid->octets + sizeof(maid->octets);
	char icc[ICC_LENGTH + 1] = {};
	uint8_t *at;

	*maid = (struct cfm_maid){};
	if (domain_format == CFM_DOMAIN_NONE)
		at = put8(maid->octets, domain_format);
	else
		at = put_name(maid->octets, end, domain_format, domain, strlen(domain));

	if (association_format == CFM_ASSOCIATION_STRING)
		return put_name(at, end, association_format, association, strlen(association));
	if (association_format == CFM_ASSOCIATION_ICC)
		return strlcpy(icc, association, sizeof(icc)) <= ICC_LENGTH &&
		       put_name(at, end, association_format, icc, ICC_LENGTH);
	return put_numeric_name(at, end, association_format, association);
}

struct ethaddr cfm_ccm_group(uint8_t level)
{
	return (struct ethaddr){ { 0x01, 0x80, 0xc2, 0x00, 0x00, 0x30 + level } };
}

struct ethaddr cfm_ltm_group(uint8_t level)
{
	return cfm_ccm_group(8 + level);
}
