// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include <linux/netfilter.h>
#include <linux/netfilter/nf_tables.h>
#include <linux/netfilter/nfnetlink.h>

#include "lib/monotime.h"

#include "zebra-etree/kernel/netfilter.h"
#include "zebra-etree/kernel/netlink.h"

static char found[sizeof("netdev") + 2 * (size_t)NFT_NAME_MAXLEN];

static const struct nlattr *attribute_of(const struct nlmsghdr *chain, uint16_t type)
{
	return rtnl_attribute(chain, sizeof(struct nfgenmsg), type);
}

static int note_chain(const struct nlmsghdr *chain, void *arg)
{
	static const char *const families[] = {
		[NFPROTO_INET] = "inet",
		[NFPROTO_IPV4] = "ip",
		[NFPROTO_NETDEV] = "netdev",
		[NFPROTO_IPV6] = "ip6",
	};
	uint8_t family = ((const struct nfgenmsg *)mnl_nlmsg_get_payload(chain))->nfgen_family;
	const struct nlattr *hook = attribute_of(chain, NFTA_CHAIN_HOOK);
	uint32_t hook_number = ntohl(rtnl_u32(rtnl_nested(hook, NFTA_HOOK_HOOKNUM)));

	if (family >= array_size(families) || !families[family] || !hook ||
	    hook_number == NF_INET_FORWARD ||
	    !strmatch(rtnl_text(attribute_of(chain, NFTA_CHAIN_TYPE)), "filter"))
		return MNL_CB_OK;
	/* Nothing can jump to a base chain, so its users are its rules. */
	if (!found[0] && (rtnl_u32(attribute_of(chain, NFTA_CHAIN_USE)) ||
			  rtnl_u32(attribute_of(chain, NFTA_CHAIN_POLICY)) == htonl(NF_DROP)))
		snprintf(found, sizeof(found), "%s %s %s", families[family],
			 rtnl_text(attribute_of(chain, NFTA_CHAIN_TABLE)),
			 rtnl_text(attribute_of(chain, NFTA_CHAIN_NAME)));
	return MNL_CB_OK;
}

const char *netfilter_host_chain(void)
{
	static time_t asked_at;
	struct rtnl_request request;

	/* One show command asks for every service. */
	if (asked_at != monotime(NULL)) {
		asked_at = monotime(NULL);
		found[0] = '\0';
		rtnl_begin(&request, NFNL_SUBSYS_NFTABLES << 8 | NFT_MSG_GETCHAIN, NLM_F_DUMP,
			   sizeof(struct nfgenmsg));
		netlink_ask(NETLINK_NETFILTER, &request, note_chain, NULL);
	}
	return found[0] ? found : NULL;
}
