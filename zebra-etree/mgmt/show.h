// SPDX-License-Identifier: GPL-2.0-or-later
/* The views of a service that the show commands give, as text and as JSON. */
#ifndef ETREE_ZEBRA_MGMT_SHOW_H
#define ETREE_ZEBRA_MGMT_SHOW_H

#include "lib/json.h"
#include "lib/vty.h"

#include "zebra-etree/service/journal.h"
#include "zebra-etree/service/service.h"

void show_services_table(struct vty *vty);
void show_service_text(struct vty *vty, struct vpls_service *service);
void show_pseudowires_text(struct vty *vty, struct vpls_service *service);
void show_pseudowires_detail_text(struct vty *vty, struct vpls_service *service);
void show_macs_text(struct vty *vty, struct vpls_service *service);
void show_counters_text(struct vty *vty, struct vpls_service *service);

/* These add their keys to the service's object. */
void show_service_json(json_object *json, struct vpls_service *service);
void show_pseudowires_json(json_object *json, struct vpls_service *service);
void show_macs_json(json_object *json, struct vpls_service *service);
void show_counters_json(json_object *json, struct vpls_service *service);

/* Parts of those, for YANG state and notifications. */
void show_pseudowire_change_json(json_object *json, const struct pseudowire_change *change);
void show_mac_json(json_object *json, struct vpls_service *service, const struct mac_entry *entry);
void show_place_json(json_object *json, struct vpls_service *service, uint32_t place);

/* The show and clear commands. */
void vpls_commands_init(void);

#endif
