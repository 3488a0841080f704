// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Static pseudowires, whose labels are given by hand. They run beside
 * any other signalling. Nothing is exchanged, so the peer is taken to be set up as we are.
 */
#ifndef ETREE_ZEBRA_SIGNALLING_STATIC_PROTOCOL_H
#define ETREE_ZEBRA_SIGNALLING_STATIC_PROTOCOL_H

#include "zebra-etree/service/protocol.h"

extern const struct vpls_protocol static_protocol;

#endif
