// SPDX-License-Identifier: GPL-2.0-or-later
/* zebra's half of `ping cfm` and `traceroute cfm`; see cli/cfm_ping.h. */
#include <zebra.h>

#include "cfm/zebra/probe.h"
#include "cfm/zebra/state.h"
#include "cfm/zebra/vty.h"
#include "cli/cfm_ping.h"
#include "lib/state.h"
#include "zebra-etree/frr/zebra.h"

DEFINE_MTYPE_STATIC(CFM, CFM_FOLLOWER, "CFM probe follower");

/* A vtysh that has not asked for this long is gone, and its probe is stopped. */
#define ABANDONED_SECONDS 5

#define HIDDEN_STR "Part of ping cfm and traceroute cfm\n"

PREDECL_DLIST(followers);

/* A vtysh session that has a probe running. */
struct follower {
	struct followers_item item;
	int session;
	struct cfm_probe probe;
	bool json;
	size_t replies_printed;
	struct event *t_abandoned;
};

DECLARE_DLIST(followers, struct follower, item);

static struct followers_head followers = INIT_DLIST(followers);

static struct follower *follower_find(const struct vty *vty)
{
	struct follower *follower;

	frr_each (followers, &followers, follower)
		if (follower->session == vty->fd)
			return follower;
	return NULL;
}

static void follower_free(struct follower *follower)
{
	cfm_probe_stop(&follower->probe);
	event_cancel(&follower->t_abandoned);
	followers_del(&followers, follower);
	XFREE(MTYPE_CFM_FOLLOWER, follower);
}

static void follower_abandoned(struct event *event)
{
	follower_free(EVENT_ARG(event));
}

static int follower_await(struct follower *follower)
{
	event_cancel(&follower->t_abandoned);
	event_add_timer(zebra_loop(), follower_abandoned, follower, ABANDONED_SECONDS,
			&follower->t_abandoned);
	return CFM_PROBE_RUNNING;
}

static const char echo_form[] = "{length} bytes from {from}: seq={sequence} time={roundTripMs} ms"
				"{duplicate? (DUP!)}{corrupt? (BAD DATA!)}\n";

static const char hop_form[] =
	"{hop:2}  {from}  {roundTripMs} ms  {terminalMep?MEP|MIP}"
	"{ingressAction?, ingress {ingressAction}}{egressAction?, egress {egressAction}}, "
	"{relayAction=hit?target|{forwarded?|not }forwarded}\n";

static void print_statistics(struct vty *vty, const struct state *probe)
{
	uint64_t sent = state_number(probe, "sent"), count = state_number(probe, "replies");
	double least = UINT32_MAX, most = 0, sum = 0;

	state_print(vty, probe,
		    "\n--- {target} ping statistics ---\n"
		    "{sent} messages transmitted, {answered} answered, ");
	vty_out(vty, "%" PRIu64 "%% loss\n", 100 * (sent - state_number(probe, "answered")) / sent);
	state_each (state_get(probe, "replies"), reply) {
		double time = (double)state_number(reply, "roundTripUs") / 1000;

		least = MIN(least, time);
		most = MAX(most, time);
		sum += time;
	}
	if (count)
		vty_out(vty, "rtt min/avg/max = %.3f/%.3f/%.3f ms\n", least, sum / (double)count,
			most);
}

static void print_hops(struct vty *vty, const struct state *probe)
{
	uint64_t next_hop = 1;

	state_each (state_get(probe, "replies"), reply) {
		uint64_t hop = state_number(reply, "hop");

		for (; next_hop < hop; next_hop++)
			vty_out(vty, "%2" PRIu64 "  *\n", next_hop);
		next_hop = hop + 1;
		state_print(vty, reply, hop_form);
	}
	if (!state_number(probe, "reached"))
		vty_out(vty, "%2" PRIu64 "  *  no reply from the target\n", next_hop);
}

static void print_progress(struct vty *vty, struct follower *follower, const struct state *probe)
{
	state_each (state_get(probe, "replies"), reply)
		if (follower->probe.loopback && reply->position >= follower->replies_printed)
			state_print(vty, reply, echo_form);
	follower->replies_printed = state_number(probe, "replies");
	if (state_number(probe, "running"))
		return;

	state_print(vty, probe, "{error?% Could not send: {error}\n}");
	if (follower->probe.loopback)
		print_statistics(vty, probe);
	else
		print_hops(vty, probe);
}

/* As with ping, the text form fails if the target never replied. JSON says so by itself. */
static int report(struct vty *vty, struct follower *follower, const struct state *probe)
{
	if (!follower->json)
		print_progress(vty, follower, probe);
	if (state_number(probe, "running"))
		return CFM_PROBE_RUNNING;
	if (follower->json)
		state_print(vty, probe, NULL);
	return follower->json || state_number(probe,
					      follower->probe.loopback ? "answered" : "reached")
		       ? CMD_SUCCESS
		       : CMD_WARNING;
}

DEFUN_HIDDEN(cfm_probe_follow, cfm_probe_follow_cmd, "cfm-probe <follow|stop>",
	     HIDDEN_STR "Print what is new\nEnd it now\n")
{
	struct follower *follower = follower_find(vty);
	const struct cfm_instance *instance = follower ? cfm_probe_instance(&follower->probe)
						       : NULL;
	int status = CMD_WARNING;

	if (instance) {
		struct state *probe = state_add_object(NULL, NULL);

		if (strmatch(argv[1]->text, "stop"))
			cfm_probe_stop(&follower->probe);
		cfm_describe_probe(probe, instance, follower->probe.loopback);
		status = report(vty, follower, probe);
		state_free(probe);
	} else {
		vty_out(vty,
			"%% The probe was cut short: its MEP has stopped or has begun another\n");
	}

	if (status == CFM_PROBE_RUNNING)
		return follower_await(follower);
	if (follower)
		follower_free(follower);
	return status;
}

/* Fills the RPC's input from the command's keywords; returns false if the model refuses one. */
static bool read_arguments(struct lyd_node *rpc, int argc, struct cmd_token *argv[])
{
	for (int i = 1; i < argc; i++) {
		const char *keyword = argv[i - 1]->text;
		LY_ERR error = LY_SUCCESS;

		if (argv[i]->type != WORD_TKN)
			error = lyd_new_term(rpc, NULL,
					     strmatch(keyword, "mep") ? "mep-id" : keyword,
					     argv[i]->arg, 0, NULL);
		else if (strmatch(argv[i]->text, "multicast"))
			error = lyd_new_term(rpc, NULL, "multicast", "", 0, NULL);
		if (error)
			return false;
	}
	return true;
}

static bool start_probe(struct vty *vty, const char *xpath, int argc, struct cmd_token *argv[],
			struct cfm_probe *probe)
{
	struct lyd_node *rpc = NULL;
	bool started = false;
	char error[256];

	if (lyd_new_path(NULL, ly_native_ctx, xpath, NULL, 0, &rpc) ||
	    !read_arguments(rpc, argc, argv))
		strlcpy(error, ly_last_logmsg(), sizeof(error));
	else
		started = cfm_probe_start(rpc, probe, error, sizeof(error));
	lyd_free_all(rpc);
	if (!started)
		vty_out(vty, "%% %s\n", error);
	return started;
}

static int begin(struct vty *vty, const char *xpath, int argc, struct cmd_token *argv[])
{
	struct follower *follower = follower_find(vty);
	struct cfm_probe probe;

	/* That of a closed session, whose descriptor this one has got. */
	if (follower)
		follower_free(follower);
	if (!start_probe(vty, xpath, argc, argv, &probe))
		return CMD_WARNING;

	follower = XCALLOC(MTYPE_CFM_FOLLOWER, sizeof(*follower));
	follower->session = vty->fd;
	follower->probe = probe;
	follower->json = use_json(argc, argv);
	followers_add_tail(&followers, follower);
	if (!follower->json)
		vty_out(vty, "%s %pEA from MEP %u of %s/%s\n",
			probe.loopback ? "PING" : "traceroute to", &probe.target, probe.mep_id,
			probe.domain, probe.association);
	return follower_await(follower);
}

DEFUN_HIDDEN(cfm_probe_ping, cfm_probe_ping_cmd, "cfm-probe " CFM_PING_CMD, HIDDEN_STR CFM_PING_STR)
{
	return begin(vty, "/frr-cfm:loopback", argc, argv);
}

DEFUN_HIDDEN(cfm_probe_traceroute, cfm_probe_traceroute_cmd, "cfm-probe " CFM_TRACEROUTE_CMD,
	     HIDDEN_STR CFM_TRACEROUTE_STR)
{
	return begin(vty, "/frr-cfm:linktrace", argc, argv);
}

void cfm_ping_install(void)
{
	install_element(VIEW_NODE, &cfm_probe_ping_cmd);
	install_element(VIEW_NODE, &cfm_probe_traceroute_cmd);
	install_element(VIEW_NODE, &cfm_probe_follow_cmd);
}

void cfm_ping_fini(void)
{
	struct follower *follower;

	frr_each_safe (followers, &followers, follower)
		follower_free(follower);
}
