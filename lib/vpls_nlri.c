// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/vpls_nlri.h"

#define PATH_ID_SIZE 4
#define LENGTH_SIZE  2

/* As the length field counts them. */
#define DISCOVERY_SIZE 12
#define BLOCK_SIZE     17

#define LABEL_SHIFT   4
#define LOW_BITS_MASK 0xf

static void skip(struct vpls_nlri_reader *reader, size_t size)
{
	reader->next += size;
	reader->left -= size;
}

static void take(struct vpls_nlri_reader *reader, void *out, size_t size)
{
	memcpy(out, reader->next, size);
	skip(reader, size);
}

static uint32_t take_number(struct vpls_nlri_reader *reader, size_t size)
{
	uint32_t number = 0;

	for (size_t i = 0; i < size; i++)
		number = number << 8 | reader->next[i];
	skip(reader, size);
	return number;
}

static void read_block(struct vpls_nlri_reader *body, struct vpls_nlri *nlri)
{
	uint32_t label_field;

	nlri->ve_id = take_number(body, 2);
	nlri->block.offset = take_number(body, 2);
	nlri->block.size = take_number(body, 2);
	label_field = take_number(body, 3);
	nlri->block.base = label_field >> LABEL_SHIFT;
	nlri->low_bits = label_field & LOW_BITS_MASK;
	nlri->trailer = body->next;
	nlri->trailer_size = body->left;
}

enum vpls_nlri_status vpls_nlri_read(struct vpls_nlri_reader *reader, struct vpls_nlri *nlri,
				     uint32_t *path_id)
{
	size_t id_size = reader->path_ids ? PATH_ID_SIZE : 0;
	struct vpls_nlri_reader body = {};

	if (reader->left < id_size + LENGTH_SIZE)
		return VPLS_NLRI_OVERRUN;
	*path_id = take_number(reader, id_size);
	body.left = take_number(reader, LENGTH_SIZE);
	body.next = reader->next;
	if (body.left > reader->left)
		return VPLS_NLRI_OVERRUN;
	skip(reader, body.left);

	/* RFC 6074 §7: the length alone tells the two apart. */
	if (body.left != DISCOVERY_SIZE && body.left < BLOCK_SIZE)
		return VPLS_NLRI_UNKNOWN;
	*nlri = (struct vpls_nlri){ .discovery = body.left == DISCOVERY_SIZE };
	take(&body, &nlri->rd, sizeof(nlri->rd));
	if (nlri->discovery)
		take(&body, &nlri->pe_address, sizeof(nlri->pe_address));
	else
		read_block(&body, nlri);
	return VPLS_NLRI_OK;
}

bool vpls_nlri_well_framed(struct vpls_nlri_reader reader)
{
	struct vpls_nlri nlri;
	uint32_t path_id;

	while (reader.left)
		if (vpls_nlri_read(&reader, &nlri, &path_id) == VPLS_NLRI_OVERRUN)
			return false;
	return true;
}

/* Such a length may count octets or bits. */
static size_t short_length_in_octets(uint8_t length)
{
	if (length == DISCOVERY_SIZE || length == DISCOVERY_SIZE * 8)
		return DISCOVERY_SIZE;
	if (length == BLOCK_SIZE || length == BLOCK_SIZE * 8)
		return BLOCK_SIZE;
	return 0;
}

bool vpls_nlri_has_short_lengths(struct vpls_nlri_reader reader)
{
	do {
		size_t size = reader.left ? short_length_in_octets(take_number(&reader, 1)) : 0;

		if (!size || size > reader.left)
			return false;
		skip(&reader, size);
	} while (reader.left);
	return true;
}

void vpls_nlri_write(struct stream *s, const struct vpls_nlri *nlri)
{
	stream_putw(s, nlri->discovery ? DISCOVERY_SIZE : BLOCK_SIZE + nlri->trailer_size);
	stream_put(s, &nlri->rd, sizeof(nlri->rd));
	if (nlri->discovery) {
		stream_put(s, &nlri->pe_address, sizeof(nlri->pe_address));
		return;
	}
	stream_putw(s, nlri->ve_id);
	stream_putw(s, nlri->block.offset);
	stream_putw(s, nlri->block.size);
	stream_put3(s, nlri->block.base << LABEL_SHIFT | nlri->low_bits);
	stream_put(s, nlri->trailer, nlri->trailer_size);
}
