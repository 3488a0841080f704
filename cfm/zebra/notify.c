// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/northbound.h"

#include "cfm/zebra/notify.h"
#include "cfm/zebra/state.h"

#define MEP_FORMAT	   "CFM: MEP %u of %s/%s"
#define MEP_ARGUMENTS(mep) (mep)->spec.id, (mep)->association->domain, (mep)->association->name

static void add_text(struct lyd_node *notification, const char *name, const char *value)
{
	lyd_new_term(notification, NULL, name, value, 0, NULL);
}

static void add_number(struct lyd_node *notification, const char *name, uint32_t number)
{
	char value[sizeof("4294967295")];

	snprintf(value, sizeof(value), "%u", number);
	add_text(notification, name, value);
}

static struct lyd_node *notification_new(const char *xpath, const struct cfm_instance *mep)
{
	struct lyd_node *notification = NULL;

	lyd_new_path(NULL, ly_native_ctx, xpath, NULL, 0, &notification);
	add_text(notification, "domain", mep->association->domain);
	add_text(notification, "association", mep->association->name);
	add_number(notification, "mep-id", mep->spec.id);
	return notification;
}

static void notification_send(struct lyd_node *notification)
{
	const struct nb_node *node = notification->schema->priv;

	nb_notification_tree_send(node->xpath, notification);
	lyd_free_all(notification);
}

static void notify_defects(const struct cfm_instance *mep, unsigned int defects)
{
	struct lyd_node *notification = notification_new("/frr-cfm:defects-changed", mep);
	char names[64] = "";

	for (int defect = CFM_DEFECT_RDI; defect < CFM_DEFECTS; defect++) {
		if (defects & CFM_DEFECT_BIT(defect)) {
			add_text(notification, "defect", cfm_defect_name(defect));
			strlcat(names, " ", sizeof(names));
			strlcat(names, cfm_defect_name(defect), sizeof(names));
		}
	}
	zlog_info(MEP_FORMAT ": defects:%s", MEP_ARGUMENTS(mep), defects ? names : " none");
	notification_send(notification);
}

static void notify_alarm(const struct cfm_instance *mep, const char *xpath, const char *defect)
{
	struct lyd_node *notification = notification_new(xpath, mep);

	add_text(notification, "defect", defect);
	notification_send(notification);
}

static void notify_probe(const struct cfm_instance *mep, const char *probe,
			 const struct cfm_notice *notice)
{
	struct lyd_node *notification = notification_new("/frr-cfm:probe-finished", mep);

	add_text(notification, "probe", probe);
	add_number(notification, "transaction", notice->transaction);
	add_text(notification, "success", notice->success ? "true" : "false");
	notification_send(notification);
}

void cfm_notify(const struct cfm_instance *mep, const struct cfm_notice *notice)
{
	const char *defect = cfm_defect_name(notice->alarm_defect);

	switch (notice->event) {
	case CFM_EVENT_DEFECTS:
		notify_defects(mep, notice->defects);
		break;
	case CFM_EVENT_ALARM:
		zlog_warn(MEP_FORMAT ": fault alarm: %s", MEP_ARGUMENTS(mep), defect);
		notify_alarm(mep, "/frr-cfm:fault-alarm", defect);
		break;
	case CFM_EVENT_ALARM_CLEARED:
		zlog_notice(MEP_FORMAT ": fault alarm cleared", MEP_ARGUMENTS(mep));
		notify_alarm(mep, "/frr-cfm:fault-cleared", defect);
		break;
	case CFM_EVENT_LOOPBACK_DONE:
		notify_probe(mep, "loopback", notice);
		break;
	case CFM_EVENT_LINKTRACE_DONE:
		notify_probe(mep, "linktrace", notice);
		break;
	case CFM_EVENT_FAULT:
		break;
	}
}
