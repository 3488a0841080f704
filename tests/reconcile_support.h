// SPDX-License-Identifier: GPL-2.0-or-later
/* The service "blue" of the tests of reconciliation, judged by what the programs would read. */
#ifndef ETREE_TESTS_RECONCILE_SUPPORT_H
#define ETREE_TESTS_RECONCILE_SUPPORT_H

#include "tests/fake/fake.h"

#include "zebra-etree/fib/tables.h"
#include "zebra-etree/service/reconcile.h"
#include "zebra-etree/underlay/labels/labels.h"

#define HOLD_DOWN 1000
#define RETRY	  1000
/* How long a retired label stays ours. */
#define RETIREMENT (HOLD_DOWN + 5000)

#define PEER	   "192.0.2.2"
#define OTHER_PEER "192.0.2.3"
#define PEER_LABEL 7000

#define VLANS(root, leaf)                                                                          \
	"<etree><root-vlan>" #root "</root-vlan><leaf-vlan>" #leaf "</leaf-vlan></etree>"
#define CIRCUIT(port, vlan, role)                                                                  \
	"<attachment><interface>eth" #port "</interface><vlan>" #vlan                              \
	"</vlan><inner-vlan>0</inner-vlan><role>" #role "</role></attachment>"
#define STATIC_PSEUDOWIRE(address)                                                                 \
	"<pseudowire><address>" address "</address><local-label>500</local-label>"                 \
	"<remote-label>600</remote-label></pseudowire>"

#define CIRCUITS CIRCUIT(1, 0, root) CIRCUIT(2, 0, leaf) CIRCUIT(3, 10, leaf)
#define ETREE	 VLANS(100, 200) CIRCUITS

#define REASON(name) VPLS_REASON_BIT(VPLS_##name)

extern struct fake_signalling *const first, *const second;
extern const struct ethaddr station, other_station;

struct vpls_service *blue(void);
void news(void);
void hear(struct fake_signalling *protocol, const char *peer);
struct vpls_pseudowire *pseudowire_to(const char *peer);
/* The endpoint that frames on the protocol's first label come from. */
uint32_t remote(const struct fake_signalling *protocol);
/* The endpoint that frames on that port and VLAN come from. */
uint32_t local(int port, uint16_t vlan);
enum dp_label_action action_of(uint32_t label);
/* Whether a broadcast would cross, by the flood lists and the programs' own predicate. */
bool floods(uint32_t from, uint32_t to);
bool is_known(const struct ethaddr *mac);
void assert_etree_forwards(void);
void bring_up(void);
void assert_down(const char *peer, uint32_t reasons);
void assert_nothing_is_left(void);

#endif
