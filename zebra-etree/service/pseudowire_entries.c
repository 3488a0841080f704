// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/darr.h"

#include "lib/flag.h"
#include "zebra-etree/fib/counters.h"
#include "zebra-etree/fib/maps.h"
#include "zebra-etree/fib/probe.h"
#include "zebra-etree/base/debug.h"
#include "zebra-etree/underlay/labels/labels.h"
#include "zebra-etree/service/pseudowire_entries.h"
#include "zebra-etree/service/service.h"
#include "zebra-etree/underlay/transport.h"

#define BATCH_MAX 128

static struct pseudowire_record record_of(const struct vpls_pseudowire *pw)
{
	const struct vpls_remote *remote = &pw->remote;

	return (struct pseudowire_record){
		.address = record_of_address(&remote->address),
		.remote = record_of_pe(&remote->pe),
		.local = record_of_pe(&remote->local),
		.local_label = remote->local_label,
		.remote_label = remote->remote_label,
		.transport = pw->transport->id,
		.number = remote->number,
		.details = { remote->details[0], remote->details[1] },
		.protocol = remote->protocol->id,
		.udp = pw->transport->udp,
		.forwarder = remote->forwarder,
	};
}

/* A slot never moves, so a flood under way meets each pseudowire once. */
static int take_slot(struct vpls_pseudowire *pw)
{
	struct pseudowire_set *set = &pw->service->pseudowires;
	uint32_t slot = set->first_free;

	while (slot < darr_len(set->slots) && set->slots[slot])
		slot++;
	if (slot == DP_SLOTS_MAX)
		return -E2BIG;

	darr_ensure_i(set->slots, slot);
	set->slots[slot] = pw;
	set->first_free = slot + 1;
	pw->id = DP_PSEUDOWIRE_ID(pw->service->index, slot);
	pw->sequence_labels[0] = pw->remote.local_label;
	pw->sequence_labels[1] = pw->remote.remote_label;
	return 0;
}

void pseudowire_free_slot(struct vpls_pseudowire *pw)
{
	struct pseudowire_set *set = &pw->service->pseudowires;

	if (!pw->id)
		return;
	datapath_delete(DP_MAP_PSEUDOWIRE_STATES, &pw->id);
	set->slots[pw->id % DP_SLOTS_MAX] = NULL;
	set->first_free = MIN(set->first_free, pw->id % DP_SLOTS_MAX);
	while (darr_len(set->slots) && !set->slots[darr_lasti(set->slots)])
		darr_setlen(set->slots, darr_len(set->slots) - 1);
	pw->id = DP_PLACE_NONE;
}

static int make_state(struct vpls_pseudowire *pw)
{
	const struct dp_pseudowire_state fresh = {};
	int error = take_slot(pw) ?: datapath_update(DP_MAP_PSEUDOWIRE_STATES, &pw->id, &fresh);

	if (error)
		pseudowire_free_slot(pw);
	return error;
}

static struct dp_pseudowire describe(const struct vpls_pseudowire *pw)
{
	const struct vpls_agreement *agreement = &pw->agreement;
	const struct vpls_settings *settings = &pw->service->settings;
	bool optimized = agreement->modes & VPLS_MODE_BIT(VPLS_MODE_OPTIMIZED);

	return (struct dp_pseudowire){
		.flags = flag_if(agreement->control_word, DP_PW_CONTROL_WORD) |
			 flag_if(agreement->sequencing, DP_PW_SEQUENCING) |
			 flag_if(agreement->send_flow_label, DP_PW_FLOW_LABEL) |
			 flag_if(agreement->tagged, DP_PW_TAGGED) |
			 flag_if(agreement->any_tag, DP_PW_ANY_TAG) |
			 flag_if(optimized, DP_PW_ROOTS_ONLY) |
			 flag_if(agreement->raw_is_leaf, DP_PW_RAW_IS_LEAF) |
			 flag_if(settings->s_tag && !agreement->any_tag, DP_PW_S_TAG) |
			 flag_if(pw->hold.leaves_held, DP_PW_LEAVES_HELD) |
			 flag_if(pw->hold.unconfirmed, DP_PW_UNCONFIRMED) |
			 flag_if(pw->transport->udp, DP_PW_UDP) |
			 flag_if(settings->udp_checksum, DP_PW_UDP_CHECKSUM) |
			 flag_if(IS_IPADDR_V6(&pw->remote.address), DP_PW_IPV6),
		.local_label = pw->remote.local_label,
		.remote_label = pw->remote.remote_label,
		.next_hop = pw->transport->id,
		.root_vlan = agreement->wire.root,
		.leaf_vlan = agreement->wire.leaf,
		.peer = datapath_address(&pw->remote.address),
	};
}

/* Both ends see a change of either label, so that is when both start counting again. */
static void restart_sequence(struct vpls_pseudowire *pw)
{
	const uint32_t labels[] = { pw->remote.local_label, pw->remote.remote_label };
	struct dp_pseudowire_state state = {};

	if (!memcmp(labels, pw->sequence_labels, sizeof(labels)))
		return;
	memcpy(pw->sequence_labels, labels, sizeof(labels));
	state.traffic = datapath_traffic(pw->id, NULL);
	state.proof = datapath_proof(pw->id);
	datapath_update(DP_MAP_PSEUDOWIRE_STATES, &pw->id, &state);
}

static void unbind(struct vpls_pseudowire *pw)
{
	if (pw->bound_label != VPLS_NO_LABEL)
		label_unbind(pw->bound_label, pw->id);
	pw->bound_label = VPLS_NO_LABEL;
}

static void note_binding(struct vpls_pseudowire *pw)
{
	pw->bound_label = pw->remote.local_label;
	DEBUGD(&debug_dataplane, "vpls %s: pseudowire %#x to %pIA receives on %u, sends on %u",
	       pw->service->name, pw->id, &pw->remote.address, pw->bound_label,
	       pw->remote.remote_label);
}

static int write_entries(struct vpls_pseudowire *pw)
{
	struct dp_pseudowire wanted = describe(pw);
	uint32_t label = pw->remote.local_label;
	int error = pw->id ? 0 : make_state(pw);

	if (error)
		return error;
	/* Frames on the old label must not be read by the new rules. */
	if (pw->bound_label != label)
		unbind(pw);
	restart_sequence(pw);

	error = datapath_sync(DP_MAP_PSEUDOWIRES, &pw->id, &wanted, &pw->programmed,
			      sizeof(wanted));
	if (error || pw->bound_label == label)
		return error;
	note_binding(pw);
	return label_bind(label, pw->service->index, pw->id);
}

int pseudowire_install(struct vpls_pseudowire *pw)
{
	struct pseudowire_record record = record_of(pw);

	return write_entries(pw)
		       ?: datapath_sync(DP_MAP_PSEUDOWIRE_RECORDS, &pw->id, &record, &pw->recorded,
					sizeof(record));
}

void pseudowire_uninstall(struct vpls_pseudowire *pw)
{
	if (pw->programmed.remote_label == VPLS_NO_LABEL) {
		/* It may have gone down before this PE became the standby. */
		if (pw->id && pw->service->standby)
			hold_stop_probing(pw);
		return;
	}
	unbind(pw);
	datapath_delete(DP_MAP_PSEUDOWIRES, &pw->id);
	datapath_delete(DP_MAP_PSEUDOWIRE_RECORDS, &pw->id);
	hold_stop_probing(pw);
	pw->recorded = (struct pseudowire_record){};
	pw->programmed = (struct dp_pseudowire){};
	mac_table_flush(pw->service, pw->id);
}

/* In the same order as for one alone. */
static int write_batch(struct vpls_pseudowire *const *pws, size_t count)
{
	static const struct dp_pseudowire_state states[BATCH_MAX];
	struct pseudowire_record records[BATCH_MAX];
	struct dp_pseudowire entries[BATCH_MAX];
	uint32_t ids[BATCH_MAX], labels[BATCH_MAX];
	struct dp_label bindings[BATCH_MAX];

	for (size_t i = 0; i < count; i++) {
		struct vpls_pseudowire *pw = pws[i];
		int error = take_slot(pw);

		if (error)
			return error;
		note_binding(pw);
		ids[i] = pw->id;
		labels[i] = pw->bound_label;
		entries[i] = pw->programmed = describe(pw);
		records[i] = pw->recorded = record_of(pw);
		bindings[i] = (struct dp_label){ pw->service->index, pw->id };
	}
	return datapath_add_many(DP_MAP_PSEUDOWIRE_STATES, ids, states, sizeof(*states), count)
	       ?: datapath_add_many(DP_MAP_PSEUDOWIRES, ids, entries, sizeof(*entries), count)
	       ?: datapath_update_many(DP_MAP_LABELS, labels, bindings, sizeof(*bindings), count)
	       ?: datapath_add_many(DP_MAP_PSEUDOWIRE_RECORDS, ids, records, sizeof(*records), count);
}

void pseudowires_install_together(struct vpls_pseudowire *const *pws, size_t count)
{
	for (size_t first = 0; first < count; first += BATCH_MAX) {
		size_t end = MIN(first + BATCH_MAX, count);

		if (!write_batch(pws + first, end - first))
			continue;
		for (size_t i = first; i < end; i++) {
			pseudowire_uninstall(pws[i]);
			pseudowire_free_slot(pws[i]);
		}
		return;
	}
}
