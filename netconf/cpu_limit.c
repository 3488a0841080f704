// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include <signal.h>

#include "netconf/cpu_limit.h"

static void limit_reached(int signal_number)
{
	static const char text[] = "frr-netconf: the request takes too much processor time\n";
	ssize_t ignored __attribute__((unused)) = write(STDERR_FILENO, text, sizeof(text) - 1);

	_exit(EXIT_FAILURE);
}

static void set_timer(time_t seconds)
{
	struct itimerval timer = { .it_value.tv_sec = seconds };

	setitimer(ITIMER_PROF, &timer, NULL);
}

void cpu_limit_start(void)
{
	struct sigaction action = { .sa_handler = limit_reached };

	sigaction(SIGPROF, &action, NULL);
	set_timer(CPU_LIMIT_SECONDS);
}

void cpu_limit_stop(void)
{
	set_timer(0);
}
