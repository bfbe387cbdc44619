#include "measure/field_event.h"

enum {
    SMOOTH_SHIFT = 4,
    MEAN_SHIFT = 6,
    MEMORY_SHIFT = 7,
    USUAL_SHIFT = 10,
    RAISED_SHIFT = 12,
    LANDING_STEPS = 70,
    LONGEST_EDGE_STEPS = 100,
    DISTURBED_STEPS = 500,
    /* More than any overshoot, and soon forgotten after the voltage has been built up. */
    MOST_RAISED_Q24 = 16 * R40_MILLI_Q20(200),
    FORCING_MARGIN_Q20 = R40_MILLI_Q20(100),
    SYSTEM_VOLTAGE_Q20 = R40_MILLI_Q20(15),
    SYSTEM_REACTIVE_Q20 = R40_MILLI_Q20(50),
    SYSTEM_POWER_Q20 = R40_MILLI_Q20(150),
    SYSTEM_FREQUENCY_Q20 = R40_MILLI_Q20(2)
};

R40_INLINE void lag(int32_t *lagged, int32_t value, int32_t shift)
{
    *lagged += (value - *lagged) >> shift;
}

R40_INLINE int32_t frequency_q24(const r40_measurements *measured)
{
    return r40_to_fixed(measured->frequency_pu.mantissa, measured->frequency_pu.exp + 24, 26);
}

static void observe(r40_operating_point *now, const r40_rotor_state *rotor,
                    const r40_measurements *measured)
{
    now->field_q20 = rotor->field_current_q20;
    now->voltage_q20 = r40_min(measured->voltage_q20, 1 << 26);
    now->p_q20 = r40_to_fixed(measured->power.re, measured->power.exp + 20, 26);
    now->q_q20 = r40_to_fixed(measured->power.im, measured->power.exp + 20, 26);
}

void r40_field_event_preset(r40_field_event *event, const r40_rotor_state *rotor,
                            const r40_measurements *measured)
{
    observe(&event->now, rotor, measured);
    event->before = event->now;
    event->steps = event->edge_steps = event->raised_q24 = 0;
    event->smooth_q20 = event->mean_q20 = rotor->field_voltage_q20;
    event->recent_frequency_q24 = event->usual_frequency_q24 = frequency_q24(measured);
}

/* A lost field lowers V and Q together, and cannot raise P or move the system's frequency. A
 * stabiliser answers a change of frequency by driving the field, so that counts too. */
static int32_t system_moved(const r40_field_event *event)
{
    int32_t fall_q20 = r40_voltage_fall_q20(event);
    int32_t q_rise_q20 = event->now.q_q20 - event->before.q_q20;
    return (fall_q20 > SYSTEM_VOLTAGE_Q20 && q_rise_q20 > SYSTEM_REACTIVE_Q20) ||
           fall_q20 < -SYSTEM_VOLTAGE_Q20 ||
           event->now.p_q20 - event->before.p_q20 > SYSTEM_POWER_Q20 ||
           r40_frequency_shift_q20(event) > SYSTEM_FREQUENCY_Q20;
}

/* Only a working exciter drives the field voltage well below zero. */
static int32_t is_forced(const r40_field_event *event)
{
    return event->steps < LANDING_STEPS &&
           event->smooth_q20 < -r40_of_former(event, 50) - FORCING_MARGIN_Q20;
}

/* The field voltage also equals the current in passing, so only a steady spell clears the count. */
static void time_edge(r40_field_event *event, int32_t field_voltage_q20, int32_t moved)
{
    if (moved || is_forced(event))
        event->edge_steps = LONGEST_EDGE_STEPS;
    else if (event->steps == 0 && field_voltage_q20 > r40_of_former(event, 80))
        event->edge_steps = r40_max(event->edge_steps, 1) - 1;
    else if (field_voltage_q20 > r40_of_former(event, event->steps < LANDING_STEPS ? 45 : 65))
        event->edge_steps = r40_min(event->edge_steps, LONGEST_EDGE_STEPS - 1) + 1;
}

static void trace_level(r40_field_event *event)
{
    int32_t smooth = event->smooth_q20;

    if (event->steps < LANDING_STEPS)
        event->landed_q20 = event->mean_q20 = event->level_q20 = event->lowest_q20 = smooth;
    lag(&event->mean_q20, smooth, MEAN_SHIFT);
    lag(&event->level_q20, smooth, SMOOTH_SHIFT);
    event->lowest_q20 = r40_min(event->lowest_q20, event->level_q20);
}

static void remember(r40_field_event *event)
{
    int32_t voltage_q20 = event->before.voltage_q20;

    lag(&event->before.field_q20, event->now.field_q20, MEMORY_SHIFT);
    lag(&event->before.voltage_q20, event->now.voltage_q20, MEMORY_SHIFT);
    lag(&event->before.p_q20, event->now.p_q20, MEMORY_SHIFT);
    lag(&event->before.q_q20, event->now.q_q20, MEMORY_SHIFT);
    event->raised_q24 = r40_clamp(
        event->raised_q24 + (event->before.voltage_q20 - voltage_q20) * 16, MOST_RAISED_Q24);
    lag(&event->raised_q24, 0, RAISED_SHIFT);
}

void r40_field_event_step(r40_field_event *event, const r40_rotor_state *rotor,
                          const r40_measurements *measured)
{
    const r40_operating_point *now = &event->now;
    int32_t steady, moved;

    observe(&event->now, rotor, measured);
    lag(&event->smooth_q20, rotor->field_voltage_q20, SMOOTH_SHIFT);
    lag(&event->recent_frequency_q24, frequency_q24(measured), MEAN_SHIFT);
    lag(&event->usual_frequency_q24, frequency_q24(measured), USUAL_SHIFT);

    /* The flux is steady when the field voltage just drives the field current. */
    steady = event->smooth_q20 > R40_LEAST_FIELD_Q20 &&
             (int32_t)r40_magnitude(event->smooth_q20 - now->field_q20) <
                 r40_percent(now->field_q20, 10) + R40_FIELD_NOISE_Q20;
    if (steady && event->steps > LANDING_STEPS)
        event->edge_steps = LONGEST_EDGE_STEPS;
    if (steady)
        remember(event);
    event->steps = r40_count_if(event->steps, !steady);
    moved = system_moved(event);
    event->disturbed_steps = moved ? DISTURBED_STEPS : r40_max(event->disturbed_steps, 1) - 1;
    time_edge(event, rotor->field_voltage_q20, moved);
    trace_level(event);
}
