// SPDX-License-Identifier: GPL-2.0-or-later
/* show cfm, show pbb-te and clear cfm. */
#include <zebra.h>

#include "lib/command.h"
#include "lib/json.h"
#include "lib/darr.h"
#include "lib/termtable.h"

#include "cfm/zebra/pbb_te.h"
#include "cfm/zebra/state.h"
#include "cfm/zebra/vty.h"
#include "cli/nodes.h"
#include "lib/state.h"

#include "cfm/zebra/show_clippy.c"

#define COLUMNS_MAX 10

/* In a table's form, tabs part the columns. */
/* clang-format off */
#define FORM_PORT \
	"{interface}{vlan? vlan {vlan}}{innerVlan? inner-vlan {innerVlan}}" \
	"{primaryVid? primary-vid {primaryVid}}"
#define FORM_DEFECTS "{defects?{defects*{}|,}|{active?none|inactive}}"
#define FORM_OFFENCE(title, key) \
	"{" key "?  " title ": {" key "/cause}, from {" key "/source}{" key "/mepId? (MEP {" key "/mepId})}\n}"

static const char meps_table[] =
	"Domain\tLevel\tAssociation\tMEP\tPort\tFaces\tInterval\tRemotes\tDefects\tAlarm\n"
	"{*{domain}\t{level}\t{association}\t{mepId}\t" FORM_PORT "\t{direction}\t{interval}\t"
	"{active?{remotesOk}/{remoteCount}|0/0}\t" FORM_DEFECTS "\t{alarmDefect}\n}";

static const char remotes_table[] =
	"Domain\tAssociation\tMEP\tRemote\tState\tMAC\tRDI\tPort\tInterface\tLosses\n"
	"{*{remoteMeps*{../domain}\t{../association}\t{../mepId}\t{id}\t{state}\t{mac}\t"
	"{rdi?yes|no}\t{portStatus}\t{interfaceStatus}\t{losses}\n}}";

static const char mips_table[] =
	"Domain\tLevel\tAssociation\tPort\tMAC\tState\n"
	"{*{domain}\t{level}\t{association}\t" FORM_PORT "\t{mac}\t{active?active|inactive}\n}";

static const char entries_table[] =
	"VLAN\tDestination\tPorts\tMissing\tFrames\n"
	"{entries*{vlan}\t{destination}\t{interfaces?{interfaces*{}|,}|-}\t"
	"{missingInterfaces?{missingInterfaces*{}|,}|-}\t{frames}\n}";

static const char inactive_form[] =
	"{*{active?|{mepId?MEP {mepId}|The MIP on " FORM_PORT "} of {domain}/{association} "
	"is inactive: {explanation}.\n}}";

static const char mep_form[] =
	"MEP {mepId} of {domain}/{association}, level {level}\n"
	"  Port: " FORM_PORT ", {mac}, facing {direction}\n"
	"{active?  Role: {role}\n  Interval: {interval}\n"
	"  Defects: " FORM_DEFECTS "{rdi?; sending RDI}\n"
	"  Alarm: {alarmState}{circuitDown?; holding the circuit down}\n"
	FORM_OFFENCE("Last error CCM", "lastError")
	FORM_OFFENCE("Last cross-connect", "lastCrossConnect")
	"{remoteMeps*  Remote MEP {id}: {state}{mac?, {mac}, heard {lastHeardMs} ms ago{rdi? with RDI}}"
	", {ccmsReceived} CCMs, {losses} losses\n}"
	"  Counters:\n|  Inactive: {explanation}\n}";
/* clang-format on */

static void print_table(struct vty *vty, const struct state *state, const char *form)
{
	struct ttable *table = ttable_new(&ttable_styles[TTSTYLE_BLANK]);
	char *rows = NULL, *rest, *row, *text;

	table->style.cell.lpad = 0;
	table->style.cell.rpad = 2;
	table->style.indent = 0;
	render_text(&rows, state, form);
	for (rest = rows; (row = strsep(&rest, "\n")) && *row;) {
		/* A row has as many columns as its format, so the unused ones are cut off. */
		const char *format = "%s|%s|%s|%s|%s|%s|%s|%s|%s|%s", *cell[COLUMNS_MAX];

		for (size_t i = 0; i < COLUMNS_MAX; i++)
			if (!(cell[i] = strsep(&row, "\t")))
				format += strlen("%s|");
		ttable_add_row(table, format, cell[0], cell[1], cell[2], cell[3], cell[4], cell[5],
			       cell[6], cell[7], cell[8], cell[9]);
	}
	text = ttable_dump(table, "\n");
	vty_put(vty, text, strlen(text));
	XFREE(MTYPE_TMP_TTABLE, text);
	ttable_del(table);
	darr_free(rows);
}

static void print_counters(struct vty *vty, const struct state *counters, int indent)
{
	char name[STATE_NAME_SIZE];

	state_each (counters, counter) {
		int width = vty_out(vty, "%*s%s", indent, "", state_node_name(counter, name));

		vty_out(vty, "%*s\n", 32 - width, counter->text);
	}
}

/* With no table, it shows each in detail. */
static int show_points(struct vty *vty, const struct cfm_filter *filter, const char *table,
		       bool json)
{
	struct state *root = state_add_object(NULL, NULL);

	cfm_describe_points(root, filter, table != mips_table);
	if (json)
		return state_show(vty, root, NULL);
	if (!root->first->first)
		return state_show(vty, root,
				  table == mips_table ? "No MIP found.\n" : "No MEP found.\n");
	if (table) {
		print_table(vty, root->first, table);
		state_print(vty, root->first, table == remotes_table ? "" : inactive_form);
	} else {
		state_each (root->first, mep) {
			state_print(vty, mep, mep_form);
			print_counters(vty, state_get(mep, "counters"), 4);
			vty_out(vty, "\n");
		}
	}
	state_free(root);
	return CMD_SUCCESS;
}

DEFPY(show_cfm_meps, show_cfm_meps_cmd,
      "show cfm [<meps|remote-meps$remotes>]"
      " [domain DOMAIN$domain [association ASSOCIATION$association [mep (1-8191)$mep]]]"
      " [detail$detail] [json$json]",
      SHOW_STR CFM_STR
      "The MEPs of this router\n"
      "The MEPs that those expect\n"
      CFM_DOMAIN_STR CFM_ASSOCIATION_STR
      "One local MEP\n"
      "MEP identifier\n"
      "With causes and counters\n"
      JSON_STR)
{
	struct cfm_filter filter = { domain, association, mep };
	const char *table = remotes ? remotes_table : meps_table;

	return show_points(vty, &filter, detail ? NULL : table, json);
}

DEFPY(show_cfm_mips, show_cfm_mips_cmd,
      "show cfm mips [domain DOMAIN$domain [association ASSOCIATION$association]] [json$json]",
      SHOW_STR CFM_STR
      "The MIPs of this router\n"
      CFM_DOMAIN_STR CFM_ASSOCIATION_STR JSON_STR)
{
	return show_points(vty, &(struct cfm_filter){ domain, association }, mips_table, json);
}

DEFPY(show_cfm_counters, show_cfm_counters_cmd, "show cfm counters [json$json]",
      SHOW_STR CFM_STR
      "Frames of the whole router\n"
      JSON_STR)
{
	struct state *root = state_add_object(NULL, NULL);

	cfm_describe_counters(state_add_object(root, "counters"), NULL);
	if (!json)
		print_counters(vty, root->first, 0);
	return state_show(vty, root, json ? NULL : "");
}

DEFPY(clear_cfm_counters, clear_cfm_counters_cmd, "clear cfm counters",
      CLEAR_STR CFM_STR
      "Those of the router and of every MEP\n")
{
	cfm_instances_clear_counters();
	return CMD_SUCCESS;
}

DEFPY(show_pbb_te, show_pbb_te_cmd, "show pbb-te [json$json]", SHOW_STR PBB_TE_STR JSON_STR)
{
	struct state *root = state_add_object(NULL, NULL);

	pbb_te_describe(root, NULL);
	if (json)
		return state_show(vty, root, NULL);
	print_table(vty, root, entries_table);
	return state_show(
		vty, root,
		"Dropped: {counters/noEntry} frames with no entry, {counters/noPort} with no port.\n");
}

void cfm_show_install(void)
{
	install_element(VIEW_NODE, &show_cfm_meps_cmd);
	install_element(VIEW_NODE, &show_cfm_mips_cmd);
	install_element(VIEW_NODE, &show_cfm_counters_cmd);
	install_element(VIEW_NODE, &show_pbb_te_cmd);
	install_element(ENABLE_NODE, &clear_cfm_counters_cmd);
}
