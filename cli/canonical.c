// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * frr-reload compares a file with the running configuration line by line, so
 * both must be spelt alike. Our lines for mgmtd are only left out of the marked
 * file, because mgmtd writes them back from its dry run. bgpd has no dry run, so
 * its few settings are collected here, and written as bgpd would write them.
 */
#include <zebra.h>

#include "lib/command_match.h"
#include "lib/darr.h"
#include "lib/frrstr.h"
#include "lib/sockunion.h"
#include "vtysh/vtysh.h"

#include "cli/canonical.h"
#include "cli/nodes.h"
#include "lib/evpn_orf.h"

#define ORF_MODE_SEND	 1
#define ORF_MODE_RECEIVE 2

/* The strings are dynamic arrays. */
struct bgp_setting {
	char *router;
	enum node_type family;
	/* The command up to its values. */
	char *name;
	/* The rest of it, or NULL while it has the default. */
	char *values;
	unsigned int orf_modes;
};

static const char *const orf_mode_names[] = {
	[ORF_MODE_SEND] = "send",
	[ORF_MODE_RECEIVE] = "receive",
	[ORF_MODE_SEND | ORF_MODE_RECEIVE] = "both",
};

static char *current_router;
static struct bgp_setting *settings;

static bool is_default(const char *name, const char *values)
{
	char *types = darr_sprintf(" mac %u route-target %u", EVPN_ORF_TYPE_MAC_DEFAULT,
				   EVPN_ORF_TYPE_TARGET_DEFAULT);
	bool same = strmatch(name, " mac-orf limit")
			    ? strtoul(values, NULL, 10) == EVPN_FILTER_LIMIT_DEFAULT
			    : strmatch(values, types);

	darr_free(types);
	return same;
}

static struct bgp_setting *setting_get(enum node_type family, const char *name)
{
	struct bgp_setting *setting;

	darr_foreach_p (settings, setting)
		if (setting->family == family && strmatch(setting->name, name) &&
		    strmatch(setting->router, current_router))
			return setting;
	darr_push(settings,
		  ((struct bgp_setting){ darr_strdup(current_router), family, darr_strdup(name) }));
	return darr_last(settings);
}

static void append_word(char **text, const struct cmd_token *token)
{
	union sockunion address;

	if (token->type == WORD_TKN)
		darr_in_strcatf(*text, " %s", token->text);
	else if (token->type == RANGE_TKN)
		darr_in_strcatf(*text, " %lu", strtoul(token->arg, NULL, 10));
	else if (str2sockunion(token->arg, &address) == 0)
		darr_in_strcatf(*text, " %pSU", &address);
	else
		darr_in_strcatf(*text, " %s", token->arg);
}

/* Send and receive add up, and the no form without a mode removes both. */
static void set_orf_modes(struct bgp_setting *setting, const char *values, bool no)
{
	unsigned int modes = (strmatch(values, " receive") ? 0 : ORF_MODE_SEND) |
			     (strmatch(values, " send") ? 0 : ORF_MODE_RECEIVE);

	COND_FLAG(setting->orf_modes, modes, !no);
	if (setting->orf_modes)
		setting->values = darr_sprintf(" %s", orf_mode_names[setting->orf_modes]);
}

static bool is_whole_name(const char *name)
{
	return frrstr_endswith(name, " capability orf mac") || strmatch(name, " mac-orf type") ||
	       strmatch(name, " mac-orf limit");
}

static void collect_setting(enum node_type family, struct list *tokens)
{
	char *name = darr_strdup(""), *values = darr_strdup("");
	const struct cmd_token *token, *first = listnode_head(tokens);
	bool no = strmatch(first->text, "no");
	struct bgp_setting *setting;
	struct listnode *node;

	for (ALL_LIST_ELEMENTS_RO(tokens, node, token))
		if (!no || token != first)
			append_word(is_whole_name(name) ? &values : &name, token);

	setting = setting_get(family, name);
	darr_free(setting->values);
	if (frrstr_endswith(name, " capability orf mac"))
		set_orf_modes(setting, values, no);
	else if (!no && !is_default(name, values))
		setting->values = darr_strdup(values);
	darr_free(name);
	darr_free(values);
}

static bool is_ours(const struct cmd_element *cmd)
{
	for (size_t i = 0; etree_vtysh_commands[i]; i++)
		if (etree_vtysh_commands[i] == cmd)
			return true;
	return false;
}

static int take_line(struct vty *vty, const struct cmd_element *cmd, vector words)
{
	const struct cmd_node *node = vector_slot(cmdvec, vty->node);
	struct list *tokens;

	if (frrstr_startswith(cmd->string, "router bgp"))
		darr_in_strdup(current_router, vty->buf);
	if (vty->node < CONFIG_NODE || !is_ours(cmd))
		return 0;

	if (cmd->daemon == VTYSH_BGPD &&
	    command_match(node->cmdgraph, words, &tokens, &cmd) == MATCHER_OK) {
		collect_setting(vty->node, tokens);
		list_delete(&tokens);
	}
	return 1;
}

static int write_settings(struct vty *vty)
{
	struct bgp_setting *setting;

	darr_foreach_p (settings, setting) {
		if (setting->values)
			vty_out(vty, "%s\n address-family l2vpn %s\n %s%s\n exit\nexit\n",
				setting->router, setting->family == BGP_VPLS_NODE ? "vpls" : "evpn",
				setting->name, setting->values);
		darr_free(setting->router);
		darr_free(setting->name);
		darr_free(setting->values);
	}
	darr_free(settings);
	darr_free(current_router);
	return 0;
}

void canonical_init(void)
{
	hook_register(vtysh_canonical_line, take_line);
	hook_register(vtysh_canonical_end, write_settings);
}
