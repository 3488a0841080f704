// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/command.h"

#include "bgpd-etree/mac_orf/commands.h"
#include "bgpd-etree/mac_orf/reflector.h"
#include "bgpd-etree/mac_orf/role.h"

#include "bgpd/bgp_open.h"
#include "bgpd/bgp_vty.h"

#include "bgpd-etree/mac_orf/commands_clippy.c"

#define MAC_ORF_STR "MAC routes on demand, by outbound route filter\n"
#define CAPABILITY_STR                                                                             \
	NEIGHBOR_STR NEIGHBOR_ADDR_STR2 "Advertise capability to the peer\n"                       \
					"Advertise ORF capability to the peer\n"                   \
					"MAC routes on demand\n"                                   \
					"Ask this neighbor for MAC routes\n"                       \
					"Send this neighbor only the MAC routes it asks for\n"     \
					"Both\n"
#define TYPES_STR                                                                                  \
	"Code point of the MAC ORF\n"                                                              \
	"From the vendor-specific range\n"                                                         \
	"Code point of the route target ORF\n"                                                     \
	"From the vendor-specific range\n"

static const struct evpn_orf_types default_types = {
	.mac = EVPN_ORF_TYPE_MAC_DEFAULT,
	.target = EVPN_ORF_TYPE_TARGET_DEFAULT,
};

static bool same_types(struct evpn_orf_types a, struct evpn_orf_types b)
{
	return a.mac == b.mac && a.target == b.target;
}

static void write_settings(struct vty *vty, struct bgp *bgp)
{
	if (bgp != mac_orf_instance())
		return;
	if (!same_types(mac_orf_settings.types, default_types))
		vty_out(vty, "  mac-orf type mac %u route-target %u\n", mac_orf_settings.types.mac,
			mac_orf_settings.types.target);
	if (mac_orf_settings.limit != EVPN_FILTER_LIMIT_DEFAULT)
		vty_out(vty, "  mac-orf limit %u\n", mac_orf_settings.limit);
}

static struct bgp_orf_ops orf_ops = {
	.name = "mac",
	.json_name = "orfMac",
	.type_count = 2,
	.receive = mac_orf_receive,
	.permit = mac_orf_permits,
	.config_write = write_settings,
};

static void set_types(struct evpn_orf_types types)
{
	mac_orf_settings.types = types;
	orf_ops.types[0] = types.mac;
	orf_ops.types[1] = types.target;
}

static bool check_instance(struct vty *vty, const struct bgp *bgp)
{
	if (bgp != mac_orf_instance())
		vty_out(vty, "%% The MAC ORF works in the default BGP instance only\n");
	return bgp == mac_orf_instance();
}

static bool has_offered(const struct peer *peer, uint32_t modes)
{
	return CHECK_FLAG(peer->af_cap[AFI_L2VPN][SAFI_EVPN], modes);
}

static bool is_configured(const struct peer *peer, uint64_t mode)
{
	return CHECK_FLAG(peer->af_flags[AFI_L2VPN][SAFI_EVPN], mode);
}

/* bgpd resets a session when the flags change, unless it is opening or has dynamic capabilities. */
static bool needs_our_reset(const struct peer *peer)
{
	const struct peer *owner = CHECK_FLAG(peer->flags, PEER_FLAG_CONFIG_NODE) ||
						   !peer->doppelganger
					   ? peer
					   : peer->doppelganger;

	if (peer_established(peer->connection) && !(CHECK_FLAG(peer->cap, PEER_CAP_DYNAMIC_ADV) &&
						    CHECK_FLAG(peer->cap, PEER_CAP_DYNAMIC_RCV)))
		return false;
	return has_offered(peer, PEER_CAP_ORF_PREFIX_SM_ADV) !=
		       is_configured(owner, PEER_FLAG_ORF_PREFIX_SM) ||
	       has_offered(peer, PEER_CAP_ORF_PREFIX_RM_ADV) !=
		       is_configured(owner, PEER_FLAG_ORF_PREFIX_RM);
}

static bool has_offered_any(const struct peer *peer)
{
	return has_offered(peer, PEER_CAP_ORF_PREFIX_SM_ADV | PEER_CAP_ORF_PREFIX_RM_ADV);
}

static void reset_sessions(const struct bgp *bgp, bool (*chosen)(const struct peer *peer))
{
	struct listnode *node;
	struct peer *peer;

	for (ALL_LIST_ELEMENTS_RO(bgp->peer, node, peer))
		if (chosen(peer) && peer_notify_config_change(peer->connection))
			peer->last_reset = PEER_DOWN_CAPABILITY_CHANGE;
}

static int set_mode(struct peer *peer, uint64_t flag, bool set)
{
	return set ? peer_af_flag_set(peer, AFI_L2VPN, SAFI_EVPN, flag)
		   : peer_af_flag_unset(peer, AFI_L2VPN, SAFI_EVPN, flag);
}

/* As with the prefix ORF, send and receive add up. Without a mode, it is both. */
static int set_capability(struct vty *vty, const char *neighbor, const char *mode, bool set)
{
	struct peer *peer = peer_and_group_lookup_vty(vty, neighbor);
	int result = 0;

	if (!peer || !check_instance(vty, peer->bgp))
		return CMD_WARNING_CONFIG_FAILED;
	if (!mode || !strmatch(mode, "receive"))
		result = set_mode(peer, PEER_FLAG_ORF_PREFIX_SM, set);
	if (!result && (!mode || !strmatch(mode, "send")))
		result = set_mode(peer, PEER_FLAG_ORF_PREFIX_RM, set);

	reset_sessions(peer->bgp, needs_our_reset);
	mac_orf_role_update();
	return bgp_vty_return(vty, result);
}

DEFPY(neighbor_orf_mac, neighbor_orf_mac_cmd,
      "neighbor <A.B.C.D|X:X::X:X|WORD>$neighbor capability orf mac <send|receive|both>$mode",
      CAPABILITY_STR)
{
	return set_capability(vty, neighbor, mode, true);
}

DEFPY(no_neighbor_orf_mac, no_neighbor_orf_mac_cmd,
      "no neighbor <A.B.C.D|X:X::X:X|WORD>$neighbor capability orf mac [<send|receive|both>$mode]",
      NO_STR CAPABILITY_STR)
{
	return set_capability(vty, neighbor, mode, false);
}

static int change_types(struct vty *vty, struct evpn_orf_types types)
{
	VTY_DECLVAR_CONTEXT(bgp, bgp);

	if (!check_instance(vty, bgp))
		return CMD_WARNING_CONFIG_FAILED;
	if (types.mac == types.target) {
		vty_out(vty, "%% The two ORFs need different code points\n");
		return CMD_WARNING_CONFIG_FAILED;
	}
	if (!same_types(types, mac_orf_settings.types)) {
		set_types(types);
		reset_sessions(bgp, has_offered_any);
	}
	return CMD_SUCCESS;
}

DEFPY(mac_orf_type, mac_orf_type_cmd,
      "mac-orf type mac (128-255)$mac_type route-target (128-255)$target_type",
      MAC_ORF_STR "ORF types, which both ends must share\n" TYPES_STR)
{
	return change_types(vty, (struct evpn_orf_types){ mac_type, target_type });
}

DEFPY(no_mac_orf_type, no_mac_orf_type_cmd,
      "no mac-orf type [mac (128-255) route-target (128-255)]",
      NO_STR MAC_ORF_STR "ORF types, which both ends must share\n" TYPES_STR)
{
	return change_types(vty, default_types);
}

DEFPY(mac_orf_limit, mac_orf_limit_cmd, "[no] mac-orf limit ![(1-10000000)$limit]",
      NO_STR MAC_ORF_STR "Most MACs that one neighbor may ask for\nEntries\n")
{
	VTY_DECLVAR_CONTEXT(bgp, bgp);

	if (!check_instance(vty, bgp))
		return CMD_WARNING_CONFIG_FAILED;
	mac_orf_settings.limit = no ? EVPN_FILTER_LIMIT_DEFAULT : limit;
	return CMD_SUCCESS;
}

void mac_orf_commands_reset(void)
{
	set_types(default_types);
	mac_orf_settings.limit = EVPN_FILTER_LIMIT_DEFAULT;
}

void mac_orf_commands_install(void)
{
	mac_orf_commands_reset();
	bgp_orf_ops[AFI_L2VPN][SAFI_EVPN] = &orf_ops;

	install_element(BGP_EVPN_NODE, &neighbor_orf_mac_cmd);
	install_element(BGP_EVPN_NODE, &no_neighbor_orf_mac_cmd);
	install_element(BGP_EVPN_NODE, &mac_orf_type_cmd);
	install_element(BGP_EVPN_NODE, &no_mac_orf_type_cmd);
	install_element(BGP_EVPN_NODE, &mac_orf_limit_cmd);
}
