// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The configuration commands of `vpls NAME`.
 *
 * The model has the last word on what is valid, but it judges a whole commit,
 * and a file is one commit. So the likely mistakes are also caught here, where
 * only their own line is refused and the message can name the other party.
 */
#include <zebra.h>

#include "lib/command.h"
#include "lib/northbound_cli.h"

#include "cli/claim_index.h"
#include "cli/edit.h"
#include "cli/nodes.h"
#include "cli/vpls_cli.h"
#include "lib/vpls_rd.h"

#include "cli/vpls_commands_clippy.c"

/* The VLAN ranges are wider than what is valid, so that a wrong one gets its own message. */
#define CIRCUIT_CMD "attachment IFNAME$ifname [vlan (0-65535)$vlan [inner-vlan (0-65535)$inner]]"
#define CIRCUIT_STR                                                                                \
	"A circuit to a customer site\n"                                                           \
	"Interface name\n"                                                                         \
	"Only the frames of one VLAN\n"                                                            \
	"Outer VLAN, 1 to 4094\n"                                                                  \
	"Only the frames of one VLAN inside that\n"                                                \
	"Inner VLAN, 1 to 4094\n"
#define VLAN_PAIR_STR                                                                              \
	"VLAN that marks frames from roots\n"                                                      \
	"VLAN, 1 to 4094\n"                                                                        \
	"VLAN that marks frames from leaves\n"                                                     \
	"VLAN, 1 to 4094\n"
#define ETREE_STR   "Make the service an E-Tree\n"
#define ADDRESS_STR "IPv4 address\nIPv6 address\n"

static struct cmd_node vpls_node = VPLS_NODE_INIT;

/* The service being edited, as the candidate holds it. */
static const struct lyd_node *current_service(struct vty *vty)
{
	return yang_dnode_get(vty->candidate_config->dnode, VTY_CURR_XPATH);
}

static bool current_service_has(struct vty *vty, const char *xpath)
{
	const struct lyd_node *service = current_service(vty);

	return service && yang_dnode_exists(service, xpath);
}

static const char *owner_name(const struct vpls_claim *claim)
{
	return yang_dnode_get_string(yang_dnode_get_parent(claim->node, "service"), "name");
}

static bool check_vlan(struct vty *vty, const char *vlan)
{
	return !vlan || check_value(vty, VPLS_XPATH "/service/etree/root-vlan", vlan);
}

static bool check_vlan_pair(struct vty *vty, const char *root, const char *leaf)
{
	if (!check_vlan(vty, root) || !check_vlan(vty, leaf))
		return false;
	if (strtoul(root, NULL, 10) != strtoul(leaf, NULL, 10))
		return true;
	refuse(vty, "The root VLAN and the leaf VLAN must differ: change one of them.");
	return false;
}

static bool check_circuit_id(struct vty *vty, const char *ifname, const char *vlan,
			     const char *inner)
{
	return check_value(vty, VPLS_XPATH "/service/attachment/interface", ifname) &&
	       check_vlan(vty, vlan) && check_vlan(vty, inner);
}

static void service_xpath(char xpath[XPATH_MAXLEN], const char *name)
{
	char quote = strchr(name, '\'') ? '"' : '\'';

	snprintf(xpath, XPATH_MAXLEN, VPLS_XPATH "/service[name=%c%s%c]", quote, name, quote);
}

DEFPY_YANG_NOSH(vpls, vpls_cmd, "vpls VPLS$name", VPLS_STR VPLS_NAME_STR)
{
	char xpath[XPATH_MAXLEN];

	if (!check_value(vty, VPLS_XPATH "/service/name", name))
		return CMD_WARNING_CONFIG_FAILED;

	service_xpath(xpath, name);
	return enter_section(vty, VPLS_NODE, xpath);
}

DEFPY_YANG(no_vpls, no_vpls_cmd, "no vpls VPLS$name", NO_STR VPLS_STR VPLS_NAME_STR)
{
	char xpath[XPATH_MAXLEN];

	if (!check_value(vty, VPLS_XPATH "/service/name", name))
		return CMD_WARNING_CONFIG_FAILED;

	service_xpath(xpath, name);
	return apply_leaf(vty, xpath, NULL);
}

#define SIGNALLING_STR                                                                             \
	"How pseudowires are set up\n"                                                             \
	"BGP finds the remote PEs\n"                                                               \
	"Those of ldpd's l2vpn of the same name\n"                                                 \
	"Static pseudowires only\n"

DEFPY_YANG(vpls_signalling, vpls_signalling_cmd, "[no] signalling ![<bgp|ldp|static>$kind]",
	   NO_STR SIGNALLING_STR)
{
	return apply_leaf(vty, "./signalling", no ? NULL : kind);
}

ALIAS_SPELLING(vpls_signalling, vpls_signaling_cmd, "[no] signaling ![<bgp|ldp|static>$kind]",
	       NO_STR SIGNALLING_STR)

DEFPY_YANG(vpls_ve_id, vpls_ve_id_cmd, "[no] ve-id ![(0-65535)$id]",
	   NO_STR
	   "This site's number in the service\n"
	   "VE ID\n")
{
	return apply_leaf(vty, "./ve-id", no ? NULL : id_str);
}

DEFPY_YANG(vpls_local_address, vpls_local_address_cmd,
	   "[no] local-address ![<A.B.C.D|X:X::X:X>$address]",
	   NO_STR
	   "BGP next hop and UDP source, in place of the router id\n"
	   ADDRESS_STR)
{
	return apply_leaf(vty, "./local-address", no ? NULL : address_str);
}

DEFPY_YANG(vpls_multi_homed, vpls_multi_homed_cmd, "[no] multi-homed",
	   NO_STR
	   "Other PEs with this VE ID serve the same site\n")
{
	return apply_leaf(vty, "./multi-homed", no ? NULL : "true");
}

DEFPY_YANG(vpls_site_preference, vpls_site_preference_cmd,
	   "[no] site-preference ![(1-65535)$preference]",
	   NO_STR
	   "Standing in the election at a multi-homed site\n"
	   "The highest wins\n")
{
	return apply_leaf(vty, "./site-preference", no ? NULL : preference_str);
}

DEFPY_YANG(vpls_rd, vpls_rd_cmd, "[no] rd ![RD$rd]",
	   NO_STR
	   "Route distinguisher\n"
	   "ASN:NN or A.B.C.D:NN\n")
{
	char canonical[VPLS_RD_TEXT_SIZE];
	struct vpls_claim other;

	if (no)
		return apply_leaf(vty, "./rd", NULL);
	rd = vpls_rd_respell(rd, canonical);
	if (!check_value(vty, VPLS_XPATH "/service/rd", rd))
		return CMD_WARNING_CONFIG_FAILED;

	other = claim_index_take(vty, &(struct vpls_claim){ VPLS_CLAIM_RD, rd }, "./rd");
	if (other.node)
		return refuse(vty, "vpls %s has rd %s: give each service its own.",
			      owner_name(&other), rd);
	return apply_leaf(vty, "./rd", rd);
}

static void enqueue_target(struct vty *vty, const char *direction, const char *target, bool remove)
{
	char xpath[XPATH_MAXLEN];

	snprintf(xpath, sizeof(xpath), "./route-target/%s[.='%s']", direction, target);
	nb_cli_enqueue_change(vty, xpath, remove ? NB_OP_DESTROY : NB_OP_CREATE, NULL);
}

DEFPY_YANG(vpls_route_target, vpls_route_target_cmd,
	   "[no] route-target ![<import|export|both>$direction RT$target]",
	   NO_STR
	   "Route target\n"
	   "Take routes that have it\n"
	   "Attach it to our routes\n"
	   "Import and export\n"
	   "ASN:NN or A.B.C.D:NN\n")
{
	char canonical[VPLS_RD_TEXT_SIZE];

	if (!target)
		return apply_leaf(vty, "./route-target", NULL);
	target = vpls_rd_respell(target, canonical);
	if (!check_value(vty, VPLS_XPATH "/service/route-target/import", target))
		return CMD_WARNING_CONFIG_FAILED;

	if (!strmatch(direction, "export"))
		enqueue_target(vty, "import", target, no);
	if (!strmatch(direction, "import"))
		enqueue_target(vty, "export", target, no);
	return nb_cli_apply_changes(vty, NULL);
}

DEFPY_YANG(vpls_label_block, vpls_label_block_cmd,
	   "[no] label-block ![size (1-4096)$size [first-offset (0-1)$offset]]",
	   NO_STR
	   "How VE IDs are divided into label blocks\n"
	   "Size of each block\n"
	   "Labels\n"
	   "Where the first block starts\n"
	   "VE ID\n")
{
	enqueue_leaf(vty, "./label-block/size", no ? NULL : size_str);
	return apply_leaf(vty, "./label-block/first-offset", no ? NULL : offset_str);
}

DEFPY_YANG(vpls_mtu, vpls_mtu_cmd, "[no] mtu ![(68-65535)$mtu]",
	   NO_STR
	   "Signalled MTU, on which the PEs must agree\n"
	   "Octets\n")
{
	return apply_leaf(vty, "./mtu", no ? NULL : mtu_str);
}

DEFPY_YANG(vpls_mtu_check, vpls_mtu_check_cmd, "[no] mtu-check ![<enforce|ignore>$check]",
	   NO_STR
	   "What a different remote MTU does\n"
	   "The pseudowire stays down\n"
	   "Nothing\n")
{
	return apply_leaf(vty, "./mtu-check", no ? NULL : check);
}

DEFPY_YANG(vpls_control_word, vpls_control_word_cmd, "[no] control-word",
	   NO_STR
	   "Use the control word with peers that want it too\n")
{
	return apply_leaf(vty, "./control-word", no ? NULL : "true");
}

DEFPY_YANG(vpls_sequencing, vpls_sequencing_cmd, "[no] sequencing",
	   NO_STR
	   "Number frames in the control word, and drop those out of order\n")
{
	return apply_leaf(vty, "./sequencing", no ? NULL : "true");
}

static int refuse_flow_label(struct vty *vty)
{
	return refuse(
		vty,
		"flow-label needs the two flags that the pre-standard encodings take: use etree encoding rfc7796, or no flow-label.");
}

DEFPY_YANG(vpls_flow_label, vpls_flow_label_cmd, "[no] flow-label",
	   NO_STR
	   "Send a flow label to peers that accept one\n")
{
	if (!no && current_service_has(vty, "etree/encoding[. != 'rfc7796']"))
		return refuse_flow_label(vty);
	return apply_leaf(vty, "./flow-label", no ? NULL : "true");
}

DEFPY_YANG(vpls_transport, vpls_transport_cmd, "[no] transport ![<mpls|udp>$kind]",
	   NO_STR
	   "How frames reach the remote PEs\n"
	   "A label switched path, or a connected MPLS interface\n"
	   "MPLS in UDP\n")
{
	return apply_leaf(vty, "./transport", no ? NULL : kind);
}

DEFPY_YANG(vpls_udp_checksum, vpls_udp_checksum_cmd, "[no] udp-checksum",
	   NO_STR
	   "With transport udp, send and require checksums over IPv4 too\n")
{
	return apply_leaf(vty, "./udp-checksum", no ? NULL : "true");
}

DEFPY_YANG(vpls_delimiting_vlan, vpls_delimiting_vlan_cmd, "[no] delimiting-vlan ![(0-4094)$vlan]",
	   NO_STR
	   "Service-delimiting tag of a tagged-mode pseudowire, if the peer requests none\n"
	   "VLAN, or 0 for a null tag\n")
{
	return apply_leaf(vty, "./delimiting-vlan", no ? NULL : vlan_str);
}

DEFPY_YANG(vpls_hold_down, vpls_hold_down_cmd, "[no] hold-down ![(0-60000)$milliseconds]",
	   NO_STR
	   "Silence after a change to what a frame means, so that peers hear of it first\n"
	   "Milliseconds\n")
{
	return apply_leaf(vty, "./hold-down", no ? NULL : milliseconds_str);
}

DEFPY_YANG(vpls_mac_limit, vpls_mac_limit_cmd, "[no] mac-limit ![(1-4194304)$limit]",
	   NO_STR
	   "How many addresses the service learns\n"
	   "Addresses\n")
{
	return apply_leaf(vty, "./mac-limit", no ? NULL : limit_str);
}

#define MAC_AGEING_STR "How long a silent address is remembered\nSeconds\n"

DEFPY_YANG(vpls_mac_ageing, vpls_mac_ageing_cmd, "[no] mac-ageing ![(1-1000000)$seconds]",
	   NO_STR MAC_AGEING_STR)
{
	return apply_leaf(vty, "./mac-ageing", no ? NULL : seconds_str);
}

ALIAS_SPELLING(vpls_mac_ageing, vpls_mac_aging_cmd, "[no] mac-aging ![(1-1000000)$seconds]",
	       NO_STR MAC_AGEING_STR)

DEFPY_YANG(vpls_etree, vpls_etree_cmd,
	   "[no] etree ![root-vlan (0-65535)$root leaf-vlan (0-65535)$leaf]",
	   NO_STR ETREE_STR VLAN_PAIR_STR)
{
	if (!no && !check_vlan_pair(vty, root_str, leaf_str))
		return CMD_WARNING_CONFIG_FAILED;

	enqueue_leaf(vty, "./etree/root-vlan", no ? NULL : root_str);
	return apply_leaf(vty, "./etree/leaf-vlan", no ? NULL : leaf_str);
}

DEFPY_YANG(vpls_etree_mapping, vpls_etree_mapping_cmd, "[no] etree vlan-mapping",
	   NO_STR ETREE_STR
	   "Offer to translate a peer's VLANs\n")
{
	return apply_leaf(vty, "./etree/vlan-mapping", no ? "false" : NULL);
}

DEFPY_YANG(vpls_etree_encoding, vpls_etree_encoding_cmd,
	   "[no] etree encoding ![<rfc7796|control-flags|nlri-flag>$encoding]",
	   NO_STR ETREE_STR
	   "Where BGP carries the E-Tree attributes\n"
	   "In the E-Tree community\n"
	   "Also P and V in the Layer2 Info flags (pre-standard)\n"
	   "Also P after the label base and V in the Layer2 Info flags (pre-standard)\n")
{
	if (!no && !strmatch(encoding, "rfc7796") &&
	    current_service_has(vty, "flow-label[. = 'true']"))
		return refuse_flow_label(vty);
	return apply_leaf(vty, "./etree/encoding", no ? NULL : encoding);
}

DEFPY_YANG(vpls_etree_tag_type, vpls_etree_tag_type_cmd,
	   "[no] etree tag-type ![<dot1q|dot1ad>$tag_type]",
	   NO_STR ETREE_STR
	   "Kind of the root and leaf tags that are sent on pseudowires\n"
	   "C-tag, 0x8100\n"
	   "S-tag, 0x88A8\n")
{
	return apply_leaf(vty, "./etree/tag-type", no ? NULL : tag_type);
}

static void circuit_xpath(char xpath[XPATH_MAXLEN], const char *ifname, long vlan, long inner)
{
	snprintf(xpath, XPATH_MAXLEN, "./attachment[interface='%s'][vlan='%ld'][inner-vlan='%ld']",
		 ifname, vlan, inner);
}

static int check_circuit_free(struct vty *vty, const char *own, const char *ifname, long vlan,
			      long inner)
{
	struct vpls_claim claim = { VPLS_CLAIM_CIRCUIT, ifname, vlan, inner };
	struct vpls_claim other = claim_index_take(vty, &claim, own);

	if (!other.node)
		return CMD_SUCCESS;
	if (!vpls_claim_cmp(&other, &claim))
		return refuse(vty, "This circuit on %s belongs to vpls %s: remove it there first.",
			      ifname, owner_name(&other));
	return refuse(vty, "%s is %s in vpls %s: remove that attachment first.", ifname,
		      vlan ? "a whole-port circuit" : "divided by VLAN", owner_name(&other));
}

#define ROLE_CMD  " [<root|leaf>$role]"
#define TAG_CMD	  "tag-type <auto|dot1q|dot1ad>$tag_type"
#define FLOOD_CMD "flood-limit <(1-100000000)$flood_limit|none$unlimited>"
#define CIRCUIT_OPTIONS_STR                                                                        \
	"Reaches every circuit\n"                                                                  \
	"Reaches roots only\n"                                                                     \
	"Kind of the outer tag\n"                                                                  \
	"Accept both, and send what the customer last sent\n"                                      \
	"C-tag, 0x8100\n"                                                                          \
	"S-tag, 0x88A8\n"                                                                          \
	"Limit broadcast, multicast and unknown unicast from the circuit\n"                        \
	"Frames per second\n"                                                                      \
	"No limit\n"

/* What is left out keeps its value, but the bare command makes a root. */
DEFPY_YANG(vpls_attachment, vpls_attachment_cmd,
	   CIRCUIT_CMD ROLE_CMD " [{" TAG_CMD "|" FLOOD_CMD "}]",
	   CIRCUIT_STR CIRCUIT_OPTIONS_STR)
{
	char xpath[XPATH_MAXLEN];

	if (!check_circuit_id(vty, ifname, vlan_str, inner_str))
		return CMD_WARNING_CONFIG_FAILED;
	if (!vlan && tag_type && !strmatch(tag_type, "auto"))
		return refuse(vty,
			      "A whole-port circuit has no tag of its own: give vlan as well.");
	circuit_xpath(xpath, ifname, vlan, inner);
	if (check_circuit_free(vty, xpath, ifname, vlan, inner) != CMD_SUCCESS)
		return CMD_WARNING_CONFIG_FAILED;

	nb_cli_enqueue_change(vty, ".", NB_OP_CREATE, NULL);
	if (role || !(tag_type || flood_limit || unlimited))
		enqueue_leaf(vty, "./role", role ? role : "root");
	if (tag_type)
		enqueue_leaf(vty, "./tag-type", tag_type);
	if (flood_limit || unlimited)
		enqueue_leaf(vty, "./flood-limit", unlimited ? NULL : flood_limit_str);
	return nb_cli_apply_changes(vty, "%s", xpath);
}

DEFPY_YANG(no_vpls_attachment, no_vpls_attachment_cmd,
	   "no " CIRCUIT_CMD ROLE_CMD " [{" TAG_CMD "|" FLOOD_CMD "}]",
	   NO_STR CIRCUIT_STR CIRCUIT_OPTIONS_STR)
{
	const struct lyd_node *service = current_service(vty);
	char xpath[XPATH_MAXLEN];
	struct ly_set *found;
	uint32_t count;

	if (!check_circuit_id(vty, ifname, vlan_str, inner_str))
		return CMD_WARNING_CONFIG_FAILED;
	circuit_xpath(xpath, ifname, vlan, inner);
	/* A whole line, as frr-reload negates it, always has its role. */
	if (!role && (tag_type || flood_limit || unlimited)) {
		if (tag_type)
			enqueue_leaf(vty, "./tag-type", NULL);
		if (flood_limit || unlimited)
			enqueue_leaf(vty, "./flood-limit", NULL);
		return nb_cli_apply_changes(vty, "%s", xpath);
	}
	if (vlan)
		return apply_leaf(vty, xpath, NULL);

	/* The short form takes all of the service's circuits on the port. */
	snprintf(xpath, sizeof(xpath), "attachment[interface='%s']", ifname);
	if (!service || lyd_find_xpath(service, xpath, &found))
		return CMD_SUCCESS;
	count = found->count;
	for (uint32_t i = 0; i < count && count <= VTY_MAXCFGCHANGES; i++) {
		circuit_xpath(xpath, ifname, yang_dnode_get_uint16(found->dnodes[i], "vlan"),
			      yang_dnode_get_uint16(found->dnodes[i], "inner-vlan"));
		enqueue_leaf(vty, xpath, NULL);
	}
	ly_set_free(found, NULL);

	if (count > VTY_MAXCFGCHANGES)
		return refuse(vty,
			      "%s has %u circuits, more than one command removes: give a vlan.",
			      ifname, count);
	return count ? nb_cli_apply_changes(vty, NULL) : CMD_SUCCESS;
}

DEFPY_YANG(vpls_pseudowire, vpls_pseudowire_cmd,
	   "[no] pseudowire <A.B.C.D|X:X::X:X>$address"
	   " ![local-label (16-1048575)$local remote-label (16-1048575)$remote"
	   " [root-vlan (0-65535)$root leaf-vlan (0-65535)$leaf] [leaf-only$leaf_only]]",
	   NO_STR
	   "A static pseudowire to a remote PE\n"
	   ADDRESS_STR
	   "Label on which this PE receives\n"
	   "Label\n"
	   "Label on which this PE sends\n"
	   "Label\n"
	   VLAN_PAIR_STR
	   "The remote PE has no root circuit\n")
{
	char own[XPATH_MAXLEN], xpath[XPATH_MAXLEN], label[sizeof("4294967295")];
	struct vpls_claim other;

	snprintfrr(own, sizeof(own), "./pseudowire[address='%pSU']", address);
	if (no)
		return apply_leaf(vty, own, NULL);
	if (root_str && !check_vlan_pair(vty, root_str, leaf_str))
		return CMD_WARNING_CONFIG_FAILED;

	snprintfrr(xpath, sizeof(xpath), "%s/local-label", own);
	snprintf(label, sizeof(label), "%u", (uint32_t)local);
	other = claim_index_take(vty, &(struct vpls_claim){ VPLS_CLAIM_LABEL, label }, xpath);
	if (other.node)
		return refuse(vty,
			      "A pseudowire of vpls %s has local-label %ld: choose a free one.",
			      owner_name(&other), local);

	/* The line replaces the whole entry. */
	enqueue_leaf(vty, ".", NULL);
	enqueue_leaf(vty, "./local-label", local_str);
	enqueue_leaf(vty, "./remote-label", remote_str);
	if (root_str) {
		enqueue_leaf(vty, "./root-vlan", root_str);
		enqueue_leaf(vty, "./leaf-vlan", leaf_str);
	}
	if (leaf_only)
		enqueue_leaf(vty, "./leaf-only", "true");
	return nb_cli_apply_changes(vty, "%s", own);
}

DEFPY_YANG(vpls_static_mac, vpls_static_mac_cmd,
	   "[no] static-mac X:X:X:X:X:X$mac ![<" CIRCUIT_CMD "|pseudowire <A.B.C.D|X:X::X:X>$address>]",
	   NO_STR
	   "Bind a MAC address to one place\n"
	   "MAC address\n"
	   CIRCUIT_STR
	   "A remote PE\n"
	   ADDRESS_STR)
{
	char xpath[XPATH_MAXLEN];

	snprintfrr(xpath, sizeof(xpath), "./static-mac[address='%pEA']", &mac->eth_addr);
	if (no)
		return apply_leaf(vty, xpath, NULL);
	if (is_mcast_mac(&mac->eth_addr) || is_zero_mac(&mac->eth_addr))
		return refuse(vty, "%s is not a unicast address: give a host's.", mac_str);
	if (ifname && !check_circuit_id(vty, ifname, vlan_str, inner_str))
		return CMD_WARNING_CONFIG_FAILED;

	nb_cli_enqueue_change(vty, ".", NB_OP_CREATE, NULL);
	enqueue_leaf(vty, "./pseudowire", address_str);
	if (ifname) {
		enqueue_leaf(vty, "./attachment/interface", ifname);
		enqueue_leaf(vty, "./attachment/vlan", vlan ? vlan_str : "0");
		enqueue_leaf(vty, "./attachment/inner-vlan", inner ? inner_str : "0");
	} else {
		enqueue_leaf(vty, "./attachment", NULL);
	}
	return nb_cli_apply_changes(vty, "%s", xpath);
}

void vpls_commands_install(void)
{
	install_node(&vpls_node);
	install_default(VPLS_NODE);

	install_element(CONFIG_NODE, &vpls_cmd);
	install_element(CONFIG_NODE, &no_vpls_cmd);
	install_element(VPLS_NODE, &vpls_signalling_cmd);
	install_element(VPLS_NODE, &vpls_signaling_cmd);
	install_element(VPLS_NODE, &vpls_ve_id_cmd);
	install_element(VPLS_NODE, &vpls_local_address_cmd);
	install_element(VPLS_NODE, &vpls_multi_homed_cmd);
	install_element(VPLS_NODE, &vpls_site_preference_cmd);
	install_element(VPLS_NODE, &vpls_rd_cmd);
	install_element(VPLS_NODE, &vpls_route_target_cmd);
	install_element(VPLS_NODE, &vpls_label_block_cmd);
	install_element(VPLS_NODE, &vpls_mtu_cmd);
	install_element(VPLS_NODE, &vpls_mtu_check_cmd);
	install_element(VPLS_NODE, &vpls_control_word_cmd);
	install_element(VPLS_NODE, &vpls_sequencing_cmd);
	install_element(VPLS_NODE, &vpls_flow_label_cmd);
	install_element(VPLS_NODE, &vpls_transport_cmd);
	install_element(VPLS_NODE, &vpls_udp_checksum_cmd);
	install_element(VPLS_NODE, &vpls_delimiting_vlan_cmd);
	install_element(VPLS_NODE, &vpls_hold_down_cmd);
	install_element(VPLS_NODE, &vpls_mac_limit_cmd);
	install_element(VPLS_NODE, &vpls_mac_ageing_cmd);
	install_element(VPLS_NODE, &vpls_mac_aging_cmd);
	install_element(VPLS_NODE, &vpls_etree_cmd);
	install_element(VPLS_NODE, &vpls_etree_mapping_cmd);
	install_element(VPLS_NODE, &vpls_etree_encoding_cmd);
	install_element(VPLS_NODE, &vpls_etree_tag_type_cmd);
	install_element(VPLS_NODE, &vpls_attachment_cmd);
	install_element(VPLS_NODE, &no_vpls_attachment_cmd);
	install_element(VPLS_NODE, &vpls_pseudowire_cmd);
	install_element(VPLS_NODE, &vpls_static_mac_cmd);
}
