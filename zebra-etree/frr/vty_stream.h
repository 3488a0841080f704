// SPDX-License-Identifier: GPL-2.0-or-later
/* Long answers to commands. FRR itself would buffer them whole, and run nothing else meanwhile. */
#ifndef ETREE_ZEBRA_FRR_VTY_STREAM_H
#define ETREE_ZEBRA_FRR_VTY_STREAM_H

#include "lib/vty.h"

/* Only vtysh can wait for an answer. A telnet session gets all of it in one go. */
bool vty_can_stream(const struct vty *vty);

/*
 * Calls `produce` whenever the client has taken all so far, until it returns false. It appends
 * to a dynamic string, and should be brief. `release` comes last, also if the client goes away.
 * The command must return what this returns.
 */
int vty_stream(struct vty *vty, bool (*produce)(void *arg, char **out), void (*release)(void *arg),
	       void *arg);
void vty_streams_finish(void);

#endif
