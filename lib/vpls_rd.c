// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/vpls_rd.h"

/* RFC 4364 §4.2; RFC 4360 gives route targets the same numbers. */
enum layout {
	LAYOUT_AS2,
	LAYOUT_IPV4,
	LAYOUT_AS4,
};

#define SUBTYPE_ROUTE_TARGET 0x02
#define VALUE_OFFSET	     2

static void put_number(uint8_t *out, size_t octets, uint32_t number)
{
	for (size_t i = 0; i < octets; i++)
		out[i] = number >> 8 * (octets - 1 - i);
}

static uint32_t get_number(const uint8_t *in, size_t octets)
{
	uint32_t number = 0;

	for (size_t i = 0; i < octets; i++)
		number = number << 8 | in[i];
	return number;
}

static size_t administrator_size(enum layout layout)
{
	return layout == LAYOUT_AS2 ? 2 : 4;
}

static struct vpls_rd rd_make(enum layout layout, uint32_t administrator, uint32_t number)
{
	struct vpls_rd rd = { { 0, layout } };
	size_t size = administrator_size(layout);

	put_number(rd.octets + VALUE_OFFSET, size, administrator);
	put_number(rd.octets + VALUE_OFFSET + size, 6 - size, number);
	return rd;
}

static bool parse_decimal(const char *text, uint32_t *number)
{
	char *end;
	unsigned long long value = strtoull(text, &end, 10);

	*number = value;
	return isdigit((unsigned char)*text) && !*end && value <= UINT32_MAX;
}

/* Plain, asdot (RFC 5396), or with the L by which Junos asks for four octets. */
static bool parse_asn(char *text, uint32_t *asn, enum layout *layout)
{
	char *dot = strchr(text, '.'), *suffix = strchr(text, 'L');
	uint32_t high;

	if (suffix && !suffix[1])
		*suffix = '\0';
	if (dot)
		*dot = '\0';
	if (!parse_decimal(dot ? dot + 1 : text, asn))
		return false;
	if (dot) {
		if (!parse_decimal(text, &high) || high > UINT16_MAX || *asn > UINT16_MAX)
			return false;
		*asn |= high << 16;
	}
	*layout = suffix || *asn > UINT16_MAX ? LAYOUT_AS4 : LAYOUT_AS2;
	return true;
}

bool vpls_rd_parse(const char *text, struct vpls_rd *rd)
{
	char copy[VPLS_RD_TEXT_SIZE], *colon;
	uint32_t administrator, number;
	struct in_addr address;
	enum layout layout;

	if (strlcpy(copy, text, sizeof(copy)) >= sizeof(copy))
		return false;
	colon = strchr(copy, ':');
	if (!colon || !parse_decimal(colon + 1, &number))
		return false;
	*colon = '\0';

	if (inet_pton(AF_INET, copy, &address) == 1) {
		layout = LAYOUT_IPV4;
		administrator = ntohl(address.s_addr);
	} else if (!parse_asn(copy, &administrator, &layout)) {
		return false;
	}
	if (layout != LAYOUT_AS2 && number > UINT16_MAX)
		return false;

	*rd = rd_make(layout, administrator, number);
	return true;
}

bool vpls_rt_parse(const char *text, struct vpls_rt *rt)
{
	struct vpls_rd rd;

	if (!vpls_rd_parse(text, &rd))
		return false;
	memcpy(rt->octets, rd.octets, sizeof(rt->octets));
	rt->octets[0] = rd.octets[1];
	rt->octets[1] = SUBTYPE_ROUTE_TARGET;
	return true;
}

struct vpls_rd vpls_rd_from_address(struct in_addr address, uint16_t number)
{
	return rd_make(LAYOUT_IPV4, ntohl(address.s_addr), number);
}

const char *vpls_rd_format(const struct vpls_rd *rd, char text[VPLS_RD_TEXT_SIZE])
{
	uint32_t layout = get_number(rd->octets, VALUE_OFFSET);
	const uint8_t *value = rd->octets + VALUE_OFFSET;
	size_t size = administrator_size(layout);
	uint32_t number = get_number(value + size, 6 - size);

	if (layout == LAYOUT_IPV4)
		snprintf(text, VPLS_RD_TEXT_SIZE, "%hhu.%hhu.%hhu.%hhu:%hu", value[0], value[1],
			 value[2], value[3], (uint16_t)number);
	else if (layout == LAYOUT_AS4 && get_number(value, size) <= UINT16_MAX)
		snprintf(text, VPLS_RD_TEXT_SIZE, "%uL:%hu", get_number(value, size),
			 (uint16_t)number);
	else if (layout <= LAYOUT_AS4)
		snprintf(text, VPLS_RD_TEXT_SIZE, "%u:%u", get_number(value, size), number);
	else
		snprintf(text, VPLS_RD_TEXT_SIZE, "0x%04hx%08x%04hx", (uint16_t)layout,
			 get_number(value, size), (uint16_t)number);
	return text;
}

const char *vpls_rd_respell(const char *text, char canonical[VPLS_RD_TEXT_SIZE])
{
	struct vpls_rd rd;

	return vpls_rd_parse(text, &rd) ? vpls_rd_format(&rd, canonical) : text;
}
