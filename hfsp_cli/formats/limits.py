"""The largest files that are read. `model.limits` has the largest shop."""

MAX_FILE_BYTES = 256 * 2**20
MAX_UNPACKED_BYTES = 256 * 2**20  # all parts of a workbook together
MAX_PACKING = 500  # how many times its own size a large workbook may unpack to
MAX_SHEET_CELLS = 12_000_000  # from A1 to the last filled cell, over all sheets
MAX_CSV_CELLS = 60_000_000
MAX_DEPTH = 20  # lists and mappings within each other
MAX_ALIAS_VALUES = 60_000_000  # what one YAML alias may stand for
MAX_FREE_VALUES = 100_000  # in a part of a document that has no fixed shape, and in YAML merges
MAX_NAME_LENGTH = 1_000
MAX_NUMBER = 9 * 10**12  # in millionths it still fits 64 bits
