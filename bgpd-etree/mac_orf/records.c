// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "bgpd/bgpd.h"

#include "bgpd-etree/mac_orf/records.h"
#include "bgpd-etree/zebra/link.h"

static struct evpn_record batch[EVPN_RECORDS_MAX];
static size_t batch_count;
static struct event *flush_event;

static void flush(struct event *event)
{
	struct stream *s = zebra_link_begin(EVPN_MESSAGE_RECORDS);

	for (size_t i = 0; i < batch_count; i++)
		evpn_record_encode(s, &batch[i]);
	zebra_link_send();
	mac_orf_records_discard();
}

void mac_orf_records_send(const struct evpn_record *record)
{
	batch[batch_count++] = *record;
	if (batch_count == EVPN_RECORDS_MAX)
		flush(NULL);
	else
		event_add_event(bm->master, flush, NULL, 0, &flush_event);
}

void mac_orf_records_discard(void)
{
	event_cancel(&flush_event);
	batch_count = 0;
}
