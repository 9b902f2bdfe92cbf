"""How much X12 is read. Each limit is far above what the market sends, and docs/limits.md lists them."""

MAX_FILE_BYTES = 2_000_000_000  # 200,000 invoices are about 200 MB
MAX_SEGMENT = 65_536  # characters; the longest that X12 allows in these sets, an MTX, has about 8,200
MAX_SKIPPED = 1_000_000  # characters that are searched for a header
MAX_TRANSACTION = 2_000_000  # segments; a year of 15-minute data on one channel has 70,000

FILE_TOO_LARGE = f"The file is larger than the limit of {MAX_FILE_BYTES:,} bytes."
