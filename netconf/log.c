// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include <pwd.h>
#include <syslog.h>

#include "netconf/log.h"

static void write_syslog(int priority, const char *text)
{
	const struct passwd *user = getpwuid(getuid());

	syslog(LOG_DAEMON | priority, "session %d of %s: %s", getpid(),
	       user ? user->pw_name : "an unknown user", text);
}

void log_event(const char *event)
{
	write_syslog(LOG_INFO, event);
}

void log_fatal(const char *format, ...)
{
	char text[512];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(text, sizeof(text), format, arguments);
	va_end(arguments);
	write_syslog(LOG_ERR, text);
	fprintf(stderr, "frr-netconf: %s\n", text);
	exit(EXIT_FAILURE);
}
