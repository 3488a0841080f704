// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The decision that both ends of a pseudowire must reach alike (RFC 7796 §6,
 * RFC 8614, RFC 8395). Whatever the signalling, each PE is described by the
 * same record, and one pure function turns two of them into an agreement.
 *
 * All of lib/ is of this kind: codecs, elections and rules that more than one
 * program needs. The caller owns every object. Nothing here has a timer, a
 * socket or a global variable, so each file is tested and fuzzed by itself.
 * What to do about a result is left to zebra, bgpd and mgmtd.
 */
#ifndef ETREE_VPLS_NEGOTIATE_H
#define ETREE_VPLS_NEGOTIATE_H

#include <stdbool.h>
#include <stdint.h>

#include "lib/ipaddr.h"

#define VPLS_VLAN_MIN 1
#define VPLS_VLAN_MAX 4094

/* Encapsulation types of RFC 6624 §3. */
#define VPLS_ENCAPSULATION_TAGGED 4
#define VPLS_ENCAPSULATION_RAW	  5
#define VPLS_ENCAPSULATION_VPLS	  19

struct vpls_vlans {
	uint16_t root;
	uint16_t leaf;
};

/* What one PE says of itself in one service. A change needs a new RECORDS_VERSION in zebra. */
struct vpls_pe {
	/* Breaks the tie between two PEs that can both map. */
	struct ipaddr address;
	uint16_t mtu;
	uint8_t encapsulation;
	bool control_word;
	bool sequencing;
	bool sends_flow_label;
	bool takes_flow_label;
	/* It cannot forward: no circuit is up, or its data path failed. */
	bool down;

	bool leaf_only;
	bool can_map;
	/* It says so only in a flag that may be meant for flow labels. */
	bool mapping_ambiguous;
	bool has_vlans;
	/* The VLANs were given by hand as the pair on the wire. */
	bool vlans_fixed;
	struct vpls_vlans vlans;
	/* Its frames have a tag that only delimits the service (RFC 4448 §4.4.1). */
	bool delimited;
	/* The VLAN that it needs in that tag (RFC 4448 §4.3), or 0 if any will do. */
	uint16_t requested_vlan;
	/* Its frames go to an address of a family for which signalling has no session or LSP. */
	bool other_family;
};

/* Why a pseudowire is down. Sets of these are masks of VPLS_REASON_BIT(). */
enum vpls_reason {
	VPLS_LEAF_TO_LEAF,
	VPLS_VLAN_MAPPING_UNSUPPORTED,
	VPLS_INVALID_VLANS,
	VPLS_MTU_MISMATCH,
	VPLS_SEQUENCING_MISMATCH,
	VPLS_ENCAPSULATION_MISMATCH,
	VPLS_OUT_OF_RANGE,
	VPLS_INVALID_LABEL,
	VPLS_LABEL_UNAVAILABLE,
	VPLS_VE_ID_COLLISION,
	VPLS_DUPLICATE_PEER,
	VPLS_DUPLICATE_PW_ID,
	VPLS_NO_SESSION,
	VPLS_NO_REMOTE_LABEL,
	VPLS_LABEL_RELEASED,
	VPLS_NO_TRANSPORT,
	VPLS_REMOTE_DOWN,
	VPLS_LOCAL_DOWN,
	VPLS_STANDBY,
	VPLS_HOLD_DOWN,
	VPLS_SERVICE_INACTIVE,
	VPLS_DATAPLANE_FAILED,
	VPLS_CONTROL_WORD_MISMATCH,
	VPLS_REMOTE_STANDBY,
	VPLS_ADDRESS_FAMILY_MISMATCH,
	VPLS_IPSEC_POLICY,
	VPLS_REASON_COUNT
};

#define VPLS_REASON_BIT(reason) (1U << (reason))

/* The modes of RFC 7796 §5.3. Sets of these are masks of VPLS_MODE_BIT(). */
enum vpls_mode {
	VPLS_MODE_VLAN_MAPPING,
	VPLS_MODE_OPTIMIZED,
	VPLS_MODE_COMPATIBLE,
	VPLS_MODE_COUNT
};

#define VPLS_MODE_BIT(mode) (1U << (mode))

/* What negotiation needs to know besides the two PEs' own records. */
struct vpls_conditions {
	bool ignore_mtu;
	bool has_transport;
	/* The VLAN of a tag that only delimits the service, unless the peer requests one. */
	uint16_t delimiting_vlan;
	/* Reasons that signalling or the service has found already. */
	uint32_t reasons;
};

struct vpls_agreement {
	/* Empty if the pseudowire may forward. */
	uint32_t reasons;
	uint32_t modes;
	bool control_word;
	bool sequencing;
	bool send_flow_label;
	/* Frames carry one of `wire`; otherwise the pseudowire is raw. */
	bool tagged;
	struct vpls_vlans wire;
	/* A frame with any tag is a root's. */
	bool any_tag;
	/* Frames from a raw pseudowire are leaves' rather than roots'. */
	bool raw_is_leaf;
};

struct vpls_agreement vpls_negotiate(const struct vpls_pe *local, const struct vpls_pe *remote,
				     const struct vpls_conditions *conditions);

/* Whether a peer would read a frame from `after` other than one from `before`. */
bool vpls_meaning_changed(const struct vpls_pe *before, const struct vpls_pe *after);

/* Whether `peer`, going by our `former` advert, takes leaves' frames sent under `ours` for roots'.
 */
bool vpls_former_advert_leaks(const struct vpls_pe *peer, const struct vpls_pe *former,
			      const struct vpls_agreement *ours);

/* Whether only the comparison of their addresses keeps two PEs' leaves from becoming roots. */
bool vpls_isolation_rests_on_addresses(const struct vpls_pe *local, const struct vpls_pe *remote);

/* Orders addresses by value, with IPv4 below IPv6. */
int vpls_address_cmp(const struct ipaddr *a, const struct ipaddr *b);

bool vpls_vlans_valid(struct vpls_vlans vlans);
const char *vpls_reason_name(enum vpls_reason reason);
const char *vpls_mode_name(enum vpls_mode mode);

#endif
