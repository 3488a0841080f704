// SPDX-License-Identifier: GPL-2.0-or-later
/* Frames between the engine and the kernel. */
#ifndef ETREE_CFM_ZEBRA_WIRE_H
#define ETREE_CFM_ZEBRA_WIRE_H

#include "cfm/engine.h"

/* How a point's frames enter its service while its circuit does not let them in. */
struct cfm_inlet {
	/* 0 if they go by the port. */
	int bridge;
	bool leaf;
};

bool cfm_wire_open(void);
void cfm_wire_close(void);

/* Never blocks. Returns 0 or an errno value. */
int cfm_wire_send(const struct cfm_frame *frame, const struct cfm_inlet *inlet);

/* The frame points into the capture. */
struct cfm_frame cfm_wire_frame(const struct cfm_capture *capture);

#endif
