"""The look-up table of the CRC."""

from relay40_codegen import c_text

CRC32_POLYNOMIAL = 0xEDB88320


def _crc_of_byte(remainder: int) -> int:
    for _ in range(8):
        remainder = remainder >> 1 ^ (CRC32_POLYNOMIAL if remainder & 1 else 0)
    return remainder


def parts() -> list[str]:
    entries = c_text.rows((f"0x{_crc_of_byte(byte):08X}u" for byte in range(256)), 7)
    return [
        c_text.comment(f"Reflected CRC-32, polynomial 0x{CRC32_POLYNOMIAL:08X}."),
        f"static const uint32_t r40_crc32_table[256] = {{\n{entries}\n}};",
    ]
