// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "cfm/zebra/probe.h"
#include "cfm/zebra/thread.h"

/* The functions that return a string return what is wrong, or NULL. */

static const char *find_group(const struct cfm_mep *mep, struct cfm_probe *probe)
{
	const struct cfm_path *path = cfm_mep_path(mep);

	if (path && !cfm_mac_is_group(&path->destination))
		return "Only the root of a point-to-multipoint service has a multicast path";
	if (!path && !probe->loopback)
		return "A linktrace on a service follows one address: give remote-mep or mac";
	probe->target = path ? path->destination : cfm_ccm_group(mep->point.config.level);
	return NULL;
}

static const char *find_target(const struct cfm_mep *mep, const struct lyd_node *rpc,
			       struct cfm_probe *probe)
{
	const struct cfm_remote *remote;

	if (cfm_child(rpc, "multicast"))
		return find_group(mep, probe);
	if (cfm_child(rpc, "mac")) {
		probe->target = cfm_child_mac(rpc, "mac");
		if (cfm_mac_is_group(&probe->target))
			return "That is a group address: give a point's, or multicast";
		return NULL;
	}

	remote = cfm_remote_find(mep, cfm_child_number(rpc, "remote-mep"));
	if (!remote)
		return "This MEP does not expect that remote MEP: give its mac instead";
	if (!remote->last_heard)
		return "No CCM has come from that remote MEP, so its address is unknown: give its mac instead";
	probe->target = remote->mac;
	return NULL;
}

static cfm_time child_milliseconds(const struct lyd_node *rpc, const char *name)
{
	return cfm_child_number(rpc, name) * CFM_MILLISECOND;
}

static const char *start_loopback(struct cfm_mep *mep, const struct lyd_node *rpc,
				  struct cfm_probe *probe)
{
	struct cfm_loopback_request request = {
		.target = probe->target,
		.count = cfm_child_number(rpc, "count"),
		.data_length = cfm_child_number(rpc, "size"),
		.interval = child_milliseconds(rpc, "interval"),
		.timeout = child_milliseconds(rpc, "timeout"),
	};

	if (!cfm_loopback_start(mep, &request))
		return "This MEP is running a loopback already: wait for it to end";
	probe->transaction = mep->loopback.first_transaction;
	return NULL;
}

static const char *start_linktrace(struct cfm_mep *mep, const struct lyd_node *rpc,
				   struct cfm_probe *probe)
{
	struct cfm_linktrace_request request = {
		.target = probe->target,
		.ttl = cfm_child_number(rpc, "ttl"),
		.timeout = child_milliseconds(rpc, "timeout"),
	};

	if (!cfm_linktrace_start(mep, &request))
		return "This MEP is running a linktrace already: wait for it to end";
	probe->transaction = mep->linktrace.transaction;
	return NULL;
}

static const char *start(const struct lyd_node *rpc, struct cfm_probe *probe)
{
	const struct cfm_instance *instance;
	const char *fault;

	*probe = (struct cfm_probe){
		.loopback = cfm_node_is(rpc, "loopback"),
		.mep_id = cfm_child_number(rpc, "mep-id"),
	};
	strlcpy(probe->domain, cfm_child_text(rpc, "domain"), sizeof(probe->domain));
	strlcpy(probe->association, cfm_child_text(rpc, "association"), sizeof(probe->association));

	instance = cfm_instance_find_mep(probe->domain, probe->association, probe->mep_id);
	if (!instance)
		return "There is no such MEP on this router";
	if (!instance->point)
		return "This MEP is inactive: show cfm meps says why";

	cfm_thread_lock();
	fault = find_target(instance->point->mep, rpc, probe);
	if (!fault)
		fault = (probe->loopback ? start_loopback : start_linktrace)(instance->point->mep,
									     rpc, probe);
	cfm_thread_unlock();
	return fault;
}

bool cfm_probe_start(const struct lyd_node *rpc, struct cfm_probe *probe, char *error, size_t size)
{
	struct lyd_node *complete = NULL;
	const char *fault;

	/* FRR only parses the input. Validation finds what is missing, and adds the defaults. */
	if (lyd_dup_single(rpc, NULL, LYD_DUP_RECURSIVE, &complete) ||
	    lyd_validate_op(complete, NULL, LYD_TYPE_RPC_YANG, NULL))
		fault = ly_last_logmsg();
	else
		fault = start(complete, probe);
	if (fault)
		strlcpy(error, fault, size);
	lyd_free_all(complete);
	return !fault;
}

static bool is_latest(const struct cfm_probe *probe, const struct cfm_mep *mep)
{
	return probe->transaction ==
	       (probe->loopback ? mep->loopback.first_transaction : mep->linktrace.transaction);
}

/* Only the main pthread starts probes, so it needs no lock to read their identifiers. */
const struct cfm_instance *cfm_probe_instance(const struct cfm_probe *probe)
{
	const struct cfm_instance *instance =
		cfm_instance_find_mep(probe->domain, probe->association, probe->mep_id);

	return instance && instance->point && is_latest(probe, instance->point->mep) ? instance
										     : NULL;
}

void cfm_probe_stop(const struct cfm_probe *probe)
{
	const struct cfm_instance *instance = cfm_probe_instance(probe);

	if (!instance)
		return;
	cfm_thread_lock();
	(probe->loopback ? cfm_loopback_stop : cfm_linktrace_stop)(instance->point->mep);
	cfm_thread_unlock();
}
