// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "zebra-etree/fib/links.h"
#include "zebra-etree/frr/zebra.h"
#include "zebra-etree/service/pseudowire.h"

#define RETRY_MSEC_MIN 4
#define RETRY_MSEC_MAX 1000

static struct dp_proof *proof_of(const struct vpls_pseudowire *pw)
{
	return &fib_endpoint_state(pw->id)->proof;
}

/* All but whether the peer sends probes. */
static void forget_proof(const struct vpls_pseudowire *pw)
{
	proof_of(pw)->heard_label = proof_of(pw)->confirmed_label = VPLS_NO_LABEL;
}

void hold_hear(struct vpls_pseudowire *pw, const struct vpls_remote *remote)
{
	if (!remote->protocol->may_reorder || !vpls_meaning_changed(&pw->remote.pe, &remote->pe) ||
	    !proof_of(pw)->peer_probes)
		return;
	pw->hold.unconfirmed = true;
	forget_proof(pw);
}

bool hold_keeps_leaves(const struct vpls_pseudowire *pw)
{
	return pw->hold.leaves_held && proof_of(pw)->heard_label != pw->remote.local_label;
}

bool hold_peer_unconfirmed(const struct vpls_pseudowire *pw)
{
	return pw->hold.unconfirmed && proof_of(pw)->confirmed_label != pw->remote.remote_label;
}

static bool is_signalled_etree(const struct vpls_pseudowire *pw)
{
	return !pw->remote.protocol->manual && pseudowire_local(pw)->has_vlans;
}

static bool is_waiting(const struct pseudowire_hold *hold)
{
	return hold->leaves_held || hold->unconfirmed;
}

void hold_review(struct vpls_pseudowire *pw)
{
	struct pseudowire_hold *hold = &pw->hold;
	int64_t until;

	/* Signalling has yet to say which adverts are its own. */
	if (pw->inherited)
		return;
	if (!is_signalled_etree(pw)) {
		hold->leaves_held = hold->unconfirmed = false;
		return;
	}
	until = history_leaks_until(&pw->service->history, &pw->remote.pe, &pw->agreement);
	hold->leaves_held = (hold->leaves_held && proof_of(pw)->peer_probes) ||
			    service_waits_until(pw->service, until);
	hold->leaves_held = hold_keeps_leaves(pw);
	hold->unconfirmed = hold_peer_unconfirmed(pw);
}

static void probe(struct paced_job *job);

static void retry(struct event *event)
{
	pacer_add(EVENT_ARG(event), probe);
}

static void probe(struct paced_job *job)
{
	struct vpls_pseudowire *pw = container_of(job, struct vpls_pseudowire, hold.prober);
	struct pseudowire_hold *hold = &pw->hold;

	fib_probe(pw->id, pw->remote.remote_label);
	if (!is_waiting(hold))
		return;
	if (hold->leaves_held != hold_keeps_leaves(pw) ||
	    hold->unconfirmed != hold_peer_unconfirmed(pw)) {
		service_schedule(pw->service);
		return;
	}
	event_add_timer_msec(zebra_loop(), retry, job, hold->retry_msec, &hold->retry);
	hold->retry_msec = MIN(2 * hold->retry_msec, (uint32_t)RETRY_MSEC_MAX);
}

void hold_start_probing(struct vpls_pseudowire *pw)
{
	const uint32_t labels[] = { pw->remote.local_label, pw->remote.remote_label };
	struct pseudowire_hold *hold = &pw->hold;
	/* We cannot know whether the peer is holding back its own leaves. */
	bool fresh = is_signalled_etree(pw) && pw->remote.pe.has_vlans &&
		     memcmp(labels, hold->probed_labels, sizeof(labels)) != 0;

	if (pw->inherited)
		return;
	if (fresh || !is_waiting(hold))
		event_cancel(&hold->retry);
	if (!fresh && (!is_waiting(hold) || hold->retry))
		return;
	memcpy(hold->probed_labels, labels, sizeof(labels));
	hold->retry_msec = RETRY_MSEC_MIN;
	pacer_add(&hold->prober, probe);
}

void hold_stop_probing(struct vpls_pseudowire *pw)
{
	/* The peer will now read this site's frames by the advert of our site's other PE. */
	if (pw->service->standby)
		forget_proof(pw);

	memset(pw->hold.probed_labels, 0, sizeof(pw->hold.probed_labels));
	event_cancel(&pw->hold.retry);
	pacer_cancel(&pw->hold.prober);
}
