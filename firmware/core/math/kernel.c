#include "math/kernel.h"

enum {
    ONE_Q27 = 1 << 27,
    ONE_Q30 = 1 << 30,
    EXPONENT_BITS = 23,
    SERIES_TERMS = 10
};

R40_STATIC_ASSERT(kernel_header_is_words,
                  sizeof(r40_kernel_machine) == R40_KERNEL_HEADER_WORDS * sizeof(int32_t));

/* (-ln 2)^k over k!, highest first: 2^-x within 2^-27, for x from 0 to 1. */
static const int32_t series_q30[SERIES_TERMS] = {
    -109, 1419, -16377, 165394, -1431680, 10327387, -59597083, 257941248, -744261118, 1073741824};

R40_INLINE int32_t low_half(int32_t word)
{
    return (int16_t)word;
}

R40_INLINE int32_t high_half(int32_t word)
{
    return word >> 16;
}

static const int32_t *scales_of(const r40_kernel_machine *machine)
{
    return (const int32_t *)machine + R40_KERNEL_HEADER_WORDS;
}

static int32_t vectors_valid(const r40_kernel_machine *machine, int32_t feature_count)
{
    const int32_t *word = scales_of(machine);
    uint32_t total = r40_magnitude(machine->bias);
    int32_t vector, k;

    for (k = 0; k < feature_count; k++, word += R40_SCALE_WORDS)
        if (word[0] != low_half(word[0]) || !r40_rexp_is_valid(r40_rexp_literal(word[1], word[2])))
            return 0;
    for (vector = 0; vector < machine->vector_count && total <= R40_MOST_WEIGHT; vector++) {
        total += r40_magnitude(*word++);
        for (k = 0; k < feature_count; k += 2, word++)
            if (r40_magnitude(low_half(*word)) > R40_MOST_SCALED ||
                r40_magnitude(high_half(*word)) > R40_MOST_SCALED)
                return 0;
    }
    return total <= R40_MOST_WEIGHT;
}

uint32_t r40_kernel_words(const int32_t *words, uint32_t count, int32_t feature_count)
{
    const r40_kernel_machine *machine = (const r40_kernel_machine *)words;
    uint32_t needed;

    if (count < R40_KERNEL_HEADER_WORDS || (uint32_t)machine->degree > R40_MOST_DEGREE ||
        (uint32_t)machine->vector_count > R40_MOST_VECTORS || !r40_rexp_is_valid(machine->gain) ||
        machine->gain.mantissa <= 0 || r40_magnitude(machine->exp) > R40_EXP_MAX)
        return 0;
    needed = (uint32_t)(R40_KERNEL_HEADER_WORDS + R40_SCALE_WORDS * feature_count +
                        r40_mul16(machine->vector_count, 1 + (feature_count >> 1)));
    return needed <= count && vectors_valid(machine, feature_count) ? needed : 0;
}

/* value x factor, within one unit. The factor is from 2^15 - 2^30 to 2^30 - 1. */
static int32_t mul_q30(int32_t value, int32_t factor_q30)
{
    return r40_mul_q15(value, factor_q30 >> 15) +
           ((r40_mul_q15(value, factor_q30 & 0x7FFF) + 0x4000) >> 15);
}

static int32_t gaussian_q30(const int16_t *scaled, const int32_t *vector, int32_t feature_count,
                            r40_rexp gain)
{
    int32_t distance = 0, power = 0, exponent_q23, fraction_q30, k;

    for (k = 0; k < feature_count; k += 2, vector++) {
        int32_t first = scaled[k] - low_half(*vector), second = scaled[k + 1] - high_half(*vector);
        distance += r40_mul16(first, first) + r40_mul16(second, second);
    }
    exponent_q23 = r40_scale_fixed(distance, gain);
    fraction_q30 = (exponent_q23 & ((1 << EXPONENT_BITS) - 1)) << (30 - EXPONENT_BITS);
    for (k = 0; k < SERIES_TERMS; k++)
        power = mul_q30(power, fraction_q30) + series_q30[k];
    return power >> (exponent_q23 >> EXPONENT_BITS);
}

static int32_t polynomial_q30(const int16_t *scaled, const int32_t *vector, int32_t feature_count,
                              const r40_kernel_machine *machine)
{
    int32_t product = 0, power = ONE_Q30, base_q30, k;

    for (k = 0; k < feature_count; k += 2, vector++)
        product +=
            r40_mul16(scaled[k], low_half(*vector)) + r40_mul16(scaled[k + 1], high_half(*vector));
    base_q30 = 4 * (ONE_Q27 + r40_clamp(r40_scale_fixed(product, machine->gain), ONE_Q27 - 1));
    for (k = 0; k < machine->degree; k++)
        power = mul_q30(power, base_q30);
    return power;
}

int32_t r40_kernel_sum(const r40_kernel_machine *machine, const int32_t *features,
                       int32_t feature_count, int32_t first, int32_t stop)
{
    const int32_t *word = scales_of(machine);
    int32_t vector_words = 1 + (feature_count >> 1), sum = 0, k;
    int16_t scaled[R40_MOST_FEATURES];

    for (k = 0; k < feature_count; k++, word += R40_SCALE_WORDS) {
        int32_t doubled =
            r40_scale_fixed(256 * (low_half(features[k]) - word[0]), /* room to round in */
                            r40_rexp_literal(word[1], word[2] - 7));
        scaled[k] = (int16_t)r40_clamp((doubled + 1) >> 1, R40_MOST_SCALED);
    }
    for (word += r40_mul16(first, vector_words); first < stop; first++, word += vector_words)
        sum +=
            mul_q30(machine->degree ? polynomial_q30(scaled, word + 1, feature_count, machine)
                                    : gaussian_q30(scaled, word + 1, feature_count, machine->gain),
                    *word);
    return sum;
}
