// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/flag.h"
#include "lib/vpls_encoding.h"

/* The control flags in which `encoding` carries P and V. */
static uint8_t etree_flags_mask(enum vpls_encoding encoding)
{
	return flag_if(encoding == VPLS_ENCODING_CONTROL_FLAGS, VPLS_FLAG_LEAF_ONLY) |
	       flag_if(encoding != VPLS_ENCODING_RFC7796, VPLS_FLAG_CAN_MAP);
}

static uint8_t etree_as_flags(const struct vpls_etree_info *etree)
{
	return flag_if(etree->leaf_only, VPLS_FLAG_LEAF_ONLY) |
	       flag_if(etree->can_map, VPLS_FLAG_CAN_MAP);
}

struct vpls_signal vpls_signal_from_pe(const struct vpls_pe *pe, enum vpls_encoding encoding)
{
	struct vpls_signal signal = {
		.has_layer2 = true,
		.layer2.encapsulation = pe->encapsulation,
		.layer2.mtu = pe->mtu,
		.layer2.flags = flag_if(pe->down, VPLS_FLAG_DOWN) |
				flag_if(pe->control_word, VPLS_FLAG_CONTROL_WORD) |
				flag_if(pe->sequencing, VPLS_FLAG_SEQUENCING),
	};

	if (encoding == VPLS_ENCODING_RFC7796)
		signal.layer2.flags |= flag_if(pe->sends_flow_label, VPLS_FLAG_SENDS_FLOW_LABEL) |
				       flag_if(pe->takes_flow_label, VPLS_FLAG_TAKES_FLOW_LABEL);
	if (!pe->has_vlans)
		return signal;

	signal.has_etree = true;
	signal.etree = (struct vpls_etree_info){
		.root_vlan = pe->vlans.root,
		.leaf_vlan = pe->vlans.leaf,
		.leaf_only = pe->leaf_only,
		.can_map = pe->can_map,
	};
	signal.layer2.flags |= etree_as_flags(&signal.etree) & etree_flags_mask(encoding);
	if (encoding == VPLS_ENCODING_NLRI_FLAG) {
		signal.has_nlri_flags = true;
		signal.nlri_flags = flag_if(pe->leaf_only, VPLS_NLRI_FLAG_LEAF_ONLY);
	}
	return signal;
}

struct vpls_pe vpls_pe_from_signal(const struct vpls_signal *signal, const struct ipaddr *address,
				   enum vpls_encoding encoding)
{
	uint8_t flags = signal->layer2.flags;
	uint8_t etree_flags = etree_as_flags(&signal->etree) | (flags & etree_flags_mask(encoding));
	bool standard = encoding == VPLS_ENCODING_RFC7796;

	return (struct vpls_pe){
		.address = *address,
		.mtu = signal->layer2.mtu,
		.encapsulation = signal->layer2.encapsulation,
		.control_word = flags & VPLS_FLAG_CONTROL_WORD,
		.sequencing = flags & VPLS_FLAG_SEQUENCING,
		.sends_flow_label = standard && (flags & VPLS_FLAG_SENDS_FLOW_LABEL),
		.takes_flow_label = standard && (flags & VPLS_FLAG_TAKES_FLOW_LABEL),
		.down = flags & VPLS_FLAG_DOWN,
		.leaf_only = (etree_flags & VPLS_FLAG_LEAF_ONLY) ||
			     (signal->nlri_flags & VPLS_NLRI_FLAG_LEAF_ONLY),
		.can_map = etree_flags & VPLS_FLAG_CAN_MAP,
		.mapping_ambiguous = (etree_flags & VPLS_FLAG_CAN_MAP) && !signal->etree.can_map,
		.has_vlans = signal->has_etree,
		.vlans = { signal->etree.root_vlan, signal->etree.leaf_vlan },
	};
}

bool vpls_signal_flags_disagree(const struct vpls_signal *signal, enum vpls_encoding encoding)
{
	return signal->layer2.flags & etree_flags_mask(encoding) & ~etree_as_flags(&signal->etree);
}
