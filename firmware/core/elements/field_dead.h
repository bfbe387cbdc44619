/* The field element's main rule: has the field voltage gone to zero, and stayed flat there? */
#ifndef R40_FIELD_DEAD_H
#define R40_FIELD_DEAD_H

#include "elements/field.h"

/* Ask only while the field voltage is too low and the system is calm. */
int32_t r40_field_is_dead(const r40_field_state *state, const r40_field_settings *settings);

#endif
