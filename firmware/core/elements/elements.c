#include "elements/elements.h"

/* Each element that may trip: its bit, its kind, and its member of the settings and the state. */
#define EACH_TRIPPING_ELEMENT(DO)                                                                  \
    DO(R40_ZONE1, zone, zone1)                                                                     \
    DO(R40_ZONE2, zone, zone2)                                                                     \
    DO(R40_SVM, svm, svm)                                                                          \
    DO(R40_DIRECTIONAL, directional, directional)                                                  \
    DO(R40_DZ, derivative, dz)                                                                     \
    DO(R40_DRQ, derivative, drq)                                                                   \
    DO(R40_DRQF, derivative, drqf)                                                                 \
    DO(R40_HOTELLING, hotelling, hotelling)                                                        \
    DO(R40_FIELD, field, field)                                                                    \
    DO(R40_ZONE2_SLOW, zone, zone2_slow)                                                           \
    DO(R40_FIELD_OVERCURRENT, field_overcurrent, field_overcurrent)

#define CHECK(bit, kind, member)                                                                   \
    if ((settings->run_mask >> (bit)&1u) && !r40_##kind##_settings_valid(&settings->member))       \
        return 0;

#define STEP(bit, kind, member)                                                                    \
    if (run_mask >> (bit)&1u)                                                                      \
        verdicts |= r40_##kind##_step(&state->member, &settings->member, measured) << (bit);

int32_t r40_elements_settings_valid(const r40_elements_settings *settings)
{
    CHECK(R40_FUSE, fuse, fuse)
    EACH_TRIPPING_ELEMENT(CHECK)
    CHECK(R40_BACKUP, backup, backup)
    CHECK(R40_BACKUP_SVM, backup_svm, backup_svm)
    return settings->run_mask >> R40_ELEMENT_COUNT == 0;
}

/* The large zone's rim overlaps the capability curve, where a sound machine may run for hours. */
static void hold_slow_zone(r40_elements_state *state, const r40_elements_settings *settings,
                           const r40_measurements *measured)
{
    int32_t *elapsed_steps = &state->zone2_slow.elapsed_steps;

    /* Counting down, not resetting, so that a wild estimate in a slip cannot stop the backup. */
    if (*elapsed_steps > 1 && (settings->run_mask & 1u << R40_FIELD) &&
        r40_field_vouches(&state->field, &settings->field, measured, &settings->zone2_slow.circle))
        *elapsed_steps -= 2;
}

r40_verdict r40_elements_step(r40_elements_state *state, const r40_elements_settings *settings,
                              r40_measurements *measured)
{
    uint32_t run_mask = settings->run_mask;
    r40_verdict verdicts = R40_QUIET;

    STEP(R40_FUSE, fuse, fuse)
    if (verdicts != R40_QUIET)
        measured->trusted = measured->live = 0;
    if (run_mask & R40_DERIVATIVE_ELEMENTS)
        r40_slopes_step(&state->slopes, measured);
    EACH_TRIPPING_ELEMENT(STEP)
    hold_slow_zone(state, settings, measured);
    return verdicts;
}

r40_verdict r40_three_phase_elements_step(r40_elements_state *state,
                                          const r40_elements_settings *settings,
                                          const r40_measurements *measured,
                                          const r40_phase_inputs *inputs,
                                          const r40_support_vectors *vectors)
{
    r40_verdict verdicts = R40_QUIET;

    if (settings->run_mask & 1u << R40_BACKUP)
        verdicts |= r40_backup_step(&state->backup, &settings->backup, measured, inputs)
                    << R40_BACKUP;
    if (settings->run_mask & 1u << R40_BACKUP_SVM)
        verdicts |= r40_backup_svm_step(&state->backup_svm, &settings->backup_svm, vectors, inputs)
                    << R40_BACKUP_SVM;
    return verdicts;
}
