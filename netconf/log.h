// SPDX-License-Identifier: GPL-2.0-or-later
#ifndef ETREE_NETCONF_LOG_H
#define ETREE_NETCONF_LOG_H

#include "lib/compiler.h"

/* Tells syslog what this session's user did. */
void log_event(const char *event);

/* Tells syslog and the client's standard error, and exits. mgmtd then drops the locks. */
void log_fatal(const char *format, ...) PRINTFRR(1, 2) __attribute__((noreturn));

#endif
