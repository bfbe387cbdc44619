/* What has happened to a machine since its flux was last steady: how its estimated field voltage
 * has moved, and whether the system, not the exciter, moved first. The field element judges it.
 * Values are per unit in Q20, within +-64. */
#ifndef R40_FIELD_EVENT_H
#define R40_FIELD_EVENT_H

#include "measure/rotor.h"

enum {
    R40_FIELD_NOISE_Q20 = 31457,  /* 0.03 pu */
    R40_LEAST_FIELD_Q20 = 125829, /* 0.12 pu; less is never taken for a steady state */
    R40_LONGEST_COUNT = 30000     /* where counters stop */
};

typedef struct {
    int32_t field_q20;
    int32_t voltage_q20;
    int32_t p_q20;
    int32_t q_q20;
} r40_operating_point;

typedef struct {
    r40_operating_point now;    /* its field is the field current */
    r40_operating_point before; /* follows `now` only while the flux is steady */
    int32_t steps;              /* since then; 0 while it is */
    int32_t smooth_q20;         /* the field voltage, smoothed once more over 80 ms */

    /* The shape of the field voltage's fall. */
    int32_t edge_steps; /* how long it took; large if it was no clean step from a steady state */
    int32_t landed_q20; /* where it was at 0.35 s, when a step has passed the filters */
    int32_t lowest_q20; /* the least level since then */
    int32_t raised_q24; /* how far before.voltage is above its mean over 20 s */
    int32_t mean_q20;   /* over 0.3 s, from the landing; rotor swings hardly show in it */
    int32_t level_q20;  /* the same over 80 ms */

    int32_t recent_frequency_q24; /* over 0.3 s */
    int32_t usual_frequency_q24;  /* over 5 s */
    int32_t disturbed_steps;      /* counts down after the system has moved */
} r40_field_event;

/* value x percent / 100, for percent up to 99. */
R40_INLINE int32_t r40_percent(int32_t value, int32_t percent)
{
    return r40_mul_q15(value, percent * 328);
}

R40_INLINE int32_t r40_count_if(int32_t steps, int32_t condition)
{
    return condition ? r40_min(steps, R40_LONGEST_COUNT - 1) + 1 : 0;
}

R40_INLINE int32_t r40_voltage_fall_q20(const r40_field_event *event)
{
    return event->before.voltage_q20 - event->now.voltage_q20;
}

/* A regulator that has overshot lowers the voltage again, so that part of a fall proves nothing. */
R40_INLINE int32_t r40_fall_from_usual_q20(const r40_field_event *event)
{
    return r40_voltage_fall_q20(event) - (r40_max(event->raised_q24, 0) >> 4);
}

/* A share of the field before the event. */
R40_INLINE int32_t r40_of_former(const r40_field_event *event, int32_t percent)
{
    return r40_percent(event->before.field_q20, percent);
}

R40_INLINE int32_t r40_frequency_shift_q20(const r40_field_event *event)
{
    return (int32_t)(r40_magnitude(event->recent_frequency_q24 - event->usual_frequency_q24) >> 4);
}

/* Take the machine to be in steady state. */
void r40_field_event_preset(r40_field_event *event, const r40_rotor_state *rotor,
                            const r40_measurements *measured);

void r40_field_event_step(r40_field_event *event, const r40_rotor_state *rotor,
                          const r40_measurements *measured);

#endif
