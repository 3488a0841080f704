// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/flag.h"
#include "zebra-etree/base/debug.h"
#include "zebra-etree/service/mac.h"
#include "zebra-etree/service/pseudowire_entries.h"
#include "zebra-etree/underlay/transport.h"

static struct pseudowire_record record_of(const struct vpls_pseudowire *pw)
{
	const struct vpls_remote *remote = &pw->remote;

	return (struct pseudowire_record){
		.address = record_of_address(&remote->address),
		.remote = record_of_pe(&remote->pe),
		.local = record_of_pe(&remote->local),
		.local_label = remote->local_label,
		.remote_label = remote->remote_label,
		.number = remote->number,
		.details = { remote->details[0], remote->details[1] },
		.protocol = remote->protocol->id,
		.udp = pw->transport->udp,
		.forwarder = remote->forwarder,
	};
}

static uint32_t encapsulation_of(const struct vpls_pseudowire *pw)
{
	const struct vpls_agreement *agreement = &pw->agreement;
	const struct vpls_settings *settings = &pw->service->settings;

	return flag_if(agreement->control_word, DP_PW_CONTROL_WORD) |
	       flag_if(agreement->sequencing, DP_PW_SEQUENCING) |
	       flag_if(agreement->send_flow_label, DP_PW_FLOW_LABEL) |
	       flag_if(agreement->tagged, DP_PW_TAGGED) |
	       flag_if(agreement->any_tag, DP_PW_ANY_TAG) |
	       flag_if(agreement->raw_is_leaf, DP_PW_RAW_IS_LEAF) |
	       flag_if(settings->s_tag && !agreement->any_tag, DP_PW_S_TAG) |
	       flag_if(pw->transport->udp, DP_PW_UDP) |
	       flag_if(settings->udp_checksum, DP_PW_UDP_CHECKSUM) |
	       flag_if(IS_IPADDR_V6(&pw->remote.address), DP_PW_IPV6);
}

static struct dp_endpoint describe(const struct vpls_pseudowire *pw)
{
	bool leaf_only = pw->agreement.modes & VPLS_MODE_BIT(VPLS_MODE_OPTIMIZED);

	return (struct dp_endpoint){
		.service = pw->service->index,
		.kind = DP_ENDPOINT_PSEUDOWIRE,
		.group = DP_GROUP_MESH,
		.role = leaf_only ? DP_ROLE_LEAF : DP_ROLE_MIXED,
		.flags = DP_RECEIVES | DP_TRANSMITS | DP_LEARNS |
			 flag_if(pw->hold.leaves_held, DP_LEAVES_HELD) |
			 flag_if(pw->hold.unconfirmed, DP_UNCONFIRMED),
		.pw = {
			.flags = encapsulation_of(pw),
			.local_label = pw->remote.local_label,
			.remote_label = pw->remote.remote_label,
			.next_hop = pw->transport->id,
			.root_vlan = pw->agreement.wire.root,
			.leaf_vlan = pw->agreement.wire.leaf,
			.peer = fib_address(&pw->remote.address),
		},
	};
}

int pseudowire_install(struct vpls_pseudowire *pw)
{
	const struct dp_pseudowire old = fib_endpoint(pw->id)->pw;
	const struct pseudowire_record record = record_of(pw);
	const struct dp_endpoint wanted = describe(pw);
	uint32_t label = wanted.pw.local_label;
	int error;

	if (old.local_label != label)
		fib_label_unbind(old.local_label, pw->id);
	/* Both ends see a change of either label, so that is when both start counting again. */
	if (old.local_label != label || old.remote_label != wanted.pw.remote_label)
		fib_endpoint_state(pw->id)->sequence = (struct dp_sequence){};

	error = fib_endpoint_write(&pw->id, &wanted, pw);
	if (!error && fib_label_endpoint(label) != pw->id) {
		DEBUGD(&debug_dataplane,
		       "vpls %s: pseudowire %#x to %pIA receives on %u, sends on %u",
		       pw->service->name, pw->id, &pw->remote.address, label,
		       pw->remote.remote_label);
		error = fib_label_bind(label, pw->service->index, pw->id);
	}
	return error
		       ?: fib_record_write(FIB_ENDPOINT_RECORDS, pw->id, &record, &pw->recorded,
					   sizeof(record));
}

void pseudowire_uninstall(struct vpls_pseudowire *pw)
{
	struct dp_endpoint entry = *fib_endpoint(pw->id);

	hold_stop_probing(pw);
	if (!entry.flags)
		return;
	fib_label_unbind(entry.pw.local_label, pw->id);
	fib_record_delete(FIB_ENDPOINT_RECORDS, pw->id);
	pw->recorded = (struct pseudowire_record){};
	entry.flags = 0;
	fib_endpoint_write(&pw->id, &entry, pw);
	mac_table_flush(pw->service, pw->id);
}
