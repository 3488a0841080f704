// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/darr.h"

#include "zebra-etree/base/clock.h"
#include "zebra-etree/frr/zebra.h"
#include "zebra-etree/service/journal.h"

DEFINE_MTYPE_STATIC(ZEBRA, VPLS_CHANGE, "VPLS pseudowire change");
DEFINE_HOOK(vpls_pseudowire_changed, (const struct pseudowire_change *change), (change));

/* A burst is over after so long without a change. */
#define LULL_MSEC 100
/* So many changes of a burst are told at once, and so many of the rest in one turn. */
#define PROMPT_COUNT 64
#define TURN_COUNT   256
/* If a burst goes on, its changes are told after so long, or when there are so many. */
#define DELAY_MSEC_MAX 5000
#define BACKLOG_MAX    262144

DECLARE_DLIST(backlog, struct pseudowire_change, item);

static struct backlog_head backlog = INIT_DLIST(backlog);
static int64_t last_change;
static uint32_t burst_count;
static struct event *teller;

static void tell_oldest(void)
{
	struct pseudowire_change *change = backlog_pop(&backlog);
	char *names = NULL;

	for (enum vpls_reason reason = 0; change->logged && reason < VPLS_REASON_COUNT; reason++)
		if (change->reasons & VPLS_REASON_BIT(reason))
			darr_in_strcatf(names, "%s%s", names ? ", " : "", vpls_reason_name(reason));
	if (change->logged)
		zlog_notice("vpls %s: pseudowire to %pIA is %s%s", change->service, &change->peer,
			    names ? "down: " : "up", names ?: "");
	darr_free(names);
	hook_call(vpls_pseudowire_changed, change);
	XFREE(MTYPE_VPLS_CHANGE, change);
}

static int64_t msec_until_due(void)
{
	return MIN(last_change + LULL_MSEC, backlog_first(&backlog)->due) - clock_msec();
}

static void tell_backlog(struct event *event)
{
	for (int i = 0; i < TURN_COUNT && backlog_count(&backlog) && msec_until_due() <= 0; i++)
		tell_oldest();
	if (backlog_count(&backlog))
		event_add_timer_msec(zebra_loop(), tell_backlog, NULL, MAX(msec_until_due(), 0),
				     &teller);
}

void journal_add(const struct vpls_pseudowire *pw, bool logged)
{
	struct pseudowire_change *change = XMALLOC(MTYPE_VPLS_CHANGE, sizeof(*change));
	int64_t now = clock_msec();

	if (now >= last_change + LULL_MSEC && !backlog_count(&backlog))
		burst_count = 0;
	last_change = now;

	*change = (struct pseudowire_change){
		.due = now + DELAY_MSEC_MAX,
		.peer = pw->remote.address,
		.protocol = pw->remote.protocol,
		.number = pw->remote.number,
		.logged = logged,
		.reasons = pw->agreement.reasons,
	};
	strlcpy(change->service, pw->service->name, sizeof(change->service));
	backlog_add_tail(&backlog, change);

	if (burst_count < PROMPT_COUNT || backlog_count(&backlog) > BACKLOG_MAX) {
		burst_count++;
		tell_oldest();
	} else {
		event_add_timer_msec(zebra_loop(), tell_backlog, NULL, LULL_MSEC, &teller);
	}
}

void journal_finish(void)
{
	event_cancel(&teller);
	while (backlog_count(&backlog))
		tell_oldest();
}
