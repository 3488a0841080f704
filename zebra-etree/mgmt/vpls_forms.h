// SPDX-License-Identifier: GPL-2.0-or-later
/* The text of `show vpls`, as forms of lib/state.h over the trees of vpls_state.c. */
#ifndef ETREE_ZEBRA_MGMT_VPLS_FORMS_H
#define ETREE_ZEBRA_MGMT_VPLS_FORMS_H

/* clang-format off */
#define FORM_TYPE     "{type=etree?E-Tree|VPLS}"
#define FORM_CIRCUIT  "{interface}{vlan? vlan {vlan}}{innerVlan? inner-vlan {innerVlan}}"
#define FORM_WARNINGS "{warnings*  Warning: {}\n}"
#define FORM_PROBLEMS "{explanations*  {@}: {}\n}" FORM_WARNINGS
#define FORM_TRAFFIC  " {rxFrames:12} {rxOctets:15} {txFrames:12} {txOctets:15}\n"
#define FORM_COUNTERS "{label?{:12}  {@:-18} {label}\n}"
#define FORM_BOTH_ENDS(title, key) "  " title " {local/" key ":-10} {remote/" key "}\n"

#define FORM_SERVICES_HEAD "Service          Type   Signalling VE ID Circuits  PWs up/all  State\n"
#define FORM_SERVICES_ROW \
	"{@:-16} {:-6?" FORM_TYPE "} {signalling:-10} {veId:5} {circuitCount:8} " \
	"{pseudowiresUp:5}/{pseudowireCount:-5}  {state}{missing?, lacks {missing}}\n" FORM_WARNINGS

#define FORM_SERVICE \
	FORM_TYPE " {@} is {state}\n" \
	"{missing?  It forwards nothing, as it lacks: {missing}\n}" FORM_WARNINGS \
	"  Signalling {signalling}, transport {transport}{localAddress?, local address {localAddress}}\n" \
	"{rd?  VE ID {veId}, RD {rd}\n" \
	"{multiHomed?  Multi-homed with preference {sitePreference}: {elected?forwarder|standby}\n}}" \
	"{labelBlocks*  Label block: offset {offset}, size {size}, base {base}\n}" \
	"{type=etree?  Root VLAN {rootVlan}, leaf VLAN {leafVlan}, leaf-only {leafOnly}, " \
	"can map {vlanMapping}, encoding {encoding}\n}" \
	"  MTU {mtu}, control word {controlWord}, sequencing {sequencing}, flow label {sendsFlowLabel}\n" \
	"  Bridge {bridge?{bridge}|none}, MAC limit {macLimit}, ageing {macAgeing} s\n" \
	"  Pseudowires: {pseudowiresUp} up of {pseudowireCount}\n\n" \
	"  Circuit                          Role  State\n" \
	"{circuits*  {:-32?" FORM_CIRCUIT "} {role:-5} {state}{explanation?: {explanation}}\n}"

#define FORM_PSEUDOWIRES_HEAD "Peer                      VE ID State   Local  Remote CW  Modes\n"
#define FORM_PSEUDOWIRES_ROW \
	"{peer:-24} {signalling:6=bgp?{veId}|{signalling}} {state:-5} {localLabel:7} {remoteLabel:7} " \
	"{controlWord:-3} {modes}\n" FORM_PROBLEMS

#define FORM_PSEUDOWIRE \
	"Pseudowire to {peer} ({signalling}) is {state}\n" FORM_PROBLEMS \
	"                     Local      Remote\n" \
	"{signalling=bgp?  VE ID              {localVeId:-10} {veId}\n" \
	"  Site preference    {localPreference:-10} {remotePreference}\n}" \
	"{signalling=ldp?  PW ID              {pwId:-10} {pwId}\n}" \
	"  Label              {localLabel:-10} {remoteLabel}\n" \
	"  MTU                {local/mtu:-10} {remote/mtu?{remote/mtu}|-}\n" \
	FORM_BOTH_ENDS("Encapsulation     ", "encapsulation") \
	FORM_BOTH_ENDS("Control word      ", "controlWord") \
	FORM_BOTH_ENDS("Sequencing        ", "sequencing") \
	FORM_BOTH_ENDS("Sends flow label  ", "sendsFlowLabel") \
	FORM_BOTH_ENDS("Takes flow label  ", "takesFlowLabel") \
	FORM_BOTH_ENDS("Root VLAN         ", "rootVlan") \
	FORM_BOTH_ENDS("Leaf VLAN         ", "leafVlan") \
	FORM_BOTH_ENDS("Leaf-only         ", "leafOnly") \
	FORM_BOTH_ENDS("Can map VLANs     ", "vlanMapping") \
	FORM_BOTH_ENDS("Down              ", "down") \
	"  On the wire: {anyTag?tagged, VLAN {wire/rootVlan}|" \
	"{wire/rootVlan?root VLAN {wire/rootVlan}, leaf VLAN {wire/leafVlan}|raw}}" \
	"{controlWord?, control word}{sequencing?, sequenced}{flowLabel?, flow label}\n" \
	"  Modes: {modes}\n" \
	"  Transport: {transport/type}{transport/paths?|, no path}\n" \
	"{transport/paths*    via {gateway} ({mac}) on {interface}, MTU {mtu}" \
	"{labels?, labels {labels*{}|/}}\n}" \
	"  Flaps: {flaps}, last change {lastChange} ago\n" \
	"  Received {rxFrames} frames, {rxOctets} octets; sent {txFrames} frames, {txOctets} octets\n\n"

#define FORM_MACS_HEAD \
	"{../macCount} addresses, of at most {../macLimit}\n" \
	"MAC               Type    Age (s)  Circuit or peer\n"
#define FORM_MACS_ROW \
	"{mac} {static?static|learnt}  {ageSeconds:7}  {peer?{peer}|{interface?" FORM_CIRCUIT "|none}}\n"

#define FORM_SERVICE_COUNTERS \
	"Circuit or peer                     Rx frames       Rx octets    Tx frames       Tx octets\n" \
	"{circuits*{:-32?" FORM_CIRCUIT "}" FORM_TRAFFIC "}{pseudowires*{peer:-32}" FORM_TRAFFIC "}" \
	"\nFrames dropped\n{drops*" FORM_COUNTERS "}\nNot dropped\n{*" FORM_COUNTERS "}"
/* clang-format on */

#endif
