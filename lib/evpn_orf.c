// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/darr.h"

#include "lib/evpn_orf.h"

#define WHEN_IMMEDIATE 1
#define WHEN_DEFER     2

#define ORF_HEADER_SIZE	  3
#define ENTRY_HEADER_SIZE 2
#define ACTION_SHIFT	  6
#define MATCH_DENY	  0x20

#define TARGET_TYPE_MAX 0x02
#define TARGET_SUBTYPE	0x02

static void put_orf(struct stream *s, uint8_t type, const struct evpn_orf_entry *entries,
		    size_t value_size)
{
	const struct evpn_orf_entry *entry;
	size_t start;

	if (!darr_len(entries))
		return;
	stream_putc(s, type);
	stream_putw(s, 0);
	start = stream_get_endp(s);

	darr_foreach_p (entries, entry) {
		stream_putc(s, entry->action << ACTION_SHIFT | (entry->deny ? MATCH_DENY : 0));
		if (entry->action == EVPN_ORF_REMOVE_ALL)
			continue;
		stream_putc(s, 0);
		stream_put(s, entry->target.octets, value_size);
	}
	stream_putw_at(s, start - sizeof(uint16_t), stream_get_endp(s) - start);
}

void evpn_orf_encode(struct stream *s, const struct evpn_orf_message *message,
		     struct evpn_orf_types types)
{
	stream_putc(s, message->defer ? WHEN_DEFER : WHEN_IMMEDIATE);
	put_orf(s, types.mac, message->macs, sizeof(struct ethaddr));
	put_orf(s, types.target, message->targets, sizeof(struct vpls_rt));
}

static const char *get_entries(const uint8_t *data, size_t length, size_t value_size,
			       struct evpn_orf_entry **entries)
{
	const size_t full_size = ENTRY_HEADER_SIZE + value_size;

	while (length) {
		struct evpn_orf_entry entry = {
			.action = data[0] >> ACTION_SHIFT,
			.deny = data[0] & MATCH_DENY,
		};
		size_t size = full_size;

		if (entry.action > EVPN_ORF_REMOVE_ALL)
			return "an entry has an unknown action";
		if (entry.action == EVPN_ORF_REMOVE_ALL) {
			/* RFC 5291 has the first octet alone; a padded entry is taken too. */
			if (length % full_size)
				size = 1;
		} else if (length < full_size) {
			return "an entry is cut short";
		} else {
			memcpy(entry.target.octets, data + ENTRY_HEADER_SIZE, value_size);
		}
		*darr_append(*entries) = entry;
		data += size;
		length -= size;
	}
	return NULL;
}

static const char *check_scope(const struct evpn_orf_message *message)
{
	const struct evpn_orf_entry *entry;
	bool has_target = false;

	if (darr_len(message->targets) > EVPN_ORF_TARGETS_MAX)
		return "it has too many route targets";

	darr_foreach_p (message->targets, entry) {
		if (entry->action == EVPN_ORF_REMOVE_ALL)
			continue;
		if (entry->target.octets[0] > TARGET_TYPE_MAX ||
		    entry->target.octets[1] != TARGET_SUBTYPE)
			return "a route target entry holds another kind of community";
		has_target = true;
	}

	darr_foreach_p (message->macs, entry)
		if (entry->action != EVPN_ORF_REMOVE_ALL && !has_target)
			return "it has MACs but no route target";
	return NULL;
}

const char *evpn_orf_decode(const uint8_t *data, size_t length, struct evpn_orf_types types,
			    struct evpn_orf_message *message)
{
	const uint8_t *end = data + length;
	const char *fault = NULL;

	*message = (struct evpn_orf_message){};
	if (length < 1 + ORF_HEADER_SIZE)
		return "it holds no ORF";
	if (data[0] != WHEN_IMMEDIATE && data[0] != WHEN_DEFER)
		return "When-to-refresh is neither immediate nor defer";
	message->defer = *data++ == WHEN_DEFER;

	while (data < end && !fault) {
		uint8_t type = data[0];
		uint16_t size;

		if (end - data < ORF_HEADER_SIZE)
			return "an ORF's header is cut short";
		size = data[1] << 8 | data[2];
		data += ORF_HEADER_SIZE;
		if (end - data < size)
			return "an ORF runs past the end of the message";

		if (type == types.mac)
			fault = get_entries(data, size, sizeof(struct ethaddr), &message->macs);
		else if (type == types.target)
			fault = get_entries(data, size, sizeof(struct vpls_rt), &message->targets);
		data += size;
	}
	return fault ? fault : check_scope(message);
}

void evpn_orf_message_free(struct evpn_orf_message *message)
{
	darr_free(message->macs);
	darr_free(message->targets);
}
