// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "zebra/zebra_router.h"

#include "zebra-etree/frr/zebra.h"

/* No header of zebra's declares it. */
extern int retain_mode;

struct event_loop *zebra_loop(void)
{
	return zrouter.master;
}

bool zebra_retains(void)
{
	return retain_mode;
}
