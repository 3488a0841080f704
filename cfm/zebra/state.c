// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/darr.h"

#include "cfm/zebra/kernel.h"
#include "cfm/zebra/pbb_te.h"
#include "cfm/zebra/state.h"
#include "cfm/zebra/thread.h"
#include "zebra-etree/mgmt/yang.h"

#define MICROSECOND 1000

static const struct {
	const char *name, *text;
} reasons[] = {
	[CFM_REASON_NO_LEVEL] = { "no-level", "the domain has no level: give it one" },
	[CFM_REASON_NO_INTERFACE] = { "no-interface", "there is no such Ethernet interface" },
	[CFM_REASON_NO_BRIDGE] = {
		"no-bridge",
		"an up MEP or a MIP needs an attachment circuit with the same VLANs, or a bridge port",
	},
	[CFM_REASON_INCOMPLETE_PATHS] = {
		"incomplete-paths",
		"give two paths that are each other's reverse, or one multicast path and one back from each leaf",
	},
	[CFM_REASON_NOT_A_PATH_SOURCE] = {
		"not-a-path-source",
		"no path has the port's MAC address as its source",
	},
	[CFM_REASON_CONFLICT] = {
		"conflict",
		"another point would take its frames: a port and VLAN have one MEP for each level and direction, and MIPs only above them",
	},
	[CFM_REASON_DATAPLANE_FAILED] = {
		"dataplane-failed",
		"the BPF programs could not be loaded or attached: see zebra's log",
	},
};

/* The model's enums, by the engine's values. A value without a name is left out. */
static const char *const defects[] = {
	NULL, "rdi", "mac-status", "remote-ccm", "error-ccm", "cross-connect",
};
static const char *const intervals[] = {
	NULL, "3.3ms", "10ms", "100ms", "1s", "10s", "1min", "10min",
};
static const char *const causes[] = {
	NULL,	       "own-id",     "unexpected-id", "wrong-interval",
	"lower-level", "wrong-maid", "foreign-path",
};
static const char *const interface_statuses[] = {
	NULL, "up", "down", "testing", "unknown", "dormant", "not-present", "lower-layer-down",
};
static const char *const port_statuses[] = { NULL, "blocked", "up" };
static const char *const remote_states[] = { "idle", "start", "failed", "ok" };
static const char *const alarm_states[] = { "reset", "pending", "reported", "clearing" };
static const char *const relay_actions[] = { NULL, "hit", "fdb", "mip-database" };
static const char *const port_actions[] = { NULL, "ok", "down", "blocked", "vid" };

const char *cfm_defect_name(unsigned int defect)
{
	return defects[defect];
}

void cfm_describe_defects(struct state *state, unsigned int set)
{
	state_add_bits(state, "defects", "defect", set, cfm_defect_name);
}

static void add_mac(struct state *state, const char *key, const struct ethaddr *mac)
{
	state_add_textf(state, key, "%pEA", mac);
}

static void add_remote(struct state *remotes, const struct cfm_remote *remote, cfm_time now)
{
	struct state *state = state_add_object(remotes, NULL);

	state_add_number(state, "id", remote->id);
	state_add_text(state, "state", remote_states[remote->state]);
	if (remote->last_heard) {
		add_mac(state, "mac", &remote->mac);
		state_add_number(state, "lastHeardMs",
				 (now - remote->last_heard) / CFM_MILLISECOND);
		state_add_flag(state, "rdi", remote->rdi);
		state_add_text(state, "portStatus", port_statuses[remote->port_status]);
		state_add_text(state, "interfaceStatus",
			       interface_statuses[remote->interface_status]);
	}
	state_add_number(state, "ccmsReceived", remote->received);
	state_add_number(state, "losses", remote->losses);
}

static void add_offence(struct state *mep, const char *key, const struct cfm_last_failure *offence)
{
	struct state *state;

	if (!offence->cause)
		return;
	state = state_add_object(mep, key);
	state_add_text(state, "cause", causes[offence->cause]);
	add_mac(state, "source", &offence->source);
	if (offence->mep_id)
		state_add_number(state, "mepId", offence->mep_id);
}

static void add_continuity(struct state *state, const struct cfm_mep *mep, cfm_time now)
{
	const struct cfm_continuity *continuity = &mep->continuity;
	struct state *remotes;
	size_t heard = 0;

	cfm_describe_defects(state, continuity->defects);
	state_add_flag(state, "rdi", cfm_mep_sends_rdi(mep));
	state_add_text(state, "alarmState", alarm_states[mep->alarm.state]);
	state_add_text(state, "alarmDefect", defects[mep->alarm.reported]);
	add_offence(state, "lastError", &continuity->error);
	add_offence(state, "lastCrossConnect", &continuity->cross_connect);

	remotes = state_add_list(state, "remoteMeps", "remote-mep");
	for (size_t i = 0; i < darr_len(continuity->remotes); i++) {
		add_remote(remotes, &continuity->remotes[i], now);
		heard += continuity->remotes[i].state == CFM_REMOTE_OK;
	}
	state_add_number(state_text_only(state), "remotesOk", heard);
	state_add_number(state_text_only(state), "remoteCount", remotes->number);
}

static void add_mep_counters(struct state *mep, const struct cfm_mep_counters *counters)
{
	struct state *state = state_add_object(mep, "counters");

	state_add_number(state, "ccmsSent", counters->ccms_sent);
	state_add_number(state, "ccmsReceived", counters->ccms_received);
	state_add_number(state, "sequenceErrors", counters->sequence_errors);
	state_add_number(state, "errorCcms", counters->error_ccms);
	state_add_number(state, "crossConnects", counters->cross_connects);
	state_add_number(state, "lbmsAnswered", counters->lbms_answered);
	state_add_number(state, "ltmsAnswered", counters->ltms_answered);
	state_add_number(state, "alarms", counters->alarms);
}

static void add_probe(struct state *state, uint32_t transaction, const struct ethaddr *target,
		      const struct cfm_timer *timer, int error)
{
	state_add_number(state, "transaction", transaction);
	add_mac(state, "target", target);
	state_add_flag(state, "running", cfm_timer_running(timer));
	state_add_text(state, "error", error ? safe_strerror(error) : NULL);
}

static struct state *append_reply(struct state *replies, const struct ethaddr *from,
				  cfm_time round_trip)
{
	struct state *state = state_add_object(replies, NULL);

	state_add_number(state, "index", replies->number);
	add_mac(state, "from", from);
	state_add_number(state, "roundTripUs", MIN(round_trip / MICROSECOND, UINT32_MAX));
	state_add_textf(state_text_only(state), "roundTripMs", "%.3f",
			(double)state->last->number / 1000);
	return state;
}

static void add_loopback(struct state *state, const struct cfm_loopback *probe)
{
	struct state *replies;
	const struct cfm_loopback_reply *reply;

	add_probe(state, probe->first_transaction, &probe->request.target, &probe->timer,
		  probe->error);
	state_add_number(state, "sent", darr_len(probe->messages));
	state_add_number(state, "answered", probe->answered);
	replies = state_add_list(state, "replies", "reply");
	darr_foreach_p (probe->replies, reply) {
		state = append_reply(replies, &reply->from, reply->round_trip);
		state_add_number(state, "sequence", reply->sequence);
		state_add_number(state, "length", reply->length);
		state_add_flag(state, "duplicate", reply->duplicate);
		state_add_flag(state, "corrupt", reply->corrupt);
	}
}

static void add_reply_port(struct state *state, const char *action_key, const char *mac_key,
			   const struct cfm_reply_port *port)
{
	state_add_text(state, action_key, port_actions[port->action]);
	if (port->action)
		add_mac(state, mac_key, &port->mac);
}

static void add_linktrace(struct state *state, const struct cfm_linktrace *probe)
{
	struct state *replies;
	const struct cfm_linktrace_reply *reply;

	add_probe(state, probe->transaction, &probe->request.target, &probe->timer, probe->error);
	state_add_flag(state, "reached", probe->reached);
	replies = state_add_list(state, "replies", "reply");
	darr_foreach_p (probe->replies, reply) {
		state = append_reply(replies, &reply->from, reply->round_trip);
		state_add_number(state, "hop", reply->hop);
		state_add_text(state, "relayAction", relay_actions[reply->relay_action]);
		state_add_flag(state, "forwarded", reply->forwarded);
		state_add_flag(state, "terminalMep", reply->terminal_mep);
		add_reply_port(state, "ingressAction", "ingressMac", &reply->ingress);
		add_reply_port(state, "egressAction", "egressMac", &reply->egress);
	}
}

/* Returns the time of it. */
static cfm_time take_snapshot(const struct cfm_instance *instance, struct cfm_mep *mep)
{
	cfm_time now = cfm_thread_lock()->clock.now;

	cfm_mep_snapshot(instance->point->mep, mep);
	cfm_thread_unlock();
	return now;
}

void cfm_describe_probe(struct state *state, const struct cfm_instance *instance, bool loopback)
{
	struct cfm_mep mep;

	take_snapshot(instance, &mep);
	if (loopback)
		add_loopback(state, &mep.loopback);
	else
		add_linktrace(state, &mep.linktrace);
	cfm_mep_snapshot_free(&mep);
}

static void add_running_mep(struct state *state, const struct cfm_instance *instance)
{
	const struct cfm_path *path = cfm_mep_path(instance->point->mep);
	struct cfm_mep mep;
	cfm_time now = take_snapshot(instance, &mep);

	state_add_text(state, "role", instance->leaf ? "leaf" : "root");
	if (path)
		state_add_number(state, "primaryVid", path->vlan);
	state_add_flag(state, "circuitDown", cfm_instance_holds_circuit(instance, &mep));
	add_continuity(state, &mep, now);
	add_mep_counters(state, &mep.counters);
	if (mep.loopback.request.count)
		add_loopback(state_add_object(state, "loopback"), &mep.loopback);
	if (mep.linktrace.request.ttl)
		add_linktrace(state_add_object(state, "linktrace"), &mep.linktrace);
	cfm_mep_snapshot_free(&mep);
}

void cfm_describe_name(struct state *state, const struct cfm_instance *instance)
{
	state_add_text(state, "domain", instance->association->domain);
	state_add_text(state, "association", instance->association->name);
	if (instance->spec.id)
		state_add_number(state, "mepId", instance->spec.id);
}

static void describe_point(struct state *state, const struct cfm_instance *instance)
{
	const struct cfm_association *association = instance->association;
	const struct cfm_point_spec *spec = &instance->spec;
	const struct interface *port = cfm_port_find(spec->location.ifname);

	cfm_describe_name(state, instance);
	if (spec->id) {
		state_add_text(state, "direction", spec->facing == CFM_WIRE ? "down" : "up");
		state_add_text(state, "interval", intervals[association->settings.interval]);
	}
	if (association->has_level)
		state_add_number(state, "level", association->level);
	state_add_text(state, "interface", spec->location.ifname);
	state_add_number(state, "vlan", spec->location.vlan);
	state_add_number(state, "innerVlan", spec->location.inner_vlan);
	if (port)
		add_mac(state, "mac", (const struct ethaddr *)port->hw_addr);
	state_add_flag(state, "active", instance->point);
	state_add_text(state, "reason", reasons[instance->reason].name);
	state_add_text(state_text_only(state), "explanation", reasons[instance->reason].text);
	if (instance->point && instance->point->mep)
		add_running_mep(state, instance);
}

static bool matches(const struct cfm_instance *instance, const struct cfm_filter *filter)
{
	return (!filter->domain || strmatch(filter->domain, instance->association->domain)) &&
	       (!filter->association ||
		strmatch(filter->association, instance->association->name)) &&
	       (!filter->mep_id || filter->mep_id == instance->spec.id);
}

void cfm_describe_points(struct state *state, const struct cfm_filter *filter, bool meps)
{
	struct state *list = meps ? state_add_list(state, "meps", "mep")
				  : state_add_list(state, "mips", "mip");
	const struct cfm_instance *instance;

	frr_each (cfm_instances_const, &cfm_instances, instance)
		if (meps == (instance->spec.id != 0) && matches(instance, filter))
			describe_point(state_add_object(list, NULL), instance);
}

void cfm_describe_counters(struct state *state, const void *unused)
{
	struct cfm_engine_counters counters = cfm_thread_lock()->counters;

	cfm_thread_unlock();
	state_add_number(state, "received", counters.received);
	state_add_number(state, "sent", counters.sent);
	state_add_number(state, "sendFailures", counters.send_failures);
	state_add_number(state, "malformed", counters.malformed);
	state_add_number(state, "ignored", counters.ignored);
	state_add_number(state, "stopped", cfm_kernel_counter(CFM_COUNT_STOPPED));
	state_add_number(state, "overBudget", cfm_kernel_counter(CFM_COUNT_OVER_BUDGET));
	state_add_number(state, "queueFull", cfm_kernel_counter(CFM_COUNT_QUEUE_FULL));
	state_add_number(state, "tooLong", cfm_kernel_counter(CFM_COUNT_TOO_LONG));
}

static void describe_all_points(struct state *state, const void *unused)
{
	cfm_describe_points(state, &(struct cfm_filter){}, true);
	cfm_describe_points(state, &(struct cfm_filter){}, false);
}

void cfm_state_init(void)
{
	static const struct state_view views[] = {
		{ CFM_XPATH "/state", describe_all_points },
		{ CFM_XPATH "/state/counters", cfm_describe_counters },
		{ PBB_TE_XPATH "/state", pbb_te_describe },
	};

	state_views_install(views, array_size(views));
}
