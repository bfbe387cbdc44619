"""Seeds for Newton's method: the inverse, and the inverse square root."""

import math

from relay40_codegen import c_text

INDEX_SHIFT = 7
MIDDLES = range(2**14 + 2 ** (INDEX_SHIFT - 1), 2**15, 2**INDEX_SHIFT)


def parts() -> list[str]:
    inverses = c_text.rows((c_text.nearest(2**29 / m) for m in MIDDLES), 12)
    even, odd = (
        c_text.rows((c_text.nearest(2**22 / math.sqrt(m * times)) for m in MIDDLES), 12, indent=8)
        for times in (1, 2)
    )
    return [
        c_text.constants(R40_INVERSE_INDEX_SHIFT=INDEX_SHIFT),
        c_text.comment("2^29 / m, at the middle of each range of mantissas m."),
        f"static const int16_t r40_inverse_seeds[{len(MIDDLES)}] = {{\n{inverses}\n}};",
        c_text.comment("2^22 / sqrt(m) for an even exponent, and 2^22 / sqrt(2 m) for an odd one."),
        f"static const int16_t r40_inverse_sqrt_seeds[2][{len(MIDDLES)}] = {{\n"
        f"    {{\n{even}\n    }},\n    {{\n{odd}\n    }},\n}};",
    ]
