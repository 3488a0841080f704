// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * CFM and PBB-TE in zebra. The engine (cfm/engine.h) runs on a pthread of its own, and
 * the BPF programs hand it frames; the main pthread owns everything else.
 *
 * Every change, to the configuration, an interface or a circuit, leads to one
 * reconciliation that brings the kernel and the engine to what is wanted.
 * Nothing is loaded and no pthread runs until something is configured.
 */
#include <zebra.h>

#include "lib/libfrr.h"
#include "lib/northbound.h"

#include "cfm/zebra/kernel.h"
#include "cfm/zebra/module.h"
#include "cfm/zebra/pbb_te.h"
#include "cfm/zebra/probe.h"
#include "cfm/zebra/state.h"
#include "cfm/zebra/thread.h"
#include "cfm/zebra/vty.h"
#include "zebra-etree/service/circuit.h"
#include "zebra-etree/base/pacer.h"
#include "zebra-etree/frr/interface.h"
#include "zebra-etree/frr/zebra.h"
#include "zebra-etree/kernel/tc.h"

/* How long the programs of an earlier zebra wait for the configuration to claim their ports. */
#define INHERITANCE_SECONDS 60

static struct paced_job reconciler;
static struct event *t_inheritance;
static bool finished;

static void reconcile(struct paced_job *job)
{
	pacer_cancel(&reconciler);
	pbb_te_reconcile();
	cfm_instances_reconcile();
	cfm_ports_release_unused();
}

/* Behind the services that are queued, so that their changes are taken in one pass. */
static int reconcile_soon(void)
{
	if (!finished)
		pacer_add(&reconciler, reconcile);
	return 0;
}

static int port_changed(struct interface *port)
{
	return reconcile_soon();
}

static void release_inherited(struct event *event)
{
	tc_detach_strays(TC_SLOTS_OF_CFM);
}

static void cfm_apply(struct nb_cb_apply_finish_args *args)
{
	cfm_instances_configure(cfm_config_read(args->dnode));
	reconcile(NULL);
}

static void pbb_te_apply(struct nb_cb_apply_finish_args *args)
{
	pbb_te_configure(args->dnode);
	reconcile(NULL);
}

static int probe_rpc(struct nb_cb_rpc_args *args)
{
	char transaction[sizeof("4294967295")];
	struct cfm_probe probe;

	if (!cfm_probe_start(args->input, &probe, args->errmsg, args->errmsg_len))
		return NB_ERR_VALIDATION;
	snprintf(transaction, sizeof(transaction), "%u", probe.transaction);
	if (lyd_new_term(args->output, NULL, "transaction", transaction, LYD_NEW_VAL_OUTPUT, NULL))
		return NB_ERR_RESOURCE;
	return NB_OK;
}

static int clear_counters_rpc(struct nb_cb_rpc_args *args)
{
	cfm_instances_clear_counters();
	return NB_OK;
}

static const struct frr_yang_module_info cfm_info = {
	.name = "frr-cfm",
	.ignore_cfg_cbs = true,
	.use_listed_cbs = true,
	.nodes = {
		{ CFM_XPATH, { .apply_finish = cfm_apply } },
		{ "/frr-cfm:loopback", { .rpc = probe_rpc } },
		{ "/frr-cfm:linktrace", { .rpc = probe_rpc } },
		{ "/frr-cfm:clear-counters", { .rpc = clear_counters_rpc } },
		{ .xpath = NULL },
	},
};

/* The table comes first in a commit, so that a restart loses no frame. */
static const struct frr_yang_module_info pbb_te_info = {
	.name = "frr-pbb-te",
	.ignore_cfg_cbs = true,
	.use_listed_cbs = true,
	.nodes = {
		{ PBB_TE_XPATH, { .apply_finish = pbb_te_apply }, NB_DFLT_PRIORITY - 1 },
		{ .xpath = NULL },
	},
};

static int start(struct event_loop *loop)
{
	cfm_state_init();
	cfm_show_install();
	cfm_ping_install();
	event_add_timer(loop, release_inherited, NULL, INHERITANCE_SECONDS, &t_inheritance);
	return 0;
}

void cfm_init(void)
{
	cfm_thread_reserve_priority();
	nb_register_module(&cfm_info);
	nb_register_module(&pbb_te_info);
	hook_register(frr_late_init, start);
	hook_register(interface_changed, port_changed);
	hook_register(vpls_circuits_changed, reconcile_soon);
}

void cfm_finish(void)
{
	finished = true;
	pacer_cancel(&reconciler);
	event_cancel(&t_inheritance);
	cfm_ping_fini();
	cfm_instances_finish();
	pbb_te_configure(NULL);
	/* As with routes, so that paths can be forwarded while zebra restarts. */
	if (!zebra_retains())
		cfm_ports_release_unused();
	cfm_kernel_fini();
}
