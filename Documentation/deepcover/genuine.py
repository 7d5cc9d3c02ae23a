# SPDX-License-Identifier: GPL-2.0-only
"""genuine.py DEVICE KEY_FILE: print the text in page 2, if the chip proves it."""
import sys

import deepcover

device, key_file = sys.argv[1:]
try:
    with deepcover.Key.from_file(key_file) as key, deepcover.open(device) as chip:
        text = chip.authenticate_pages([2], key=key)
except deepcover.NotGenuine as verdict:
    print(verdict, file=sys.stderr)
    sys.exit(1)
except OSError as error:
    print(error.strerror, file=sys.stderr)
    sys.exit(3)

print("genuine:", text.rstrip(b"\0").decode(errors="replace"))
