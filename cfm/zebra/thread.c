// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include <linux/capability.h>
#include <poll.h>
#include <sys/eventfd.h>
#include <sys/syscall.h>

#include <bpf/bpf.h>

#include "lib/darr.h"
#include "lib/frr_pthread.h"

#include "cfm/zebra/kernel.h"
#include "cfm/zebra/thread.h"
#include "zebra-etree/frr/zebra.h"

DEFINE_MTYPE_STATIC(CFM, CFM_LOOKUP, "CFM linktrace lookup");

/* Frames read before the timers and the main pthread get their turn. */
#define BATCH 256
/* After a read, the next frames are left to queue for this long: a wake-up costs more than a CCM.
 */
#define COALESCE_TIME (CFM_MILLISECOND / 2)
/* What may wait for a main pthread that is busy. */
#define NOTICES_MAX 262144
#define LOOKUPS_MAX 1024

struct lookup {
	struct cfm_frame frame;
	struct ethaddr address;
	bool on_path;
};

static struct {
	const struct cfm_thread_handlers *handlers;
	struct frr_pthread *pthread;
	struct ring_buffer *ring;
	int wake_thread, wake_main;
	struct event *t_queues;

	/* Of the last run, and for the pthread alone. */
	unsigned int frames_read;
	cfm_time last_arrival;

	/* Guards all that follows. */
	pthread_mutex_t mutex;
	struct cfm_engine engine;
	cfm_time sleeping_until;
	/* Two darrs for the main pthread. */
	struct cfm_notice *notices;
	struct lookup *lookups;
	bool notices_lost;
} state = { .wake_thread = -1, .wake_main = -1, .mutex = PTHREAD_MUTEX_INITIALIZER };

/* The clock that bpf_ktime_get_ns() reads. */
static cfm_time monotonic_now(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * CFM_SECOND + now.tv_nsec;
}

static int send_frame(const struct cfm_point *sender, const struct cfm_frame *frame)
{
	return cfm_wire_send(frame, sender->config.owner);
}

static void queue_notice(const struct cfm_mep *mep, enum cfm_event event)
{
	bool loopback = event == CFM_EVENT_LOOPBACK_DONE;

	if (darr_len(state.notices) >= NOTICES_MAX) {
		state.notices_lost = true;
		return;
	}
	if (!state.notices)
		eventfd_write(state.wake_main, 1);
	*darr_append(state.notices) = (struct cfm_notice){
		.owner = mep->point.config.owner,
		.event = event,
		.defects = mep->continuity.defects,
		.alarm_defect = mep->alarm.reported,
		.transaction = loopback ? mep->loopback.first_transaction
					: mep->linktrace.transaction,
		.success = loopback ? mep->loopback.answered > 0 : mep->linktrace.reached,
	};
}

static void queue_lookup(const struct cfm_frame *frame, const struct ethaddr *address, bool on_path)
{
	struct lookup lookup = { .frame = *frame, .address = *address, .on_path = on_path };

	if (darr_len(state.lookups) >= LOOKUPS_MAX) {
		state.engine.counters.ignored++;
		return;
	}
	if (!state.lookups)
		eventfd_write(state.wake_main, 1);
	lookup.frame.pdu = memcpy(XMALLOC(MTYPE_CFM_LOOKUP, frame->length), frame->pdu,
				  frame->length);
	*darr_append(state.lookups) = lookup;
}

static void set_policy(const struct cfm_place_key *place, const struct cfm_policy *policy)
{
	int map = bpf_map__fd(cfm_bpf->maps.cfm_places);

	if (!policy)
		bpf_map_delete_elem(map, place);
	else if (bpf_map_update_elem(map, place, policy, BPF_ANY))
		zlog_err("CFM: the points on VLAN %u of interface %u will receive nothing: %m",
			 place->vlan, place->ifindex);
}

static const struct cfm_io io = {
	.send = send_frame,
	.event = queue_notice,
	.locate = queue_lookup,
	.set_policy = set_policy,
};

static int read_capture(void *context, void *capture, size_t size)
{
	struct cfm_frame frame = cfm_wire_frame(capture);

	state.last_arrival = frame.arrival;
	cfm_receive(&state.engine, &frame);
	return ++state.frames_read < BATCH ? 0 : -EAGAIN;
}

/*
 * Frames carry the time at which the kernel saw them, and no timer runs ahead of
 * an unread frame. So a CCM that came in time counts, however late it is read.
 * Returns when to run again.
 */
static cfm_time run_engine(void)
{
	cfm_time now = monotonic_now();
	bool drained;

	frr_mutex_lock_autounlock(&state.mutex);
	state.frames_read = 0;
	drained = ring_buffer__consume(state.ring) >= 0;
	cfm_clock_run(&state.engine.clock, drained ? now : state.last_arrival);
	state.sleeping_until = drained ? cfm_clock_next(&state.engine.clock) : 0;
	if (state.frames_read)
		state.sleeping_until = MIN(state.sleeping_until, now + COALESCE_TIME);
	return state.sleeping_until;
}

static void wait_for_work(cfm_time until)
{
	cfm_time now = monotonic_now(), left = until - MIN(now, until);
	struct timespec timeout = { (time_t)(left / CFM_SECOND), (long)(left % CFM_SECOND) };
	struct pollfd sources[] = {
		{ .fd = state.wake_thread, .events = POLLIN },
		{ .fd = bpf_map__fd(cfm_bpf->maps.cfm_captures), .events = POLLIN },
	};
	nfds_t watched = state.frames_read ? 1 : array_size(sources);
	eventfd_t count;

	/* FRR's event loop counts in milliseconds, too coarse for an interval of 3.3. */
	if (ppoll(sources, watched, until == CFM_NEVER ? NULL : &timeout, NULL) > 0 &&
	    sources[0].revents)
		eventfd_read(state.wake_thread, &count);
}

static void *thread_main(void *arg)
{
	struct frr_pthread *pthread = arg;

	/* A pthread starts inside an RCU read section, which only an event loop would leave. */
	rcu_read_unlock();
	frr_pthread_set_name(pthread);
	frr_pthread_notify_running(pthread);
	while (atomic_load_explicit(&pthread->running, memory_order_relaxed))
		wait_for_work(run_engine());
	return NULL;
}

static int thread_halt(struct frr_pthread *pthread, void **result)
{
	atomic_store_explicit(&pthread->running, false, memory_order_relaxed);
	eventfd_write(state.wake_thread, 1);
	return pthread_join(pthread->thread, result);
}

struct cfm_engine *cfm_thread_lock(void)
{
	pthread_mutex_lock(&state.mutex);
	cfm_clock_set(&state.engine.clock, monotonic_now());
	return &state.engine;
}

void cfm_thread_unlock(void)
{
	bool sooner = cfm_clock_next(&state.engine.clock) < state.sleeping_until;

	pthread_mutex_unlock(&state.mutex);
	if (sooner)
		eventfd_write(state.wake_thread, 1);
}

void cfm_thread_flush(void)
{
	struct cfm_notice *notices = NULL;
	bool lost = false;

	frr_with_mutex (&state.mutex) {
		notices = state.notices;
		lost = state.notices_lost;
		state.notices = NULL;
		state.notices_lost = false;
	}
	if (lost)
		zlog_warn(
			"CFM: events came faster than they could be reported; show cfm has the present state");
	if (notices)
		state.handlers->notify(notices);
	darr_free(notices);
}

static void run_lookups(void)
{
	struct lookup *lookups = NULL, *lookup;

	frr_with_mutex (&state.mutex) {
		lookups = state.lookups;
		state.lookups = NULL;
	}
	darr_foreach_p (lookups, lookup) {
		struct cfm_whereabouts whereabouts = state.handlers->locate(&lookup->frame.place,
									    &lookup->address,
									    lookup->on_path);
		void *pdu = (void *)lookup->frame.pdu;

		cfm_receive_located(cfm_thread_lock(), &lookup->frame, whereabouts);
		cfm_thread_unlock();
		XFREE(MTYPE_CFM_LOOKUP, pdu);
	}
	darr_free(lookups);
}

static void serve_queues(struct event *event)
{
	eventfd_t count;

	event_add_read(zebra_loop(), serve_queues, NULL, state.wake_main, &state.t_queues);
	eventfd_read(state.wake_main, &count);
	cfm_thread_flush();
	run_lookups();
}

static bool may_keep_nice(void)
{
	struct __user_cap_header_struct header = { .version = _LINUX_CAPABILITY_VERSION_3 };
	struct __user_cap_data_struct sets[_LINUX_CAPABILITY_U32S_3];

	return !syscall(SYS_capget, &header, sets) &&
	       (sets[CAP_TO_INDEX(CAP_SYS_NICE)].permitted & CAP_TO_MASK(CAP_SYS_NICE));
}

/* zebra would exit if it were told to keep a capability that it was not started with. */
void cfm_thread_reserve_priority(void)
{
	static zebra_capabilities_t kept[ZCAP_MAX + 1];

	if (!may_keep_nice())
		return;
	memcpy(kept, zserv_privs.caps_p, zserv_privs.cap_num_p * sizeof(kept[0]));
	kept[zserv_privs.cap_num_p++] = ZCAP_NICE;
	zserv_privs.caps_p = kept;
}

/* The lowest real-time priority is ahead of every ordinary process, and no more is needed. */
static void raise_priority(void)
{
	struct sched_param lowest = { .sched_priority = sched_get_priority_min(SCHED_RR) };
	int error = 0;

	frr_with_privs (&zserv_privs)
		error = pthread_setschedparam(state.pthread->thread, SCHED_RR, &lowest);
	if (error)
		zlog_warn(
			"CFM: no real-time priority (%s), so a loaded machine may send CCMs late: zebra needs CAP_SYS_NICE",
			safe_strerror(error));
}

static void close_sources(void)
{
	ring_buffer__free(state.ring);
	state.ring = NULL;
	if (state.wake_thread >= 0)
		close(state.wake_thread);
	if (state.wake_main >= 0)
		close(state.wake_main);
	state.wake_thread = state.wake_main = -1;
	cfm_wire_close();
}

static bool open_sources(void)
{
	state.wake_thread = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC);
	state.wake_main = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC);
	frr_with_privs (&zserv_privs)
		state.ring = ring_buffer__new(bpf_map__fd(cfm_bpf->maps.cfm_captures), read_capture,
					      NULL, NULL);
	return state.wake_thread >= 0 && state.wake_main >= 0 && state.ring && cfm_wire_open();
}

static bool run_pthread(void)
{
	static const struct frr_pthread_attr attributes = { thread_main, thread_halt };
	pthread_mutexattr_t inheriting;

	pthread_mutexattr_init(&inheriting);
	pthread_mutexattr_setprotocol(&inheriting, PTHREAD_PRIO_INHERIT);
	pthread_mutex_init(&state.mutex, &inheriting);
	pthread_mutexattr_destroy(&inheriting);
	cfm_engine_init(&state.engine, &io, monotonic_now());

	state.pthread = frr_pthread_new(&attributes, "CFM thread", "zebra_cfm");
	errno = frr_pthread_run(state.pthread, NULL);
	if (errno) {
		frr_pthread_destroy(state.pthread);
		state.pthread = NULL;
	}
	return state.pthread;
}

bool cfm_thread_start(const struct cfm_thread_handlers *handlers)
{
	if (state.pthread)
		return true;
	if (!open_sources() || !run_pthread()) {
		zlog_err("CFM: cannot start: %m");
		close_sources();
		return false;
	}
	state.handlers = handlers;
	frr_pthread_wait_running(state.pthread);
	raise_priority();
	event_add_read(zebra_loop(), serve_queues, NULL, state.wake_main, &state.t_queues);
	return true;
}

void cfm_thread_stop(void)
{
	if (!state.pthread)
		return;
	frr_pthread_stop(state.pthread, NULL);
	frr_pthread_destroy(state.pthread);
	state.pthread = NULL;
	event_cancel(&state.t_queues);
	run_lookups();
	darr_free(state.notices);
	cfm_engine_fini(&state.engine);
	close_sources();
}
