// SPDX-License-Identifier: GPL-2.0-or-later
/* The NLRIs of AFI 25, SAFI 65: label blocks (RFC 4761) and auto-discovery (RFC 6074). */
#ifndef ETREE_VPLS_NLRI_H
#define ETREE_VPLS_NLRI_H

#include "lib/stream.h"

#include "lib/vpls_block.h"
#include "lib/vpls_rd.h"

/* A trailer of this size is the pre-standard flag octet; a TLV is longer. */
#define VPLS_NLRI_FLAG_SIZE 1

struct vpls_nlri {
	struct vpls_rd rd;

	/* An auto-discovery route has the PE's address, and none of the fields below it. */
	bool discovery;
	struct in_addr pe_address;

	uint16_t ve_id;
	struct vpls_block block;
	/* The four bits below the label base. They mean nothing, but are passed on. */
	uint8_t low_bits;
	/* Whatever follows the label base. It points into the caller's buffer. */
	const uint8_t *trailer;
	size_t trailer_size;
};

/* What we originate: bottom of stack, as Junos and ExaBGP do. */
#define VPLS_NLRI_LOW_BITS 0x1

/* The NLRI field of one MP_REACH_NLRI or MP_UNREACH_NLRI attribute, read from the front. */
struct vpls_nlri_reader {
	const uint8_t *next;
	size_t left;
	/* Whether each NLRI starts with an ADD-PATH identifier (RFC 7911). */
	bool path_ids;
};

enum vpls_nlri_status {
	VPLS_NLRI_OK,
	/* No known NLRI has that length. The reader has stepped over it. */
	VPLS_NLRI_UNKNOWN,
	/* The length runs past the field, so nothing more can be read. */
	VPLS_NLRI_OVERRUN,
};

enum vpls_nlri_status vpls_nlri_read(struct vpls_nlri_reader *reader, struct vpls_nlri *nlri,
				     uint32_t *path_id);

/* Whether the whole field can be read without an overrun. */
bool vpls_nlri_well_framed(struct vpls_nlri_reader reader);

/* Whether the field would make sense if its lengths were one octet, as old Cisco IOS's are. */
bool vpls_nlri_has_short_lengths(struct vpls_nlri_reader reader);

void vpls_nlri_write(struct stream *s, const struct vpls_nlri *nlri);

#endif
