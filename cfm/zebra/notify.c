// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/darr.h"

#include "cfm/zebra/notify.h"
#include "cfm/zebra/state.h"
#include "zebra-etree/mgmt/yang.h"

#define FORM_MEP "CFM: MEP {mepId} of {domain}/{association}: "

static void log_state(int priority, const struct state *state, const char *form)
{
	char *text = NULL;

	render_text(&text, state, form);
	zlog(priority, "%s", text);
	darr_free(text);
}

void cfm_notify(const struct cfm_instance *mep, const struct cfm_notice *notice)
{
	struct state *state = state_add_object(NULL, NULL);

	cfm_describe_name(state, mep);
	switch (notice->event) {
	case CFM_EVENT_DEFECTS:
		cfm_describe_defects(state, notice->defects);
		log_state(LOG_INFO, state, FORM_MEP "defects: {defects?{defects*{}|,}|none}");
		state_notify("/frr-cfm:defects-changed", state);
		break;
	case CFM_EVENT_ALARM:
		state_add_text(state, "defect", cfm_defect_name(notice->alarm_defect));
		log_state(LOG_WARNING, state, FORM_MEP "fault alarm: {defect}");
		state_notify("/frr-cfm:fault-alarm", state);
		break;
	case CFM_EVENT_ALARM_CLEARED:
		state_add_text(state, "defect", cfm_defect_name(notice->alarm_defect));
		log_state(LOG_NOTICE, state, FORM_MEP "fault alarm cleared");
		state_notify("/frr-cfm:fault-cleared", state);
		break;
	case CFM_EVENT_LOOPBACK_DONE:
	case CFM_EVENT_LINKTRACE_DONE:
		state_add_text(state, "probe",
			       notice->event == CFM_EVENT_LOOPBACK_DONE ? "loopback" : "linktrace");
		state_add_number(state, "transaction", notice->transaction);
		state_add_flag(state, "success", notice->success);
		state_notify("/frr-cfm:probe-finished", state);
		break;
	case CFM_EVENT_FAULT:
		state_free(state);
		break;
	}
}
