/* A recording's starting state, once r40_relay_resume has accepted it. */
#include "harness.h"

enum {
    STEPS = 16 /* enough for a fault to open a window, fill it and have it judged */
};

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct {
        r40_state state;
        r40_moment history[R40_WINDOW_STEPS];
    } start = {{{0}}};

    memcpy(&start, data, size < sizeof start ? size : sizeof start);
    if (r40_relay_init(&relay, &good, R40_MAX_CHANNELS, 0, 0) != R40_OK ||
        r40_relay_load_vectors(&relay, vectors, vector_words) != R40_OK)
        abort();
    if (r40_relay_resume(&relay, &start.state, start.history) == R40_OK)
        run(STEPS, 0);
    return 0;
}
