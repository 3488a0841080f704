// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "zebra-etree/service/records.h"

/* Each one's place here is its bit in pe_record.flags, so add only at the end. */
static const size_t pe_flags[] = {
	offsetof(struct vpls_pe, control_word),
	offsetof(struct vpls_pe, sequencing),
	offsetof(struct vpls_pe, sends_flow_label),
	offsetof(struct vpls_pe, takes_flow_label),
	offsetof(struct vpls_pe, down),
	offsetof(struct vpls_pe, leaf_only),
	offsetof(struct vpls_pe, can_map),
	offsetof(struct vpls_pe, mapping_ambiguous),
	offsetof(struct vpls_pe, has_vlans),
	offsetof(struct vpls_pe, vlans_fixed),
	offsetof(struct vpls_pe, delimited),
};

struct address_record record_of_address(const struct ipaddr *address)
{
	struct address_record record = { .family = address->ipa_type };

	if (!IS_IPADDR_NONE(address))
		memcpy(record.octets, &address->ip, IPADDRSZ(address));
	return record;
}

struct ipaddr address_of_record(const struct address_record *record)
{
	struct ipaddr address = { .ipa_type = record->family };

	memcpy(&address.ip, record->octets, sizeof(record->octets));
	return address;
}

struct pe_record record_of_pe(const struct vpls_pe *pe)
{
	struct pe_record record = {
		.address = record_of_address(&pe->address),
		.mtu = pe->mtu,
		.encapsulation = pe->encapsulation,
		.root_vlan = pe->vlans.root,
		.leaf_vlan = pe->vlans.leaf,
		.requested_vlan = pe->requested_vlan,
	};

	for (size_t bit = 0; bit < array_size(pe_flags); bit++)
		record.flags |= *(const bool *)((const char *)pe + pe_flags[bit]) << bit;
	return record;
}

struct vpls_pe pe_of_record(const struct pe_record *record)
{
	struct vpls_pe pe = {
		.address = address_of_record(&record->address),
		.mtu = record->mtu,
		.encapsulation = record->encapsulation,
		.vlans = { record->root_vlan, record->leaf_vlan },
		.requested_vlan = record->requested_vlan,
	};

	for (size_t bit = 0; bit < array_size(pe_flags); bit++)
		*(bool *)((char *)&pe + pe_flags[bit]) = record->flags >> bit & 1;
	return pe;
}
