/* A regulator moves its output as the voltage falls. With transient gain reduction that movement
 * can cancel for a second or two. So the less the voltage tells, the tighter the shape must be, or
 * the longer it must last. The figures were chosen on tuning machines and seeds. */
#include "elements/field_dead.h"

enum {
    /* From when the event shows, about 0.1 s after it began. */
    EARLY_STEPS = 130,
    USUAL_STEPS = 208,
    LATE_STEPS = 316,
    LAST_STEPS = 2000,
    GLANCE_STEPS = 8,
    /* A true step takes 11 through the filters; a rotating exciter's fall takes 18 or more. */
    STEP_EDGE_STEPS = 17,
    ROUGH_EDGE_STEPS = 21,
    BLUNT_EDGE_STEPS = 45,

    EARLY_FALL_Q20 = R40_MILLI_Q20(33),
    OFFSET_Q20 = R40_MILLI_Q20(20),
    RIPPLE_Q20 = R40_MILLI_Q20(8),
    BLUNT_SAG_Q20 = R40_MILLI_Q20(110),
    LAST_RISE_Q20 = R40_MILLI_Q20(200),
    LAST_LEVEL_Q20 = R40_MILLI_Q20(170)
};

/* Limits on the level, in per cent of the former field. */
typedef struct {
    int32_t above;
    int32_t below;
    int32_t rise; /* from its lowest */
    int32_t sag;  /* from its landing to its lowest */
} shape;

/* The wide ones allow for wrong machine data. */
static const shape early = {7, 10, 3, 7};
static const shape early_and_far = {18, 25, 3, 15};
static const shape usual = {3, 5, 1, 6};
static const shape telling = {17, 30, 7, 12};
static const shape late = {15, 25, 3, 8};

static int32_t fits(const r40_field_event *event, const shape *limits)
{
    return event->level_q20 < r40_of_former(event, limits->above) + OFFSET_Q20 &&
           event->level_q20 > -r40_of_former(event, limits->below) - OFFSET_Q20 &&
           event->level_q20 - event->lowest_q20 < r40_of_former(event, limits->rise) + RIPPLE_Q20 &&
           event->landed_q20 - event->lowest_q20 < r40_of_former(event, limits->sag) + RIPPLE_Q20;
}

/* A regulator's output passes through many shapes, so with little else to go on, look briefly. */
R40_INLINE int32_t is_just(int32_t steps, int32_t due_steps)
{
    return steps >= due_steps && steps < due_steps + GLANCE_STEPS;
}

/* Whether a regulator could hardly have held still: the voltage has fallen by most of the largest
 * step, or by what a gain of 21 turns into the whole former field; or the field current has hardly
 * fallen, because the rotor is on its way to pulling out. */
static int32_t is_telling(const r40_field_event *event, const r40_field_settings *settings)
{
    int32_t fall_q20 = r40_fall_from_usual_q20(event);
    return fall_q20 > r40_percent(settings->large_fall_q20, 71) ||
           fall_q20 > r40_percent(r40_of_former(event, 47), 10) ||
           event->now.field_q20 > r40_of_former(event, 94);
}

static int32_t has_stepped_flat(const r40_field_event *event, const r40_field_settings *settings)
{
    int32_t steps = event->steps - settings->extra_steps;
    int32_t fall_q20 = r40_fall_from_usual_q20(event);
    int32_t far = fall_q20 > settings->large_fall_q20;

    if (far && steps >= USUAL_STEPS && fits(event, &telling))
        return 1;
    if (event->edge_steps > STEP_EDGE_STEPS || steps < EARLY_STEPS)
        return 0;
    if (far && fits(event, &early_and_far))
        return 1;
    if (is_just(steps, EARLY_STEPS))
        return fall_q20 > EARLY_FALL_Q20 && event->smooth_q20 - event->level_q20 < RIPPLE_Q20 &&
               fits(event, &early);
    if (steps < USUAL_STEPS || steps >= LATE_STEPS + GLANCE_STEPS)
        return 0;
    return (is_telling(event, settings) && fits(event, &telling)) ||
           (is_just(steps, USUAL_STEPS) && fits(event, &usual)) ||
           (steps >= LATE_STEPS && fits(event, &late));
}

/* The last resorts at light load, where no pole slips and the voltage hardly falls. Wrong data can
 * make the level drift, or hold it above zero and so blunt the step. A loss that did not begin with
 * a step waits longer still.
 */
static int32_t has_stayed_low(const r40_field_state *state, const r40_field_settings *settings)
{
    const r40_field_event *event = &state->event;
    int32_t rise_q20 = event->mean_q20 - event->lowest_q20;
    int32_t stepped = event->edge_steps <= ROUGH_EDGE_STEPS ||
                      (event->edge_steps <= BLUNT_EDGE_STEPS && event->mean_q20 > 2 * RIPPLE_Q20 &&
                       event->landed_q20 - event->lowest_q20 < BLUNT_SAG_Q20);

    if (state->stuck_steps >= 2 * LAST_STEPS + settings->extra_steps)
        return event->mean_q20 < R40_LEAST_FIELD_Q20;
    return event->steps >= LAST_STEPS + settings->extra_steps && stepped &&
           rise_q20 < LAST_RISE_Q20 && event->mean_q20 + (rise_q20 >> 1) < LAST_LEVEL_Q20;
}

/* An overexcitation limiter may hold the field voltage at zero until the current is down to rated,
 * and a slow exciter then undershoots. At a power factor of 0.85, rated is about 0.85 + 0.9 Xd. */
static int32_t could_be_limiting(const r40_field_event *event, const r40_field_settings *settings)
{
    int32_t rated_q20 = R40_MILLI_Q20(850) + r40_scale_fixed(R40_MILLI_Q20(900), settings->xd_pu);
    int32_t overloaded = r40_of_former(event, 83) > rated_q20;
    return event->now.field_q20 >= (overloaded ? r40_percent(rated_q20, 75) : rated_q20);
}

int32_t r40_field_is_dead(const r40_field_state *state, const r40_field_settings *settings)
{
    return (state->findings & R40_FIELD_DEAD) ||
           (!could_be_limiting(&state->event, settings) &&
            (has_stepped_flat(&state->event, settings) || has_stayed_low(state, settings)));
}
