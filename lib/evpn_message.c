// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/evpn_message.h"

void evpn_record_encode(struct stream *s, const struct evpn_record *record)
{
	stream_putc(s, record->kind);
	stream_putl(s, record->vni);
	stream_put(s, &record->mac, sizeof(record->mac));
	stream_put(s, &record->address, sizeof(record->address));
	stream_put(s, &record->target, sizeof(record->target));
}

static bool record_decode(struct stream *s, struct evpn_record *record)
{
	uint8_t kind;

	if (!stream_getc2(s, &kind) || kind > EVPN_RECORD_RELAYED)
		return false;
	record->kind = kind;
	return stream_getl2(s, &record->vni) && stream_get2(&record->mac, s, sizeof(record->mac)) &&
	       stream_get2(&record->address, s, sizeof(record->address)) &&
	       stream_get2(&record->target, s, sizeof(record->target));
}

bool evpn_records_decode(struct stream *s, void (*take)(const struct evpn_record *record))
{
	while (STREAM_READABLE(s)) {
		struct evpn_record record;

		if (!record_decode(s, &record))
			return false;
		take(&record);
	}
	return true;
}
