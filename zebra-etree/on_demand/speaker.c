// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "zebra-etree/frr/zebra.h"
#include "zebra-etree/on_demand/speaker.h"

struct zserv *on_demand_speaker;
static struct stream *batch;
static size_t batch_count;
static struct event *flush_event;

static void flush(struct event *event)
{
	event_cancel(&flush_event);
	opaque_send(on_demand_speaker, batch);
	batch = NULL;
}

void on_demand_speaker_send(const struct evpn_record *record)
{
	if (!on_demand_speaker)
		return;
	if (!batch) {
		batch = opaque_begin(EVPN_MESSAGE_RECORDS);
		batch_count = 0;
		event_add_event(zebra_loop(), flush, NULL, 0, &flush_event);
	}
	evpn_record_encode(batch, record);
	if (++batch_count == EVPN_RECORDS_MAX)
		flush(NULL);
}

void on_demand_speaker_set(struct zserv *client)
{
	event_cancel(&flush_event);
	stream_free(batch);
	batch = NULL;
	on_demand_speaker = client;
}
